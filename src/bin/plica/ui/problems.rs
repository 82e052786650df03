//! The library's problems in words, with the option that helps. Each is said as it comes, and only counted after that.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use plica::ErrorKind;
use plica::archive::{Error, printable};
use plica::files::{Cause, Problem, ProblemHandler, Report};

use super::formats::describe;
use super::messages::{remark, say};

/// `unknown` is what the command says of a file in none of its formats.
pub fn words(cause: &Cause, unknown: &str) -> String {
    let hint = match cause {
        Cause::WrongFormat(found) => return describe(*found, unknown),
        Cause::Archive(Error::Stream(error)) if error.kind() == ErrorKind::TrailingData => {
            return format!("{}, at byte {}", error.kind(), error.offset());
        }
        Cause::HeadlessTar => "; `plica extract --salvage` gets the other entries",
        Cause::Exists => "; --overwrite replaces it, --skip-existing keeps it quietly",
        Cause::TooLarge { .. } | Cause::TooLargeWithinGzip { .. } => " set by --max-size",
        Cause::TooManyMade { .. } => " set by --max-entries",
        Cause::TooManyFolders { .. } => " that --max-size allows; --max-entries N sets another",
        _ => "",
    };
    format!("{cause}{hint}")
}

/// What the problems add up to.
#[derive(Clone, Copy, Default)]
pub struct ProblemTotals {
    /// Those of single entries that did not come out.
    pub failed_count: u64,
    /// Whether one is of the archive as a whole.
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

/// Says the problems and notices of one archive.
pub struct Reporter {
    archive_label: String,
    summary: Arc<Mutex<ProblemTotals>>,
}

impl Reporter {
    pub fn new(archive_label: &str) -> Self {
        Self { archive_label: archive_label.to_owned(), summary: Arc::default() }
    }

    /// Says each problem, with the option that helps where there is one.
    pub fn handler(&self) -> ProblemHandler {
        let (label, summary) = (self.archive_label.clone(), Arc::clone(&self.summary));
        ProblemHandler::new(move |problem| {
            match &problem.name {
                Some(name) => {
                    say(format_args!("{label}: {}: {}", printable(name), words(&problem.cause, "")))
                }
                None => say(format_args!("{label}: {}", words(&problem.cause, ""))),
            }
            summary.lock().unwrap_or_else(PoisonError::into_inner).add(&problem);
        })
    }

    /// Says the notices.
    pub fn finish(self, report: &Report) -> ProblemTotals {
        report.notices.iter().for_each(|notice| remark(format_args!("{}: {notice}", self.archive_label)));
        *self.summary.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
