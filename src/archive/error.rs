//! Why an archive, or one entry of it, cannot be read.

use std::{fmt, io};

use super::ZipMethod;

/// Why an archive, or one entry of it, cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file or reader behind the archive failed. Damage is never reported in this way.
    #[error(transparent)]
    Io(io::Error),
    /// The bytes are not a ZIP archive.
    #[error("not a ZIP archive")]
    NotZip,
    /// A ZIP archive begins properly, but its end is missing.
    #[error("the archive is cut short, or its end is damaged")]
    Truncated,
    /// A ZIP record is malformed or contradicts another.
    #[error("{defect} (at byte {offset})")]
    #[non_exhaustive]
    Damaged {
        /// What is wrong, in words.
        defect: &'static str,
        /// Where the record begins.
        offset: u64,
    },
    /// The entry's local header has a slightly different name than the central directory. Extraction
    /// gives the entry the directory's name.
    #[error(
        "its local header names it {}, and no checksum tells which is right (at byte {offset})",
        super::printable(local_name)
    )]
    #[non_exhaustive]
    TwoNames {
        /// The name in the local header.
        local_name: Vec<u8>,
        /// Where the local header begins.
        offset: u64,
    },
    /// The bytes are the last part of a split ZIP archive, without the others.
    #[error(
        "this is the last of {part_count} parts of a split archive; the others (.z01 and so on) must be beside it"
    )]
    #[non_exhaustive]
    Split {
        /// How many parts there should be.
        part_count: u64,
    },
    /// The ZIP archive, or the entry, passes the limit named.
    #[error("passes the limit of {0}")]
    TooLarge(&'static str),
    /// The entry is compressed by a method that cannot be decoded.
    #[error("compression method {} ({}) is not supported", .0.number(), .0.name().unwrap_or("unknown"))]
    UnsupportedMethod(ZipMethod),
    /// The entry is encrypted by the scheme named, which cannot be decrypted.
    #[error("encryption ({0}) is not supported")]
    UnsupportedEncryption(&'static str),
    /// The entry is encrypted, and no password has been given.
    #[error("is encrypted, and needs a password")]
    NeedsPassword,
    /// The entry is encrypted with another password than the one given.
    #[error("wrong password")]
    WrongPassword,
    /// The entry does not decode, and ZipCrypto's check of the password is too weak to tell why.
    #[error("wrong password, or damaged data")]
    WrongPasswordOrDamaged,
    /// The password is right, but the encrypted data is not as it was written.
    #[error("damaged data: the password is right, but the authentication code does not match")]
    Authentication,
    /// The entry shares bytes with another, or with the archive's directory.
    #[error("its data overlaps another part of the archive")]
    Overlap,
    /// The entry's DEFLATE stream is invalid.
    #[error("damaged data: {} (at byte {} of the entry's data)", .0.kind(), .0.offset())]
    Deflate(crate::Error),
    /// The entry's data is not valid in its method, which is another than DEFLATE.
    #[error("damaged {method} data: {reason}")]
    #[non_exhaustive]
    Undecodable {
        /// How the entry is compressed.
        method: ZipMethod,
        /// What the decoder found, in words.
        reason: String,
    },
    /// The entry holds more than it declares.
    #[error("its data outgrows the declared size of {declared_bytes} bytes")]
    #[non_exhaustive]
    TooLong {
        /// The size in the archive's directory.
        declared_bytes: u64,
    },
    /// The entry holds less than it declares.
    #[error("its data ends after {actual_bytes} of the declared {declared_bytes} bytes")]
    #[non_exhaustive]
    TooShort {
        /// The size in the archive's directory.
        declared_bytes: u64,
        /// The size of the data.
        actual_bytes: u64,
    },
    /// The entry's contents do not have the recorded checksum.
    #[error("damaged data: the CRC-32 is {actual:08x}, but should be {declared:08x}")]
    #[non_exhaustive]
    Checksum {
        /// The checksum in the archive's directory.
        declared: u32,
        /// The checksum of the data.
        actual: u32,
    },
    /// The bytes are not tar, with or without gzip.
    #[error("not a tar archive")]
    NotTar,
    /// A tar record is damaged or passes a limit, and its entry is lost. Later entries can still be read.
    #[error("{defect} (at byte {offset} of the tar data, {})", place("after", last_name))]
    #[non_exhaustive]
    TarDamaged {
        /// What is wrong, in words.
        defect: &'static str,
        /// Where the record begins, in the uncompressed archive.
        offset: u64,
        /// The last good entry.
        last_name: Option<Vec<u8>>,
    },
    /// A tar archive ends before its end marker.
    #[error(
        "the archive is cut short (at byte {offset} of the tar data, {})",
        place("in or after", last_name)
    )]
    #[non_exhaustive]
    TarTruncated {
        /// The length of the uncompressed archive.
        offset: u64,
        /// The last entry that has a whole header.
        last_name: Option<Vec<u8>>,
    },
    /// The gzip data around a tar archive is damaged or cut short.
    #[error("gzip: {0}")]
    Gzip(crate::Error),
    /// A compressed stream that is no part of an archive is damaged or cut short.
    #[error(transparent)]
    Stream(#[from] crate::Error),
}

