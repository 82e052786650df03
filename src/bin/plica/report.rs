//! What creating or extracting an archive has to tell. Each problem is said as it comes, and only counted after that.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use plica::ErrorKind;
use plica::archive::Error;
use plica::files::{Cause, Problem, ProblemHandler, Report};

use crate::messages::{remark, say};

/// What the problems add up to.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// Those of single entries that did not come out.
    pub failed_count: u64,
    /// Whether one is of the archive as a whole.
    pub is_archive_faulty: bool,
    pub is_cut: bool,
    pub has_wrong_password: bool,
    pub lacks_permission: bool,
}

impl Summary {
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

pub struct Reporter {
    archive_label: String,
    summary: Arc<Mutex<Summary>>,
}

impl Reporter {
    pub fn new(archive_label: &str) -> Self {
        Self { archive_label: archive_label.to_owned(), summary: Arc::default() }
    }

    /// Says each problem, with the option that helps where there is one.
    pub fn handler(&self) -> ProblemHandler {
        let (label, summary) = (self.archive_label.clone(), Arc::clone(&self.summary));
        ProblemHandler::new(move |problem| {
            let hint = match problem.cause {
                Cause::Exists => "; --overwrite replaces it, --skip-existing keeps it quietly",
                Cause::TooLarge { .. } => " set by --max-size",
                Cause::TooManyMade { .. } => " set by --max-entries",
                Cause::TooManyFolders { .. } => " that --max-size allows; --max-entries N sets another",
                _ => "",
            };
            say(format_args!("{label}: {problem}{hint}"));
            summary.lock().unwrap_or_else(PoisonError::into_inner).add(&problem);
        })
    }

    /// Says the notices.
    pub fn finish(self, report: &Report) -> Summary {
        report.notices.iter().for_each(|notice| remark(format_args!("{}: {notice}", self.archive_label)));
        *self.summary.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
