//! The error type of the codec, and of the formats that hold a single stream.

use core::fmt;

/// A defect in compressed data, or a request that cannot be met.
///
/// The adapters give it inside an `io::Error`, from which `downcast` takes it back.
///
/// ```
/// use plica::{ErrorKind, Format};
///
/// let error = plica::decompress(b"\x1f\x8b\x08", Format::Gzip, 100).unwrap_err();
/// assert_eq!((error.kind(), error.offset()), (ErrorKind::Truncated, 3));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(alias("CompressError", "DecompressError", "Z_DATA_ERROR"))]
pub struct Error {
    kind: ErrorKind,
    offset: u64,
    /// A number that the message names: the Adler-32 of a dictionary, or the width of LZW codes.
    detail: u32,
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input ends before the stream does.
    Truncated,
    /// The stream is complete, and other bytes follow it.
    TrailingData,
    /// The result does not fit in the output buffer.
    OutputFull,
    /// The result is larger than the caller allows.
    LimitExceeded,
    /// There is no such compression level.
    InvalidLevel,
    /// There is no such window size.
    InvalidWindow,
    /// A gzip header field is too long, or a name or comment holds a zero byte.
    InvalidHeaderField,
    /// The gzip magic number is missing.
    NotGzip,
    /// The first two bytes fail zlib's header check.
    NotZlib,
    /// The header names a method other than DEFLATE.
    UnknownMethod,
    /// The gzip header sets a reserved flag.
    ReservedFlags,
    /// The gzip header does not match its own checksum.
    HeaderChecksum,
    /// The zlib header asks for a window over 32 KiB.
    WindowTooLarge,
    /// The zlib stream needs a preset dictionary; [`Error::dictionary_id`] tells which.
    NeedsDictionary,
    /// The zlib stream needs another preset dictionary than the one given.
    WrongDictionary,
    /// The data does not match its CRC-32 or Adler-32.
    Checksum,
    /// The data does not have the length in the gzip trailer.
    LengthMismatch,
    /// A block has the reserved type 3.
    InvalidBlockType,
    /// A stored block's length does not match its complement.
    StoredLength,
    /// A block declares over 286 literal/length codes or over 30 distance codes.
    TooManySymbols,
    /// The code-length code is over-subscribed or incomplete.
    InvalidPrecode,
    /// A run of code lengths has nothing to repeat, or passes the end of the tables.
    InvalidRepeat,
    /// A block has no code for its own end.
    NoEndOfBlock,
    /// The literal/length code is over-subscribed or incomplete.
    InvalidLitlenCode,
    /// The distance code is over-subscribed or incomplete.
    InvalidDistanceCode,
    /// The data uses literal/length symbol 286 or 287, or an unassigned code.
    InvalidLitlenSymbol,
    /// The data uses distance symbol 30 or 31, or an unassigned code.
    InvalidDistanceSymbol,
    /// A match reaches back before the start of the data.
    DistanceTooFar,
    /// The gzip file is not the one that was indexed.
    StaleIndex,
    /// The index is damaged, or is no index.
    DamagedIndex,
    /// The index has a version that this release does not know.
    UnknownIndexVersion,
    /// The magic number of an adaptive stream is missing.
    NotAdaptive,
    /// The adaptive stream has a version that this release does not know.
    UnknownAdaptiveVersion,
    /// An adaptive stream introduces a byte for the second time, or has bits set after its end marker.
    InvalidAdaptiveCode,
    /// The magic number of a `.Z` file is missing.
    NotLzw,
    /// A `.Z` header allows codes of over 16 bits.
    LzwCodesTooWide,
    /// A code in a `.Z` file stands for no string.
    InvalidLzwCode,
}

impl Error {
    /// An error at a byte of the input; `offset` is 0 where the input is not at fault.
    pub(crate) fn new(kind: ErrorKind, offset: u64) -> Self {
        Self { kind, offset, detail: 0 }
    }

    pub(crate) fn with_detail(self, detail: u32) -> Self {
        Self { detail, ..self }
    }

