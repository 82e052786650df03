//! What an operation on many files tells its caller.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io};

use crate::archive::{self, Damage, Notice, printable};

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
    /// [`ZipArchive::salvage`](archive::ZipArchive::salvage) or [`TarReader::salvage`](archive::TarReader::salvage).
    pub may_salvage_more: bool,
}

impl Report {
    pub(super) fn refusal(cause: Cause) -> Self {
        Self { problems: vec![Problem::new(None, cause)], ..Self::default() }
    }

    pub(super) fn count(&mut self, size_bytes: u64) {
        self.entry_count += 1;
        self.content_bytes = self.content_bytes.saturating_add(size_bytes);
    }

    pub(super) fn add_problem(&mut self, name: Option<Vec<u8>>, cause: Cause) {
        self.problems.push(Problem::new(name, cause));
    }

    /// Passes the problems so far on, if there is a handler.
    pub(super) fn hand_over(&mut self, handler: Option<&ProblemHandler>) {
        if let Some(handler) = handler.filter(|_| !self.problems.is_empty()) {
            self.handled_problem_count += self.problems.len() as u64;
            self.problems.drain(..).for_each(&mut *handler.0.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }

    pub(super) fn add_notice(&mut self, notice: Notice) {
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }
}

/// Takes problems as they come, so that millions of them need no memory. [`Report::problems`] then stays empty.
///
/// It is called on the thread that started the work. Clones share the function.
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
}

impl fmt::Debug for ProblemHandler {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ProblemHandler").finish_non_exhaustive()
    }
}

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
}

