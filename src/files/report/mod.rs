//! What does a job on many files tell its caller?
//!
//! Trouble with one entry does not stop the others. Each is a `Problem` with a `Cause`, and they are gathered in a
//! `Report`, or go to a handler as they come.
//!
//! - `mod.rs`: the report and its problems.
//! - `cause.rs`: what can go wrong.
//! - `kind.rs`: the broad kind of each cause, and its place in the file.
//! - `meter.rs`: progress while the job runs.

mod cause;
mod kind;
mod meter;

use std::fmt;
use std::sync::{Arc, Mutex};

pub use self::cause::Cause;
pub use self::kind::{FaultKind, Offset};
pub use self::meter::Meter;
use crate::archive::{Notice, printable};
use crate::parallel::panics::lock;

/// How many problems are worth holding back from a handler, so that they can be put in order.
pub(super) const PROBLEM_BATCH: usize = 1000;

/// The outcome of creating, extracting or verifying an archive.
#[derive(Debug, Default)]
#[non_exhaustive]
#[must_use = "entries may have been left out"]
pub struct Report {
    /// How many entries were stored, extracted or found sound.
    pub entry_count: u64,
    /// The sum of their sizes.
    pub content_bytes: u64,
    /// How many selected entries had nothing to extract: no name was left once components were
    /// stripped or, for a writer, they were folders.
    pub passed_over_count: u64,
    /// All that failed or was left out unasked, in an order that does not depend on threads.
    pub problems: Vec<Problem>,
    /// How many problems went to a [`ProblemHandler`] instead.
    pub handled_problem_count: u64,
    /// What is worth telling, though nothing was lost.
    pub notices: Vec<Notice>,
    /// After extraction: whether more may be had by opening the archive with
    /// [`ZipArchive::salvage`](crate::archive::ZipArchive::salvage) or [`TarReader::salvage`](crate::archive::TarReader::salvage).
    pub may_salvage_more: bool,
}

impl Report {
    pub(crate) fn refusal(cause: Cause) -> Self {
        Self { problems: vec![Problem::new(None, cause)], ..Self::default() }
    }

    pub(crate) fn count(&mut self, size_bytes: u64) {
        self.entry_count += 1;
        self.content_bytes = self.content_bytes.saturating_add(size_bytes);
    }

    pub(crate) fn add_problem(&mut self, name: Option<Vec<u8>>, cause: Cause) {
        self.problems.push(Problem::new(name, cause));
    }

    /// Adds a problem, and hands all over once they make a batch.
    pub(crate) fn pass_on(&mut self, problem: Problem, handler: Option<&ProblemHandler>) {
        self.problems.push(problem);
        if self.problems.len() >= PROBLEM_BATCH {
            self.hand_over(handler);
        }
    }

    /// Passes the problems so far on, if there is a handler.
    pub(crate) fn hand_over(&mut self, handler: Option<&ProblemHandler>) {
        if let Some(handler) = handler {
            self.handled_problem_count += self.problems.len() as u64;
            self.problems.drain(..).for_each(|problem| handler.take(problem));
        }
    }

    /// Puts the problems and notices of an `earlier` step first.
    pub(crate) fn after(mut self, earlier: Self) -> Self {
        self.problems.splice(..0, earlier.problems);
        self.notices.splice(..0, earlier.notices);
        self
    }

    pub(crate) fn add_notice(&mut self, notice: Notice) {
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }
}

/// A function that takes problems as they come, so that millions of them need no memory. [`Report::problems`] then stays empty.
///
/// It is called on the thread that started the work, in an order that does not depend on threads. With a thousand
/// problems or more, that may be another order than a report has. Clones share the function.
///
/// ```
/// use plica::files::{ExtractOptions, ProblemHandler};
///
/// let mut options = ExtractOptions::default();
/// options.on_problem = Some(ProblemHandler::new(|problem| eprintln!("{problem}")));
/// ```
#[derive(Clone)]
pub struct ProblemHandler(Arc<Mutex<dyn FnMut(Problem) + Send>>);

impl ProblemHandler {
    /// A handler that calls `take` with each problem.
    pub fn new(take: impl FnMut(Problem) + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(take)))
    }

    pub(crate) fn take(&self, problem: Problem) {
        lock(&self.0)(problem);
    }
}

debug_summary!(ProblemHandler);

/// Trouble with one file or entry, or with the archive. It displays as the escaped name and the cause.
#[derive(Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The entry's name in the archive, or `None` for the archive as a whole.
    pub name: Option<Vec<u8>>,
    /// What went wrong.
    pub cause: Cause,
    /// Where the entry's header begins in a ZIP archive, or in a tar archive once that is decompressed. For an
    /// irregular end, where the entries end. [`verify`](super::verify) gives it; other operations may not.
    pub header_offset: Option<u64>,
    pub(crate) is_in_tar: bool,
}

impl Problem {
    pub(crate) fn new(name: Option<Vec<u8>>, cause: Cause) -> Self {
        Self { name, cause, header_offset: None, is_in_tar: false }
    }

    /// [`header_offset`](Self::header_offset), with what it is counted in.
    pub fn header(&self) -> Option<Offset> {
        self.header_offset.map(if self.is_in_tar { Offset::Tar } else { Offset::File })
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => write!(formatter, "{}: {}", printable(name), self.cause),
            None => self.cause.fmt(formatter),
        }
    }
}
