//! Finding the bit at which a stream goes wrong, and naming the rule that it breaks.

use super::blocks::Walker;
use super::codes::{CODE_SPACE, share};
use crate::ErrorKind;
use crate::huffman::symbols::{END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, PRECODE_ORDER};
use crate::inflate::Item;

/// The size of HLIT, and of HDIST.
const COUNT_BITS: u64 = 5;
const PRECODE_LENGTH_BITS: u64 = 3;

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

/// Whose rules a fault breaks.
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

impl Walker<'_> {
    /// The input has ended, and `part` should start at `start_bits`.
    pub fn cut(&self, container: Container, part: &str, start_bits: u64) -> Fault {
        let end_bits = self.source.end_bits();
        let detail = match start_bits == end_bits {
            true => format!("the input ends before {part}"),
            false => format!("the input ends within {part}, which starts at bit {start_bits}"),
        };
        Fault::new(container, ErrorKind::Truncated, end_bits, detail)
    }

    /// The source stands at the start of the item or, among code lengths, where the decoder stopped.
    #[cold]
    pub fn fault_in(&self, item: Item, kind: ErrorKind) -> Fault {
        let (here_bits, bits) = (self.source.offset_bits(), self.source.reader().peek());
        let (offset_bits, detail) = match (item, kind) {
            (_, ErrorKind::Truncated) => {
                let part = match item {
                    Item::BlockType => "the next block's type",
                    Item::StoredLength => "the stored block's length",
                    Item::StoredBytes => "the rest of the stored bytes",
                    Item::CodeLengths => "the next field of the code tables",
                    Item::Token => "the next token",
                };
                return self.cut(Container::Raw, part, here_bits);
            }
            (Item::BlockType, _) => (here_bits + 1, "a block has type 3".into()),
            (Item::StoredLength | Item::StoredBytes, _) => {
                (here_bits, format!("LEN is {:04x} and NLEN is {:04x}", bits as u16, (bits >> 16) as u16))
            }
            (Item::CodeLengths, _) => self.place_in_codes(kind, here_bits, bits as usize),
            (Item::Token, _) => self.place_in_token(here_bits),
        };
        Fault::new(Container::Raw, kind, offset_bits, detail)
    }

    fn place_in_token(&self, here_bits: u64) -> (u64, String) {
        let stray = |alphabet, symbol| match symbol {
            Some(symbol) => format!("the data uses {alphabet} symbol {symbol}"),
            None => format!("the data uses a {alphabet} code that no symbol has"),
        };
        let mut reader = self.source.reader();
        let length = match self.inflater.explain_length(&mut reader) {
            Ok(length) => length,
            Err(symbol) => return (here_bits, stray("literal/length", symbol)),
        };
        let detail = match self.inflater.explain_distance(&mut reader) {
            Ok(distance) => format!(
                "a match of length {} has distance {}, at position {} of its member's data",
                length.value, distance.value, self.filled
            ),
            Err(symbol) => stray("distance", symbol),
        };
        (here_bits + u64::from(length.size_bits()), detail)
    }

    fn place_in_codes(&self, kind: ErrorKind, here_bits: u64, bits: usize) -> (u64, String) {
        let codes = &self.codes;
        let lengths = codes.list().map(|run| (run.offset_bits, run.length_bits));
        match kind {
            ErrorKind::TooManySymbols => match FIRST_LENGTH_SYMBOL + (bits & 31) {
                count if count > LITLEN_SYMBOLS => {
                    (here_bits, format!("HLIT declares {count} literal/length codes"))
                }
                _ => (
                    here_bits + COUNT_BITS,
                    format!("HDIST declares {} distance codes", 1 + (bits >> COUNT_BITS & 31)),
                ),
            },
            ErrorKind::InvalidPrecode => {
                let first_bits = here_bits - codes.precode_count as u64 * PRECODE_LENGTH_BITS;
                let sent = PRECODE_ORDER[..codes.precode_count]
                    .iter()
                    .map(|&symbol| codes.precode_lengths[usize::from(symbol)]);
                place_in_lengths("precode", (first_bits..).step_by(PRECODE_LENGTH_BITS as usize).zip(sent))
            }
            ErrorKind::InvalidRepeat if codes.runs.is_empty() => {
                (here_bits, "the list of code lengths starts with symbol 16".into())
            }
            ErrorKind::InvalidRepeat => {
                let (given, declared) = (codes.listed_count(), codes.litlen_count + codes.distance_count);
                (
                    here_bits,
                    format!("after {given} of the {declared} code lengths, a run passes the end of the list"),
                )
            }
            ErrorKind::NoEndOfBlock => {
                let run = codes.list().nth(END_OF_BLOCK);
                (run.map_or(here_bits, |run| run.offset_bits), "symbol 256 is given no code".into())
            }
            ErrorKind::InvalidLitlenCode => {
                place_in_lengths("literal/length code", lengths.take(codes.litlen_count))
            }
            _ => place_in_lengths("distance code", lengths.skip(codes.litlen_count)),
        }
    }
}

/// `lengths` are those of an invalid code, each with the bit at which it is sent.
fn place_in_lengths(name: &str, lengths: impl Iterator<Item = (u64, u8)>) -> (u64, String) {
    let (mut used, mut last_bits) = (0, 0);
    for (offset_bits, length) in lengths {
        (used, last_bits) = (used + share(length), offset_bits);
        if used > CODE_SPACE {
            return (
                offset_bits,
                format!("the {name} is over-subscribed: no code of length {length} is left"),
            );
        }
    }
    let unused = CODE_SPACE - used;
    let [numerator, denominator] =
        [unused, CODE_SPACE].map(|part| part >> (unused | CODE_SPACE).trailing_zeros());
    let part = if used == 0 { "all".into() } else { format!("{numerator}/{denominator}") };
    (last_bits, format!("the {name} is incomplete: its lengths leave {part} of the code space unused"))
}
