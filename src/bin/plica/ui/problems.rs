//! The library's problems in words, each with the option or command that helps.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use plica::archive::{Error, printable};
use plica::files::{Cause, Problem, ProblemHandler};
use plica::{ErrorKind, FileFormat};

use super::messages::say;

const NOT_THE_FILE: &str = "a download may have got it in place of the file, so read what it says";

/// Words for a cause, to follow the file's name. `unknown` is what the command says of a file in none of its formats.
pub fn describe(cause: &Cause, unknown: &str) -> String {
    let hint = match cause {
        Cause::WrongFormat(found) => return describe_format(*found, unknown),
        Cause::HeadlessTar => "; `plica extract --salvage` gets the other entries",
        Cause::Exists => "; --overwrite replaces it, --skip-existing keeps it quietly",
        Cause::TooLarge { .. } | Cause::TooLargeWithinGzip { .. } => " set by --max-size",
        Cause::TooManyMade { .. } => " set by --max-entries",
        Cause::TooManyFolders { .. } => " that --max-size allows; --max-entries N sets another",
        _ => "",
    };
    format!("{cause}{hint}")
}

/// Like [`describe`], for a stream that is not gzip. There the words for data after its end differ slightly.
pub fn describe_unless_gzip(cause: &Cause, unknown: &str) -> String {
    match cause {
        Cause::Archive(Error::Stream(error)) if error.kind() == ErrorKind::TrailingData => {
            format!("{}, at byte {}", error.kind(), error.offset())
        }
        _ => describe(cause, unknown),
    }
}

/// Says what a file is that a command cannot read, and which program can. `unknown` is said if that is not known.
pub fn describe_format(found: Option<FileFormat>, unknown: &str) -> String {
    use FileFormat::*;
    let words = match found {
        Some(Zip) => "is a ZIP archive; `plica extract` reads it",
        Some(Tar) => "is a tar archive; `plica extract` reads it",
        Some(Gzip) => "is gzip, but holds no tar archive; `plica decompress` reads it",
        Some(Lzw) => "is in the .Z format of compress; `plica gzip -dc` decompresses it",
        Some(SevenZip) => "is a 7z archive, which Plica does not read; use `7z x` or `bsdtar -xf`",
        Some(Rar) => "is a RAR archive, which Plica does not read; use `unrar x` or `bsdtar -xf`",
        Some(Cabinet) => "is a cabinet, which Plica does not read; use `cabextract` or `bsdtar -xf`",
        Some(GitLfsPointer) => "is a Git LFS pointer; `git lfs pull` fetches the file",
        Some(Index) => "is an index; name the gzip file that it belongs to",
        Some(Recovery) => "is a recovery file; name the file that it protects",
        Some(Empty) => "is empty; if it was downloaded or copied, do that again",
        Some(Html) => &format!("is a web page; {NOT_THE_FILE}"),
        Some(Text) => &format!("is plain text; {NOT_THE_FILE}"),
        Some(format @ (Bzip2 | Xz | Zstd | Lz4 | Lzip)) => &format!(
            "is compressed with {0}; `{0} -dc` decompresses it. To pipe an archive in, name it -",
            format.name()
        ),
        _ => unknown,
    };
    words.into()
}

/// Where a problem lies: the archive's label, and the entry's name if there is one.
pub fn place(label: &str, problem: &Problem) -> String {
    problem.name.as_ref().map_or(label.into(), |name| format!("{label}: {}", printable(name)))
}

/// A summary of the problems of one archive, from which the closing message is chosen.
#[derive(Default)]
pub struct ProblemTotals {
    /// How many entries were not extracted.
    pub failed_count: u64,
    /// Whether a problem concerns the archive as a whole, and not one entry.
    pub is_archive_faulty: bool,
    pub is_cut: bool,
    pub has_wrong_password: bool,
    pub lacks_permission: bool,
}

impl ProblemTotals {
    fn add(&mut self, Problem { name, cause, .. }: &Problem) {
        let has_come_out = matches!(cause, Cause::Metadata(_) | Cause::Archive(Error::TwoNames { .. }));
        self.failed_count += u64::from(name.is_some() && !has_come_out);
        self.is_archive_faulty |= name.is_none();
        match cause {
            Cause::Archive(Error::Gzip(error)) => self.is_cut |= error.kind() == ErrorKind::Truncated,
            Cause::Archive(Error::TarTruncated { .. }) => self.is_cut = true,
            Cause::Archive(Error::WrongPassword) => self.has_wrong_password = true,
            Cause::Io(error) => self.lacks_permission |= error.kind() == io::ErrorKind::PermissionDenied,
            _ => {}
        }
    }
}

/// Returns a handler that says each problem as it comes, and the totals that it adds them to.
pub fn reporter(label: &str) -> (ProblemHandler, Arc<Mutex<ProblemTotals>>) {
    let (label, totals) = (label.to_owned(), Arc::<Mutex<ProblemTotals>>::default());
    let shared = Arc::clone(&totals);
    let handler = ProblemHandler::new(move |problem| {
        say(format_args!("{}: {}", place(&label, &problem), describe(&problem.cause, "")));
        shared.lock().unwrap_or_else(PoisonError::into_inner).add(&problem);
    });
    (handler, totals)
}
