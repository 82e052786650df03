//! A file as the contents of an entry.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::PathBuf;

use crate::archive::source::{EntrySource, Incident};
use crate::files::Cause;
use crate::files::system::{FileId, Stamp, has_other_links};

/// The limit on a file that must be read whole before its header is written.
pub(super) const MAX_HELD_BYTES: u64 = 64 << 20;

/// A regular file that the walk has seen. It is opened only when its turn comes, perhaps on another thread.
pub(super) struct FileSource {
    path: PathBuf,
    stamp: Stamp,
    was_empty: bool,
    /// The file's identity, if it has other names too.
    pub shared_id: Option<FileId>,
}

impl FileSource {
    pub fn new(path: PathBuf, metadata: &Metadata) -> Self {
        let shared_id = FileId::of(metadata).filter(|_| has_other_links(metadata));
        Self { path, stamp: Stamp::of(metadata), was_empty: metadata.len() == 0, shared_id }
    }

    /// Whether the open file has the identity, size and time that the walk saw.
    pub fn is_same_version(&self, file: &File) -> bool {
        file.metadata().is_ok_and(|metadata| Stamp::of(&metadata) == self.stamp)
    }
}

impl EntrySource for FileSource {
    type Reader = File;

    /// Opens the file without following a link or waiting for a FIFO. It may have become either since the walk saw it.
    #[cfg(unix)]
    fn open(&self) -> io::Result<File> {
        use rustix::fs::{Mode, OFlags};
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        Ok(rustix::fs::open(&self.path, flags, Mode::empty())?.into())
    }

    #[cfg(not(unix))]
    fn open(&self) -> io::Result<File> {
        File::open(&self.path)
    }

    fn has_changed(&self, file: &mut File) -> bool {
        // Contents behind a size of zero must not be lost in silence, on any file system.
        !self.is_same_version(file) || self.was_empty && !matches!(file.read(&mut [0]), Ok(0))
    }
}

/// What a writer has met in reading a source.
pub(super) fn cause_of(incident: Incident) -> Cause {
    match incident {
        Incident::Unreadable(error) => Cause::Io(error),
        Incident::Changed => Cause::Changed,
        Incident::Padded(missing_bytes, error) => Cause::Padded { missing_bytes, error },
    }
}
