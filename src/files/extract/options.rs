//! The settings for extracting and verifying, and what each format must be able to do with them.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::Path;

use super::destination::Existing;
use crate::archive::Entry;
use crate::files::system::all_cores;
use crate::files::{Meter, ProblemHandler, Report};

/// How [`extract`](super::extract), [`extract_to_writer`](super::extract_to_writer) and
/// [`verify`](super::verify) work. Start from `default()` and set what differs.
///
/// At a limit a ZIP archive is refused before anything is done, and a tar archive, whose entries are not
/// known in advance, at the entry that would pass it.
///
/// ```
/// use plica::archive::{Entry, EntryKind, ZipArchive, ZipWriter};
/// use plica::files::{Cause, ExtractOptions, extract_to_writer};
///
/// # let mut writer = ZipWriter::new(Vec::new());
/// # writer.add(&Entry::new("notes.txt", EntryKind::File), &b"hello"[..])?;
/// # let archive = ZipArchive::new(writer.finish()?)?;
/// let (mut options, mut contents) = (ExtractOptions::default(), Vec::new());
/// let report = extract_to_writer(&archive, &mut contents, &options, |entry| entry.name.ends_with(b".txt"))?;
/// assert_eq!((report.entry_count, options.meter.done_bytes()), (1, 5));
///
/// options.max_bytes = Some(4);
/// let report = extract_to_writer(&archive, &mut contents, &options, |_| true)?;
/// assert!(matches!(report.problems[0].cause, Cause::TooLarge { .. }));
/// # Ok::<(), plica::archive::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExtractOptions {
    /// What to do about names that are taken. In ZIP a name that an earlier entry took counts too.
    pub existing: Existing,
    /// How many leading components each name, and each hard link's target, loses. Entries that have no
    /// more are passed over.
    pub strip_components: usize,
    /// The most that the selected entries may hold, the holes of sparse files included. Folders and links take room
    /// too: unless `max_made_entries` is set, there may be 1,000 of them, and one more for each 4 KiB of this limit.
    pub max_bytes: Option<u64>,
    /// The most entries that may be selected; by default 50 million.
    pub max_entries: u64,
    /// The most files, folders and links that [`extract`](super::extract) may make, as if in an empty folder. Folders that the
    /// names only imply count too.
    pub max_made_entries: Option<u64>,
    /// How many threads work, as far as the system's limits allow; by default one for each core. The result does
    /// not depend on it.
    pub threads: NonZeroUsize,
    /// Counts the bytes decoded.
    pub meter: Meter,
    /// Takes the problems, in place of [`Report::problems`].
    pub on_problem: Option<ProblemHandler>,
}

impl Default for ExtractOptions {
    fn default() -> Self {
        let (existing, strip_components, max_bytes, max_made_entries, meter, on_problem) = Default::default();
        let (max_entries, threads) = (50_000_000, all_cores());
        Self {
            existing,
            strip_components,
            max_bytes,
            max_entries,
            max_made_entries,
            threads,
            meter,
            on_problem,
        }
    }
}

impl ExtractOptions {
    /// Hands the last problems to the handler, if there is one.
    pub(super) fn conclude(&self, mut report: Report) -> Report {
        report.hand_over(self.on_problem.as_ref());
        report
    }
}

/// What can be extracted: an [`AnyArchive`](crate::files::AnyArchive), a [`&ZipArchive`](crate::archive::ZipArchive) or
/// a [`TarReader`](crate::archive::TarReader).
pub trait Archive: Extractable {}

impl<T: Extractable> Archive for T {}

/// The caller's choice of entries.
pub type Select<'a> = &'a mut dyn FnMut(&Entry) -> bool;

/// What is to be done with the entries of an archive.
pub enum ArchiveJob<'a> {
    /// Extract the selected ones into this folder.
    Extract(&'a Path, Select<'a>),
    /// Write the contents of the selected files one after another.
    WriteOut(&'a mut dyn Write, Select<'a>),
    Verify,
}

/// The method of [`Archive`]. Its name cannot be reached from outside the crate, so nobody else implements either.
pub trait Extractable {
    /// An error is that of the folder or the writer. All else is in the report.
    fn perform(self, job: ArchiveJob, options: &ExtractOptions) -> io::Result<Report>;
}
