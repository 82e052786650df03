//! Everything that can go wrong with a file, an archive or an entry.

use std::io;

use crate::FileFormat;
use crate::archive::{self, Damage, Notice, printable};

/// What went wrong: the reason for a [`Problem`](super::Problem), and the error of [`open`](crate::files::open) and
/// [`decompress`](crate::files::decompress). It converts to an `io::Error`, as all of Plica's errors do.
#[doc(alias = "Error")]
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
    /// The selected entries hold more than [`max_bytes`](crate::files::ExtractOptions::max_bytes).
    #[error("the entries hold at least {total_bytes} bytes, more than the limit of {max_bytes}")]
    #[non_exhaustive]
    TooLarge {
        /// The sum of the sizes that are known.
        total_bytes: u64,
        /// The limit.
        max_bytes: u64,
    },
    /// There are more selected entries than this [limit](crate::files::ExtractOptions::max_entries).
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
    /// Extraction would make more than [`max_made_entries`](crate::files::ExtractOptions::max_made_entries).
    #[error("there are more files, folders and links to make than the limit of {max_entries}")]
    #[non_exhaustive]
    TooManyMade {
        /// The limit.
        max_entries: u64,
    },
    /// Extraction would make more folders and links than [`max_bytes`](crate::files::ExtractOptions::max_bytes) allows.
    #[error("there are more folders and links to make than the limit of {max_entries}")]
    #[non_exhaustive]
    TooManyFolders {
        /// The limit.
        max_entries: u64,
    },
    /// The file is not in a format that this job reads. It holds what the file is instead, if that is known.
    #[error("not in a format that can be read here{}", .0.map(|found| format!(": it is {}", found.name())).unwrap_or_default())]
    WrongFormat(Option<FileFormat>),
    /// The file seems to be a tar archive whose start is destroyed. Salvage gets the other entries.
    #[error("is a tar archive whose first header is damaged")]
    HeadlessTar,
    /// BGZF ends after a sound member, but not with its end marker.
    #[error("BGZF's end marker is missing, so the file may be cut short")]
    #[non_exhaustive]
    CutBgzf {
        /// The length of the file.
        offset: u64,
    },
    /// An archive within an extra layer of gzip passes [`max_bytes`](crate::files::OpenOptions::max_bytes).
    #[error("the archive within gzip passes the limit of {max_bytes} bytes")]
    #[non_exhaustive]
    TooLargeWithinGzip {
        /// The limit.
        max_bytes: u64,
    },
    /// On verification: an archive within an extra layer of gzip is damaged.
    #[error("the gzip data is sound, but the archive in it is damaged; decompress it and verify that")]
    DamagedWithinGzip,
    /// The [reference](crate::files::reference) decoders that are named give other bytes than Plica.
    #[error("the bytes differ from those of {}", .0.join(", "))]
    ReferenceDiffers(Vec<&'static str>),
    /// No reference decoder confirmed the file, for the reason given.
    #[error("no independent decoder {0}")]
    NoReference(String),
}

impl Cause {
    /// Wraps an error of the input, where [`Cause::Io`] would be taken for one of the output.
    pub(crate) fn of_reading(error: io::Error) -> Self {
        Self::Archive(error.into())
    }
}

/// An `io::Error` within gives itself up. Any other cause is held, and can be had by downcasting.
impl From<Cause> for io::Error {
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::Io(error) => error,
            Cause::Archive(error) => error.into(),
            cause => Self::other(cause),
        }
    }
}
