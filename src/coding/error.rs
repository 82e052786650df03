//! The error type of the `coding` module.

use std::{fmt, io};

/// Why a code cannot be made or used.
///
/// It converts to an [`io::Error`] that holds it:
///
/// ```
/// use plica::coding::{Error, NaryCode};
///
/// let error = std::io::Error::from(NaryCode::huffman(&[1, 2], 1).unwrap_err());
/// assert_eq!(error.kind(), std::io::ErrorKind::InvalidInput);
/// assert_eq!(error.downcast::<Error>()?, Error::InvalidArity);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The alphabet is empty where it may not be, or too large for the code or the symbol type.
    AlphabetSize,
    /// The counts add up to more than a `u64` holds.
    CountsTooLarge,
    /// The codewords do not all fit within these lengths.
    OverSubscribed,
    /// A length is over [`PrefixCode::MAX_BITS`](super::PrefixCode::MAX_BITS).
    CodewordTooLong,
    /// An n-ary code has from 2 to 256 digits.
    InvalidArity,
    /// This symbol has no codeword.
    NoCodeword(u32),
    /// The bits are no codeword.
    InvalidCodeword,
    /// The bits end before the last symbol does.
    Truncated,
    /// A Hamming code has at least 2 parity bits and 1 data bit, and a `usize` counts the bits of its words.
    CodeSize,
    /// There are more or fewer bits than the Hamming code takes.
    BitCount,
    /// More than one bit of the Hamming word is wrong.
    Uncorrectable,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::AlphabetSize => "the alphabet is empty, or too large for the code or the symbol type",
            Self::CountsTooLarge => "the counts add up to 2^64 or more",
            Self::OverSubscribed => "the codewords do not all fit within these lengths",
            Self::CodewordTooLong => "a codeword is longer than 127 bits",
            Self::InvalidArity => "an n-ary code has from 2 to 256 digits",
            Self::NoCodeword(symbol) => return write!(formatter, "symbol {symbol} has no codeword"),
            Self::InvalidCodeword => "the bits are no codeword",
            Self::Truncated => "the bits end before the last symbol does",
            Self::CodeSize => "there is no Hamming code of that size",
            Self::BitCount => "there are more or fewer bits than the code takes",
            Self::Uncorrectable => "more than one bit of the word is wrong",
        })
    }
}

impl std::error::Error for Error {}

impl From<Error> for io::Error {
    /// The kind is `UnexpectedEof` for bits that end early, `InvalidData` for damaged bits, and otherwise
    /// `InvalidInput`.
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Truncated => io::ErrorKind::UnexpectedEof,
            Error::InvalidCodeword | Error::Uncorrectable => io::ErrorKind::InvalidData,
            _ => io::ErrorKind::InvalidInput,
        };
        Self::new(kind, error)
    }
}
