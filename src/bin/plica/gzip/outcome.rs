//! The ways in which decoding one input can end, in gzip's terms.

use std::io::{self, ErrorKind};

/// What followed the sound data of an input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Remainder {
    Nothing,
    Zeros,
    OtherData,
    MoreEntries,
    /// Nothing, but the header of a `.Z` file has a flag that nobody has defined.
    UnknownLzwFlags,
}

pub fn truncated() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, plica::ErrorKind::Truncated.to_string())
}

pub fn damaged(defect: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, defect.to_string())
}

/// A fault of one file that, unlike damage, does not keep gzip from the next file.
pub fn unsupported(reason: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, reason.to_string())
}
