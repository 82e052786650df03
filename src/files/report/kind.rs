//! Sorting causes into kinds of fault, and finding where in the file each lies.

use super::Cause;
use crate::ErrorKind;
use crate::archive::{Error, Notice};

/// The broad kind of a [`Cause`], for programs that sort or count faults.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// Compressed data does not decode.
    Data,
    /// Contents do not match their checksum or authentication code.
    Checksum,
    /// Contents do not have their recorded size.
    Length,
    /// A header is malformed, or contradicts another.
    Header,
    /// The file ends early.
    Truncated,
    /// Other bytes follow the end.
    TrailingData,
    /// ZIP entries share bytes.
    Overlap,
    /// Extraction would refuse a name or a link's target.
    Refused,
    /// Two entries want the same name.
    Collision,
    /// A password is missing or wrong.
    Password,
    /// Plica lacks a method or a dictionary.
    Unsupported,
    /// A limit is passed.
    Limit,
    /// The file cannot be read.
    Unreadable,
    /// The file is in no format that can be checked.
    UnknownFormat,
    /// A reference decoder gives other bytes.
    ReferenceDiffers,
    /// No reference decoder confirmed the file.
    NoReference,
}

impl FaultKind {
    /// A word that never changes, such as `trailing-data`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Data => "data",
            Self::Checksum => "checksum",
            Self::Length => "length",
            Self::Header => "header",
            Self::Truncated => "truncated",
            Self::TrailingData => "trailing-data",
            Self::Overlap => "overlap",
            Self::Refused => "refused",
            Self::Collision => "collision",
            Self::Password => "password",
            Self::Unsupported => "unsupported",
            Self::Limit => "limit",
            Self::Unreadable => "unreadable",
            Self::UnknownFormat => "unknown-format",
            Self::ReferenceDiffers => "reference-differs",
            Self::NoReference => "no-reference",
        }
    }

    /// As against a file that is sound, but unwelcome or unchecked.
    pub(crate) fn shows_damage(self) -> bool {
        use FaultKind::{Checksum, Data, Header, Length, Overlap, TrailingData, Truncated, Unreadable};
        matches!(self, Data | Checksum | Length | Header | Truncated | TrailingData | Overlap | Unreadable)
    }
}

/// A place in bytes, and what they are counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Offset {
    /// In the file as it is stored.
    File(u64),
    /// In a tar archive, once that is decompressed.
    Tar(u64),
    /// In a ZIP entry's compressed data.
    Entry(u64),
}

impl Cause {
    /// Its broad kind.
    pub fn kind(&self) -> FaultKind {
        match self {
            Self::Archive(error) => kind_of_archive_error(error),
            Self::Refused(_) | Self::NoLinkTarget(_) => FaultKind::Refused,
            Self::Duplicate | Self::Exists | Self::FolderInTheWay | Self::NotAFolder(_) => {
                FaultKind::Collision
            }
            Self::TooLarge { .. } | Self::TooManyEntries { .. } | Self::TooLargeWithinGzip { .. } => {
                FaultKind::Limit
            }
            Self::TooManyMade { .. } | Self::TooManyFolders { .. } => FaultKind::Limit,
            Self::Irregular(Notice::NoEndMarker) | Self::CutBgzf { .. } => FaultKind::Truncated,
            Self::Irregular(_) => FaultKind::TrailingData,
            Self::WrongFormat(_) | Self::HeadlessTar => FaultKind::UnknownFormat,
            Self::DamagedWithinGzip | Self::Damage(_) | Self::Withdrawn { .. } => FaultKind::Data,
            Self::ReferenceDiffers(_) => FaultKind::ReferenceDiffers,
            Self::NoReference(_) => FaultKind::NoReference,
            _ => FaultKind::Unreadable,
        }
    }

    /// Where the fault lies, if the cause itself tells.
    pub fn offset(&self) -> Option<Offset> {
        Some(match self {
            Self::Archive(Error::Gzip(error) | Error::Stream(error)) => Offset::File(error.offset()),
            Self::Archive(Error::Deflate(error)) => Offset::Entry(error.offset()),
            Self::Archive(Error::Damaged { offset, .. }) | Self::CutBgzf { offset } => Offset::File(*offset),
            Self::Archive(Error::TarDamaged { offset, .. } | Error::TarTruncated { offset, .. }) => {
                Offset::Tar(*offset)
            }
            _ => return None,
        })
    }
}

fn kind_of_archive_error(error: &Error) -> FaultKind {
    match error {
        Error::Gzip(error) | Error::Deflate(error) | Error::Stream(error) => {
            kind_of_stream_error(error.kind())
        }
        Error::Damaged { .. } | Error::TarDamaged { .. } => FaultKind::Header,
        Error::Io(_) => FaultKind::Unreadable,
        Error::NotZip | Error::NotTar => FaultKind::UnknownFormat,
        Error::Truncated | Error::TarTruncated { .. } | Error::Split { .. } => FaultKind::Truncated,
        Error::TooLarge(_) => FaultKind::Limit,
        Error::UnsupportedMethod(_) | Error::UnsupportedEncryption(_) => FaultKind::Unsupported,
        Error::NeedsPassword | Error::WrongPassword | Error::WrongPasswordOrDamaged => FaultKind::Password,
        Error::Checksum { .. } | Error::Authentication => FaultKind::Checksum,
        Error::TooLong { .. } | Error::TooShort { .. } => FaultKind::Length,
        Error::Overlap => FaultKind::Overlap,
        _ => FaultKind::Data,
    }
}

fn kind_of_stream_error(kind: ErrorKind) -> FaultKind {
    use ErrorKind::{HeaderChecksum, NotGzip, NotZlib, ReservedFlags, UnknownMethod, WindowTooLarge};
    match kind {
        ErrorKind::Truncated => FaultKind::Truncated,
        ErrorKind::TrailingData => FaultKind::TrailingData,
        ErrorKind::Checksum => FaultKind::Checksum,
        ErrorKind::LengthMismatch => FaultKind::Length,
        ErrorKind::NeedsDictionary | ErrorKind::UnknownAdaptiveVersion => FaultKind::Unsupported,
        NotGzip | NotZlib | UnknownMethod | ReservedFlags | HeaderChecksum | WindowTooLarge => {
            FaultKind::Header
        }
        _ => FaultKind::Data,
    }
}
