//! A defect in a stream, and the rule of the specifications that each kind of defect breaks.

use crate::ErrorKind;

/// The first defect of a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// What the decompressor reports for it.
    pub kind: ErrorKind,
    /// A name for the kind, such as `distance_too_far`, which will not change.
    pub code: &'static str,
    /// The first bit of the faulty field or code. For a cut stream, the end of the input. For a code that is
    /// over-subscribed, the length that makes it so; for an incomplete one, its last length.
    pub offset_bits: u64,
    /// What the stream has there.
    pub detail: String,
    /// What it should have.
    pub rule: &'static str,
    /// Where that is written, such as `RFC 1951 §3.2.3`.
    pub section: &'static str,
}

/// The format around the DEFLATE data, which decides whose rules a fault breaks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    Raw,
    Gzip,
    Zlib,
    #[cfg_attr(not(feature = "archive"), allow(dead_code))]
    Zip,
}

impl Fault {
    pub(super) fn new(container: Container, kind: ErrorKind, offset_bits: u64, detail: String) -> Self {
        let (code, section, rule) = rule(container, kind);
        Self { kind, code, offset_bits, detail, rule, section }
    }
}

/// The stable name of a defect, the section that has its rule, and that rule in words.
#[rustfmt::skip]
fn rule(container: Container, kind: ErrorKind) -> (&'static str, &'static str, &'static str) {
    use Container::{Gzip, Zip, Zlib};
    use ErrorKind::*;
    const BLOCKS: &str = "RFC 1951 §3.2.3";
    const DYNAMIC: &str = "RFC 1951 §3.2.7";
    const CODES: &str = "RFC 1951 §3.2.2";
    const SYMBOLS: &str = "RFC 1951 §3.2.5";
    const MEMBER: &str = "RFC 1952 §2.3.1";
    const ZLIB: &str = "RFC 1950 §2.2";
    const FILLS: &str = "code lengths must give a prefix code; like zlib, Plica also needs it to be complete, \
        unless it is a single code of one bit";
    match (kind, container) {
        (Truncated, Gzip) => ("truncated", "RFC 1952 §2.3", "a member is a header, blocks, a CRC-32 and a size"),
        (Truncated, Zlib) => ("truncated", ZLIB, "a stream is a header, blocks and an Adler-32"),
        (Truncated, _) => ("truncated", BLOCKS, "a stream goes on to the end of a block that is marked final"),
        (TrailingData, Gzip) => ("trailing_data", "RFC 1952 §2.2", "a file is a series of members, with nothing after them"),
        (TrailingData, Zlib) => ("trailing_data", ZLIB, "a stream ends with its Adler-32"),
        (TrailingData, _) => ("trailing_data", BLOCKS, "a stream ends with its final block"),
        (NotGzip, _) => ("not_gzip", MEMBER, "a member starts with the bytes 1f 8b"),
        (NotZlib, _) => ("not_zlib", ZLIB, "the first two bytes, read as one number, are a multiple of 31"),
        (UnknownMethod, _) => ("unknown_method", if container == Gzip { MEMBER } else { ZLIB }, "the method is 8, DEFLATE"),
        (ReservedFlags, _) => ("reserved_flags", MEMBER, "bits 5 to 7 of the flags are zero"),
        (HeaderChecksum, _) => ("header_checksum", MEMBER, "CRC16 is the low half of the CRC-32 of the header before it"),
        (WindowTooLarge, _) => ("window_too_large", ZLIB, "the window has at most 32 KiB"),
        (NeedsDictionary, _) => ("needs_dictionary", ZLIB, "with FDICT set, decoding starts from the dictionary that DICTID names"),
        (Checksum, Zlib) => ("checksum", ZLIB, "the trailer holds the Adler-32 of the data"),
        (Checksum, Zip) => ("checksum", "APPNOTE 4.4.7", "the central directory holds the CRC-32 of the data"),
        (Checksum, _) => ("checksum", MEMBER, "the trailer holds the CRC-32 of the data"),
        (LengthMismatch, Zip) => ("length_mismatch", "APPNOTE 4.4.9", "the central directory holds the size of the data"),
        (LengthMismatch, _) => ("length_mismatch", MEMBER, "the trailer holds the size of the data, modulo 2^32"),
        (InvalidBlockType, _) => ("invalid_block_type", BLOCKS, "the types are 0, 1 and 2; type 3 is reserved"),
        (StoredLength, _) => ("stored_length", "RFC 1951 §3.2.4", "NLEN is the one's complement of LEN"),
        (TooManySymbols, _) => ("too_many_symbols", DYNAMIC, "a block declares at most 286 literal/length codes; of its \
            32 distance codes Plica, like zlib, allows only the 30 that data can use, except in Deflate64"),
        (InvalidPrecode, _) => ("invalid_precode", CODES, "code lengths must give a prefix code; like zlib, Plica also needs \
            it to be complete"),
        (InvalidRepeat, _) => ("invalid_repeat", DYNAMIC, "symbol 16 repeats an earlier length, and the list has just \
            HLIT + HDIST + 258 lengths"),
        (NoEndOfBlock, _) => ("no_end_of_block", DYNAMIC, "a block ends with symbol 256, which therefore needs a code"),
        (InvalidLitlenCode, _) => ("invalid_litlen_code", CODES, FILLS),
        (InvalidDistanceCode, _) => ("invalid_distance_code", CODES, FILLS),
        (InvalidLitlenSymbol, _) => ("invalid_litlen_symbol", SYMBOLS, "data uses only the codes of literal/length symbols 0 to 285"),
        (InvalidDistanceSymbol, _) => ("invalid_distance_symbol", SYMBOLS, "data uses only the codes of distance symbols 0 to 29 \
            (31 in Deflate64)"),
        (DistanceTooFar, _) => ("distance_too_far", BLOCKS, "a distance cannot reach back past the start of the data"),
        _ => ("invalid", "RFC 1951", "the data must be valid DEFLATE"),
    }
}