    /// The Adler-32 of the preset dictionary that the stream needs, if it is missing or another was given.
    pub fn dictionary_id(&self) -> Option<u32> {
        matches!(self.kind, ErrorKind::NeedsDictionary | ErrorKind::WrongDictionary).then_some(self.detail)
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The input byte in which the faulty field or symbol starts; for [`ErrorKind::Truncated`], the length
    /// of the input. It is 0 where the input is not at fault.
    pub fn offset(&self) -> u64 {
        self.offset
    }
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Truncated => "truncated: the input ends before the compressed stream does",
            Self::TrailingData => "other data follows the compressed stream",
            Self::OutputFull => "the output buffer is too small",
            Self::LimitExceeded => "the decompressed data is larger than the limit",
            Self::InvalidLevel => "the compression level must be 0 to 12",
            Self::InvalidWindow => "the window must have 8 to 15 bits",
            Self::InvalidHeaderField => "a gzip header field is too long or holds a zero byte",
            Self::NotGzip => "not in gzip format",
            Self::NotZlib => "not in zlib format",
            Self::UnknownMethod => "the header names a method other than DEFLATE",
            Self::ReservedFlags => "the gzip header sets a reserved flag",
            Self::HeaderChecksum => "the gzip header does not match its checksum",
            Self::WindowTooLarge => "the zlib header asks for a window over 32 KiB",
            Self::NeedsDictionary => "the zlib stream needs a preset dictionary",
            Self::WrongDictionary => "the zlib stream needs another preset dictionary",
            Self::Checksum => "the data does not match its checksum",
            Self::LengthMismatch => "the data does not have the length in the gzip trailer",
            Self::InvalidBlockType => "invalid block type",
            Self::StoredLength => "a stored block's length does not match its complement",
            Self::TooManySymbols => "a block declares too many length or distance codes",
            Self::InvalidPrecode => "the code-length code is over-subscribed or incomplete",
            Self::InvalidRepeat => "a run of code lengths has nothing to repeat or is too long",
            Self::NoEndOfBlock => "a block has no end-of-block code",
            Self::InvalidLitlenCode => "the literal/length code is over-subscribed or incomplete",
            Self::InvalidDistanceCode => "the distance code is over-subscribed or incomplete",
            Self::InvalidLitlenSymbol => "invalid literal/length symbol",
            Self::InvalidDistanceSymbol => "invalid distance symbol",
            Self::DistanceTooFar => "a match reaches back before the start of the data",
            Self::StaleIndex => "the index is stale: the gzip file has changed",
            Self::DamagedIndex => "the index is damaged",
            Self::UnknownIndexVersion => "the index has an unknown version",
            Self::NotAdaptive => "not in adaptive Huffman format",
            Self::UnknownAdaptiveVersion => "the adaptive Huffman stream has an unknown version",
            Self::InvalidAdaptiveCode => "invalid adaptive Huffman code",
            Self::NotLzw => "not in compress's .Z format",
            Self::LzwCodesTooWide => "the .Z header allows codes of over 16 bits",
            Self::InvalidLzwCode => "a code stands for no string",
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        use ErrorKind::*;
        let Self { kind, offset, detail } = self;
        match kind {
            OutputFull | LimitExceeded | InvalidLevel | InvalidWindow | InvalidHeaderField => {
                kind.fmt(formatter)
            }
            StaleIndex | DamagedIndex | UnknownIndexVersion => kind.fmt(formatter),
            NeedsDictionary | WrongDictionary => write!(formatter, "{kind}, with the Adler-32 {detail:08x}"),
            LzwCodesTooWide => {
                write!(formatter, "has codes of {detail} bits, and compress's have at most 16")
            }
            _ => write!(formatter, "{kind} (at byte {offset})"),
        }
    }
}

impl core::error::Error for Error {}

#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        use ErrorKind::*;
        let kind = match error.kind {
            Truncated => std::io::ErrorKind::UnexpectedEof,
            InvalidLevel | InvalidWindow | InvalidHeaderField => std::io::ErrorKind::InvalidInput,
            LzwCodesTooWide => std::io::ErrorKind::Unsupported,
            _ => std::io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
