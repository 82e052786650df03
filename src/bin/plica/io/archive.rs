//! Opening an archive for a command: the encoding of its names, and a ZIP archive's password.

use std::cell::OnceCell;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::Args;
use plica::archive::{Entry, Error, NameEncoding, ZipArchive};
use plica::files::{AnyArchive, Cause, Input, OpenOptions, SplitFile};

use super::input::{self, has_extension};
use crate::ui::messages::{remark, say};
use crate::ui::{password, problems};

const SALVAGE_ADVICE: &str = "; `plica extract --salvage` gets the entries that are intact";
const MAX_PROMPTS: usize = 3;
/// A password counts as wrong if it opens none of this many entries. Only the first `TRIED_BYTES` of each are read.
const TRIED_ENTRIES: usize = 8;
const TRIED_BYTES: u64 = 64 << 10;

/// A ZIP archive on disk, in one file or split into several.
pub type Zip = ZipArchive<SplitFile>;

// The arguments of every command that reads the names in an archive.
#[derive(Args)]
pub struct NameArguments {
    /// The encoding of names that declare none, such as cp866, cp932, gbk or cp1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<NameEncoding>,
}

// The arguments of the commands that also decode entries, and so may need a password.
#[derive(Args)]
pub struct ZipArguments {
    #[command(flatten)]
    pub names: NameArguments,
    /// Take a ZIP password from the first line of this file [default: $PLICA_PASSWORD, or ask]
    #[arg(long, value_name = "FILE")]
    pub password_file: Option<PathBuf>,
    /// The password once it has been read. It is kept for the next archive, since the file may be a pipe.
    #[arg(skip)]
    given_password: OnceCell<Option<Vec<u8>>>,
}

impl NameArguments {
    pub fn options(&self) -> OpenOptions {
        let mut options = OpenOptions::default();
        options.name_encoding = self.encoding;
        options
    }

    /// Opens an archive for `extract` or `list`. An error mentions `--salvage` if that may help.
    pub fn open(&self, input: Input, salvage: bool, max_bytes: Option<u64>) -> Result<AnyArchive> {
        let (path, mut options) = (&input::path_of(&input).to_owned(), self.options());
        (options.salvage, options.max_bytes) = (salvage, max_bytes);
        let mut archive = AnyArchive::new(input, &options).map_err(|cause| {
            let mut unknown = "not a ZIP, tar or tar.gz archive".to_owned();
            if !salvage && (has_extension(path, "zip") || has_extension(path, "tar")) {
                unknown += "; if it is a damaged one, `plica extract --salvage` searches it for entries";
            }
            let is_damaged = matches!(cause, Cause::Archive(Error::Truncated | Error::Damaged { .. }));
            let advice = if is_damaged && !salvage { SALVAGE_ADVICE } else { "" };
            anyhow!("{}: {}{advice}", input::label(path), problems::describe(&cause, &unknown))
        })?;
        archive.as_zip().into_iter().for_each(|zip| self.remark_on(zip, path));
        Ok(archive)
    }

    /// Tells if a ZIP archive lies within other data, or if the encoding of its names had to be guessed.
    pub fn remark_on(&self, zip: &Zip, path: &Path) {
        let label = input::label(path);
        if zip.is_embedded() && !has_extension(path, "zip") {
            remark(format_args!(
                "{label}: a ZIP archive lies within this file; the bytes before and after it are ignored"
            ));
        }
        match self.encoding {
            _ if !zip.has_guessed_names() => {}
            Some(encoding) => remark(format_args!(
                "{label}: some names are not valid {encoding} and were read as cp437; try another --encoding"
            )),
            None => remark(format_args!(
                "{label}: some names declare no encoding and were read as cp437; if they look wrong, \
                 use --encoding with cp850, cp866, cp932, gbk or the like"
            )),
        }
    }
}

impl ZipArguments {
    /// Gives `zip` a password, if an entry that is `wanted` needs one. Having none is no error, since the other entries
    /// can still be read.
    pub fn unlock(&self, zip: &mut Zip, label: &str, mut wanted: impl FnMut(&Entry) -> bool) -> Result<()> {
        let members = zip.members().iter().enumerate();
        let locked = members.filter(|(_, member)| member.is_encrypted() && wanted(member.entry()));
        let tried: Vec<usize> = locked.map(|(index, _)| index).take(TRIED_ENTRIES).collect();
        if tried.is_empty() {
            return Ok(());
        }
        if let Some(password) = self.given_password()? {
            // `echo secret > file` on Windows adds a space. It is dropped if the password works only without it.
            let trimmed = password.trim_ascii_end();
            if trimmed == password || opens_any(zip, &tried, password) || !opens_any(zip, &tried, trimmed) {
                zip.set_password(password);
            }
            return Ok(());
        }
        if !password::can_ask() {
            say(format_args!("{label}: needs a password; {}", password::HOW_TO_GIVE));
            return Ok(());
        }
        let mut prompt = format!("Password for {label}: ");
        for _ in 0..MAX_PROMPTS {
            let password = password::ask(&prompt)?;
            if password.is_empty() || opens_any(zip, &tried, password.as_bytes()) {
                return Ok(());
            }
            prompt = "Wrong password. Try again: ".into();
        }
        bail!("{label}: wrong password")
    }

    fn given_password(&self) -> Result<Option<&[u8]>> {
        if self.given_password.get().is_none() {
            let _ = self.given_password.set(password::given(self.password_file.as_deref())?);
        }
        Ok(self.given_password.get().and_then(Option::as_deref))
    }
}

/// Whether `password` opens any of the members at `indices`. It stays set on `zip` afterwards.
fn opens_any(zip: &mut Zip, indices: &[usize], password: &[u8]) -> bool {
    zip.set_password(password);
    indices.iter().any(|&index| !is_refused(zip, index))
}

/// Whether a member refuses the password that is set. The start of its contents is read too, since ZipCrypto's own
/// check lets one wrong password in 256 pass.
fn is_refused(zip: &Zip, index: usize) -> bool {
    let result = zip.open(&zip.members()[index]).map_err(io::Error::from);
    let result = result.and_then(|contents| io::copy(&mut contents.take(TRIED_BYTES), &mut io::sink()));
    result.is_err_and(|error| {
        matches!(error.downcast(), Ok(Error::WrongPassword | Error::WrongPasswordOrDamaged))
    })
}
