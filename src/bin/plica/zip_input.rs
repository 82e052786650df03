//! Opening a ZIP archive for a command: its other parts, the encoding of its names and its password.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::archive::{Entry, Error, NameEncoding, ZipArchive, ZipOptions};
use plica::files::SplitFile;

use crate::messages::{remark, say};
use crate::password;

const MAX_PROMPTS: usize = 3;
/// A password is taken for wrong if it opens none of this many entries, each read this far.
const TRIED_ENTRIES: usize = 8;
const TRIED_BYTES: u64 = 64 << 10;

pub type Zip = ZipArchive<SplitFile>;

#[derive(Args)]
pub struct NameArguments {
    /// The encoding of names that declare none, such as cp866, cp932, gbk or cp1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<NameEncoding>,
}

#[derive(Args)]
pub struct ZipArguments {
    #[command(flatten)]
    pub names: NameArguments,
    /// Take a ZIP password from the first line of this file [default: $PLICA_PASSWORD, or ask]
    #[arg(long, value_name = "FILE")]
    pub password_file: Option<PathBuf>,
    /// Kept for the next archive, since the file may be a pipe.
    #[arg(skip)]
    given_password: OnceCell<Option<Vec<u8>>>,
}

/// Such a file is ZIP, whatever its first bytes look like.
pub fn is_named_as_part(path: &Path) -> bool {
    SplitFile::is_part(path)
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

impl NameArguments {
    /// The other parts of a split archive are looked for beside `path`.
    pub fn open(&self, file: File, path: Option<&Path>, label: &str) -> Result<Zip> {
        self.open_by(ZipArchive::with_options, file, path, label)
    }

    pub fn open_by(
        &self,
        open: impl FnOnce(SplitFile, &ZipOptions) -> Result<Zip, Error>,
        file: File,
        path: Option<&Path>,
        label: &str,
    ) -> Result<Zip> {
        let source = match path {
            Some(path) => SplitFile::beside(file, path).context(label.to_owned())?,
            None => file.into(),
        };
        let mut options = ZipOptions::default();
        options.name_encoding = self.encoding;
        let zip = open(source, &options).context(label.to_owned())?;
        if zip.is_embedded() && !path.is_some_and(|path| has_extension(path, "zip")) {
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
        Ok(zip)
    }
}

impl ZipArguments {
    /// Never asks for a password: encrypted entries just cannot be read.
    pub fn unattended() -> Self {
        Self {
            names: NameArguments { encoding: None },
            password_file: None,
            given_password: Some(Vec::new()).into(),
        }
    }

    /// Gets the password if an entry that will be decoded needs it. Without one the other entries can
    /// still be read, so that is no error.
    pub fn unlock(
        &self,
        zip: &mut Zip,
        label: &str,
        mut will_decode: impl FnMut(&Entry) -> bool,
    ) -> Result<()> {
        let members = zip.members().iter().enumerate();
        let locked = members.filter(|(_, member)| member.is_encrypted() && will_decode(member.entry()));
        let tried: Vec<usize> = locked.map(|(index, _)| index).take(TRIED_ENTRIES).collect();
        if tried.is_empty() {
            return Ok(());
        }
        if let Some(password) = self.given_password()? {
            // `echo secret > file` on Windows leaves a space at the end.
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
            if password.is_empty() {
                return Ok(());
            }
            if opens_any(zip, &tried, password.as_bytes()) {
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

/// Leaves the password set.
fn opens_any(zip: &mut Zip, indices: &[usize], password: &[u8]) -> bool {
    zip.set_password(password);
    indices.iter().any(|&index| !is_refused(zip, index))
}

/// The start of the contents is read too, since ZipCrypto's own check lets one wrong password in 256 pass.
fn is_refused(zip: &Zip, index: usize) -> bool {
    let result = zip.open(&zip.members()[index]).map_err(io::Error::from);
    let result = result.and_then(|contents| io::copy(&mut contents.take(TRIED_BYTES), &mut io::sink()));
    result.is_err_and(|error| {
        matches!(error.downcast(), Ok(Error::WrongPassword | Error::WrongPasswordOrDamaged))
    })
}
