//! What an operation on many files tells its caller.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fmt, io};

use crate::archive::{self, printable};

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
    /// stripped or, for a writer, they were not files.
    pub passed_over_count: u64,
    /// All that failed or was left out unasked, in an order that does not depend on threads.
    pub problems: Vec<Problem>,
    /// Whether any name lost a leading `/` or, on creation, leading components up to a `..`.
    pub made_names_relative: bool,
}

/// Trouble with one file or entry. It displays as the escaped name and the cause.
#[derive(Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The entry's name in the archive.
    pub name: Vec<u8>,
    /// What went wrong.
    pub cause: Cause,
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", printable(&self.name), self.cause)
    }
}

/// The reason for a [`Problem`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The entry cannot be read from the archive.
    #[error(transparent)]
    Archive(#[from] archive::Error),
    /// The file cannot be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The entry's name or link target is refused, for the reason given.
    #[error("refused: {0}")]
    Refused(&'static str),
    /// Something has that name already, perhaps an earlier entry.
    #[error("already exists")]
    Exists,
    /// The entry is a file or link, and a folder has its name.
    #[error("a folder of that name is in the way")]
    FolderInTheWay,
    /// The path given, which must be a folder, is a file or a symbolic link.
    #[error("{} is a file or symbolic link, not a folder", printable(.0))]
    NotAFolder(Vec<u8>),
    /// The file is a device, FIFO or socket.
    #[error("left out: not a file, folder or symbolic link")]
    Special,
    /// The file changed while it was read. The archive holds the bytes that were read.
    #[error("changed while it was read, so the archive's copy may be incomplete")]
    Changed,
    /// Another file has been stored under the same name.
    #[error("left out: another file has the same name in the archive")]
    NameTaken,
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
    pub fn advance(&self, bytes: u64) {
        self.0.done_bytes.fetch_add(bytes, Ordering::Relaxed);
    }

    /// Starts again from zero, towards `total_bytes`.
    pub fn start(&self, total_bytes: Option<u64>) {
        self.0.done_bytes.store(0, Ordering::Relaxed);
        self.0.total_bytes.store(total_bytes.unwrap_or(0), Ordering::Relaxed);
    }
}