impl Problem {
    pub(super) fn new(name: Option<Vec<u8>>, cause: Cause) -> Self {
        Self { name, cause, header_offset: None }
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

/// The reason for a [`Problem`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The entry cannot be read from the archive.
    #[error(transparent)]
    Archive(#[from] archive::Error),
    /// The archive was opened for salvage, and is damaged.
    #[error("{0}")]
    Damage(Damage),
    /// The file cannot be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The entry's name or link target is refused, for the reason given.
    #[error("refused: {0}")]
    Refused(&'static str),
    /// Something has that name already; in ZIP, perhaps an earlier entry.
    #[error("already exists")]
    Exists,
    /// On verification of ZIP: an earlier file or link has the entry's name, and other contents.
    #[error("an earlier entry has the same name")]
    Duplicate,
    /// The entry is a file or link, and a folder has its name.
    #[error("a folder of that name is in the way")]
    FolderInTheWay,
    /// The path given, which must be a folder, is a file or a symbolic link.
    #[error("{} is a file or symbolic link, not a folder", printable(.0))]
    NotAFolder(Vec<u8>),
    /// The file is a device, FIFO or socket.
    #[error("left out: a device, FIFO or socket")]
    Special,
    /// A link, device or FIFO was selected for a writer.
    #[error("left out: not a regular file, so it has no contents to write")]
    NotAFile,
    /// The entry is a hard link to the name given, which is not among the files extracted before it.
    #[error("refused: a hard link to {}, which is not among the files extracted before it", printable(.0))]
    NoLinkTarget(Vec<u8>),
    /// The file changed while it was read. The archive holds the bytes that were read.
    #[error("changed while it was read, so the archive's copy may be incomplete")]
    Changed,
    /// Another file has been stored under the same name.
    #[error("left out: another file has the same name in the archive")]
    NameTaken,
    /// The file shrank or failed after its tar header was written.
    #[error("{error}; the archive's copy has zeros in place of the last {missing_bytes} bytes")]
    #[non_exhaustive]
    Padded {
        /// How many bytes could not be read.
        missing_bytes: u64,
        /// Why not.
        error: io::Error,
    },
    /// The selected entries hold more than [`max_bytes`](super::ExtractOptions::max_bytes).
    #[error("the entries hold at least {total_bytes} bytes, more than the limit of {max_bytes}")]
    #[non_exhaustive]
    TooLarge {
        /// The sum of the sizes that are known.
        total_bytes: u64,
        /// The limit.
        max_bytes: u64,
    },
    /// There are more selected entries than this [limit](super::ExtractOptions::max_entries).
    #[error("there are more entries than the limit of {max_entries}")]
    #[non_exhaustive]
    TooManyEntries {
        /// The limit.
        max_entries: u64,
    },
    /// Extraction ended early, at a limit or a full disk.
    #[error("extraction stopped there; the files finished before it remain")]
    Stopped,
    /// A tar.gz archive was not read as far as its checksum. What was extracted remains.
    #[error(
        "gzip's checksum was not reached, so {entry_count} of the extracted entries could not be checked"
    )]
    #[non_exhaustive]
    Unchecked {
        /// How many entries that is.
        entry_count: u64,
    },
    /// The older file stays, since the entry is one of those that could not be checked.
    #[error("not replaced, since the new contents could not be checked")]
    NotReplaced,
    /// A tar.gz archive ends after this entry, before another header or a checksum. The entry has been removed.
    #[error("not kept, since the data breaks off right after it, as it would if this entry were damaged")]
    Unconfirmed,
    /// The compressed data of a tar.gz archive is damaged, so what was made from it has been removed.
    #[error(
        "the damage could be in any entry since the last good checksum, so none of those {entry_count} was kept"
    )]
    #[non_exhaustive]
    Withdrawn {
        /// How many entries that is.
        entry_count: u64,
    },
    /// The file is one of those that should have been removed.
    #[error("may be damaged, but cannot be removed: {0}")]
    NotRemoved(io::Error),
    /// Extraction gives this as a notice; verification counts it as a fault.
    #[error("{0}")]
    Irregular(Notice),
    /// The entry has been extracted with the right contents, but the file system refused its mode or time.
    #[error("extracted, but its mode or time cannot be set: {0}")]
    Metadata(io::Error),
    /// The file is one of those that should have been removed, but it is no longer what extraction wrote.
    #[error("left in place, since another program has changed or replaced it")]
    ChangedByAnother,
    /// Extraction would make more than [`max_made_entries`](super::ExtractOptions::max_made_entries).
    #[error("there are more files, folders and links to make than the limit of {max_entries}")]
    #[non_exhaustive]
    TooManyMade {
        /// The limit.
        max_entries: u64,
    },
    /// Extraction would make more folders and links than [`max_bytes`](super::ExtractOptions::max_bytes) allows.
    #[error("there are more folders and links to make than the limit of {max_entries}")]
    #[non_exhaustive]
    TooManyFolders {
        /// The limit.
        max_entries: u64,
    },
}

/// Counts bytes of contents as work goes on, for another thread to watch. Clones share their counts.
#[derive(Clone, Debug, Default)]
pub struct Meter(Arc<Counts>);

#[derive(Debug, Default)]
struct Counts {
    done_bytes: AtomicU64,
    total_bytes: AtomicU64,
}

impl Meter {
    /// The bytes handled so far.
    pub fn done_bytes(&self) -> u64 {
        self.0.done_bytes.load(Ordering::Relaxed)
    }

    /// The bytes there are to handle, if that is known and not zero.
    pub fn total_bytes(&self) -> Option<u64> {
        Some(self.0.total_bytes.load(Ordering::Relaxed)).filter(|&bytes| bytes > 0)
    }

    /// Counts more bytes as handled.
    #[doc(hidden)]
    pub fn advance(&self, bytes: u64) {
        self.0.done_bytes.fetch_add(bytes, Ordering::Relaxed);
    }

    /// Starts again from zero, towards `total_bytes`.
    #[doc(hidden)]
    pub fn start(&self, total_bytes: Option<u64>) {
        self.0.done_bytes.store(0, Ordering::Relaxed);
        self.0.total_bytes.store(total_bytes.unwrap_or(0), Ordering::Relaxed);
    }
}
