//! Finding the exact bit at which DEFLATE data goes wrong, and saying what is there.
//!
//! The decoder tells only the kind of a defect. This looks again at the item in which it stopped.

use super::codes::{CODE_SPACE, share};
use super::fault::{Container, Fault};
use super::walker::Walker;
use crate::ErrorKind;
use crate::huffman::symbols::{END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, PRECODE_ORDER};
use crate::inflate::Item;

/// The size of HLIT, and of HDIST.
const COUNT_BITS: u64 = 5;
const PRECODE_LENGTH_BITS: u64 = 3;

impl Walker<'_> {
    /// The fault for input that ends early. `part` names what should start at `start_bits`.
    pub fn cut(&self, container: Container, part: &str, start_bits: u64) -> Fault {
        let end_bits = self.source.end_bits();
        let detail = match start_bits == end_bits {
            true => format!("the input ends before {part}"),
            false => format!("the input ends within {part}, which starts at bit {start_bits}"),
        };
        Fault::new(container, ErrorKind::Truncated, end_bits, detail)
    }

    /// The fault for an item that the decoder refused. The source stands at the start of the item or, among code
    /// lengths, where the decoder stopped.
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

/// Finds the length that makes a code invalid. Each of `lengths` comes with the bit at which it is sent.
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