fn place(relation: &str, last_name: &Option<Vec<u8>>) -> String {
    match last_name {
        Some(name) => format!("{relation} the entry {}", super::printable(name)),
        None => "before any good entry".into(),
    }
}

impl Error {
    pub(super) fn damaged(defect: &'static str, offset: u64) -> Self {
        Self::Damaged { defect, offset }
    }

    /// A stand-in for `clone`, which `io::Error` lacks, for a reader that must fail in the same way again. The variant
    /// stays, and an `io::Error` is copied as its number or message.
    pub(super) fn repeated(&self) -> Self {
        match *self {
            Self::Io(ref error) => Self::Io(match error.raw_os_error() {
                Some(number) => io::Error::from_raw_os_error(number),
                None => io::Error::new(error.kind(), error.to_string()),
            }),
            Self::Deflate(ref defect) => Self::Deflate(defect.clone()),
            Self::Stream(ref defect) => Self::Stream(defect.clone()),
            Self::Undecodable { method, ref reason } => Self::Undecodable { method, reason: reason.clone() },
            Self::TooLong { declared_bytes } => Self::TooLong { declared_bytes },
            Self::TooShort { declared_bytes, actual_bytes } => {
                Self::TooShort { declared_bytes, actual_bytes }
            }
            Self::Checksum { declared, actual } => Self::Checksum { declared, actual },
            Self::TooLarge(limit) => Self::TooLarge(limit),
            Self::Authentication => Self::Authentication,
            Self::WrongPasswordOrDamaged => Self::WrongPasswordOrDamaged,
            Self::Truncated => Self::Truncated,
            Self::NotZip => Self::NotZip,
            Self::Damaged { defect, offset } => Self::Damaged { defect, offset },
            Self::TwoNames { ref local_name, offset } => {
                Self::TwoNames { local_name: local_name.clone(), offset }
            }
            Self::Split { part_count } => Self::Split { part_count },
            Self::UnsupportedMethod(method) => Self::UnsupportedMethod(method),
            Self::UnsupportedEncryption(scheme) => Self::UnsupportedEncryption(scheme),
            Self::NeedsPassword => Self::NeedsPassword,
            Self::WrongPassword => Self::WrongPassword,
            Self::Overlap => Self::Overlap,
            Self::NotTar => Self::NotTar,
            Self::TarDamaged { defect, offset, ref last_name } => {
                Self::TarDamaged { defect, offset, last_name: last_name.clone() }
            }
            Self::TarTruncated { offset, ref last_name } => {
                Self::TarTruncated { offset, last_name: last_name.clone() }
            }
            Self::Gzip(ref defect) => Self::Gzip(defect.clone()),
        }
    }
}

/// Puts `label`, such as a file's name, before the message of `error`. The kind stays.
pub(crate) fn labelled(label: impl fmt::Display, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{label}: {error}"))
}

/// The error for a request that cannot be met.
pub(crate) fn invalid_input(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message.into())
}

/// Damage that a reader has had to wrap in an `io::Error` is taken out again.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().or_else(|error| error.downcast().map(Self::Stream)).unwrap_or_else(Self::Io)
    }
}

/// [`Error::Io`] gives up the error that it holds. Any other is held, and can be had by downcasting.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Io(error) => error,
            Error::Stream(error) => error.into(),
            error => Self::new(io::ErrorKind::InvalidData, error),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Error;

    #[test]
    fn repeated_damage_is_the_same_damage() {
        for error in [
            Error::damaged("a defect", 1),
            Error::TarDamaged { defect: "a defect", offset: 2, last_name: Some(b"a".into()) },
            Error::TarTruncated { offset: 3, last_name: None },
            Error::Gzip(crate::Error::new(crate::ErrorKind::Checksum, 4)),
            Error::Overlap,
        ] {
            assert_eq!(format!("{:?}", error.repeated()), format!("{error:?}"));
        }
    }
}
