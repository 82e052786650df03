//! Takes the plain decoder through a stream one item at a time, and explains the bits of lengths and distances.
//!
//! The `inspect` module is built on this, so its verdict on a stream is that of the real decoder.

use super::decoder::Inflater;
use super::header::{PREVIOUS, PrecodeEntry};
use super::output::Output;
use super::state::{Halt, InflateState};
use super::tokens;
use crate::bits::BitReader;
use crate::error::ErrorKind;
use crate::huffman::CanonicalDecoder;
use crate::huffman::symbols::{
    DEFLATE64_LAST_LENGTH_RANGE, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, PRECODE_SYMBOLS, REPEAT_FEW_ZEROS,
    REPEAT_MANY_ZEROS, REPEAT_PREVIOUS, ValueRange, precode_range,
};

/// A number as a stream sends it: a symbol for its range, then extra bits for its place in that range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// The number: a length or a distance in bytes, or a count of code lengths.
    pub value: u32,
    /// The symbol.
    pub symbol: u16,
    /// The length of the symbol's code.
    pub code_bits: u8,
    /// What the extra bits hold.
    pub extra: u16,
    /// How many extra bits there are.
    pub extra_bits: u8,
}

impl Field {
    /// The code and the extra bits together.
    pub fn size_bits(&self) -> u32 {
        u32::from(self.code_bits + self.extra_bits)
    }

    fn read(symbol: usize, code_bits: u32, range: ValueRange, bits: u64) -> Self {
        let (value, _) = range.read(bits, code_bits);
        Self {
            value: value as u32,
            symbol: symbol as u16,
            code_bits: code_bits as u8,
            extra: (value - usize::from(range.base)) as u16,
            extra_bits: range.extra_bits,
        }
    }
}

/// A part of a stream that [`Inflater::decode_item`] takes in one call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Item {
    /// The three bits that open a block, and the padding that follows them in a stored block.
    BlockType,
    StoredLength,
    StoredBytes,
    CodeLengths,
    Token,
}

/// A symbol that stands for no length or distance; `None` is a code that no symbol has.
pub type Stray = Option<usize>;

impl Inflater {
    /// The item that comes next, or `None` at the end of a block.
    pub fn next_item(&self) -> Option<Item> {
        Some(match self.state {
            InflateState::BlockType => Item::BlockType,
            InflateState::StoredLength => Item::StoredLength,
            InflateState::BlockEnd | InflateState::StoredBytes { left_bytes: 0 } => return None,
            InflateState::StoredBytes { .. } => Item::StoredBytes,
            InflateState::CodeLengths => Item::CodeLengths,
            InflateState::Tokens | InflateState::DistanceOf { .. } | InflateState::RestOfMatch { .. } => {
                Item::Token
            }
        })
    }

    /// Decodes the next item, or after the end of a block the type of the next. The reader holds all of it unless
    /// the input is cut, and the output has room for all of it. `see_run` is shown each run of code lengths: its
    /// bit in the reader, how many lengths it gives, and which.
    #[inline]
    pub fn decode_item(
        &mut self,
        reader: &mut BitReader<'_>,
        output: &mut Output<'_>,
        mut see_run: impl FnMut(u64, Field, u8),
    ) -> Result<(), ErrorKind> {
        let result = match self.state {
            InflateState::BlockType
            | InflateState::BlockEnd
            | InflateState::StoredBytes { left_bytes: 0 } => self.read_block_type(reader),
            InflateState::StoredLength | InflateState::StoredBytes { .. } => self.advance(reader, output),
            InflateState::CodeLengths => {
                let see_entry = |reader: &BitReader<'_>, entry, count, length| {
                    see_run(reader.position_bits() as u64, run_field(entry, count), length);
                };
                self.header.parse(reader, &mut self.codes, see_entry).map(|()| InflateState::Tokens)
            }
            InflateState::Tokens | InflateState::DistanceOf { .. } | InflateState::RestOfMatch { .. } => {
                match tokens::decode_token(&self.codes, reader, output) {
                    Ok(InflateState::DistanceOf { length }) => {
                        tokens::decode_distance(&self.codes, length, reader, output)
                    }
                    result => result,
                }
            }
        };
        self.state = result.map_err(|halt| match halt {
            Halt::Defect(kind) => kind,
            Halt::Paused(_) => ErrorKind::Truncated,
        })?;
        Ok(())
    }

    /// See [`DynamicHeaderParser::declared`](super::header::DynamicHeaderParser::declared).
    pub fn declared_codes(&self) -> Option<([usize; 3], [u8; PRECODE_SYMBOLS])> {
        self.header.declared()
    }

    /// Takes apart the length at `reader`, and moves past it. Its bits are all there.
    #[inline]
    pub fn explain_length(&self, reader: &mut BitReader<'_>) -> Result<Field, Stray> {
        explain(&self.codes.litlen, reader, |symbol| {
            let short =
                self.codes.dialect.short_length_ranges().get(symbol.checked_sub(FIRST_LENGTH_SYMBOL)?);
            short.copied().or((symbol < LITLEN_SYMBOLS).then_some(DEFLATE64_LAST_LENGTH_RANGE))
        })
    }

    /// The same for a distance.
    #[inline]
    pub fn explain_distance(&self, reader: &mut BitReader<'_>) -> Result<Field, Stray> {
        explain(&self.codes.distance, reader, |symbol| {
            self.codes.dialect.distance_ranges().get(symbol).copied()
        })
    }
}

#[inline(always)]
fn explain<const N: usize>(
    code: &CanonicalDecoder<N>,
    reader: &mut BitReader<'_>,
    range_of: impl FnOnce(usize) -> Option<ValueRange>,
) -> Result<Field, Stray> {
    reader.refill();
    let (symbol, code_bits) = code.decode(reader.peek());
    let range = range_of(symbol).ok_or((symbol != CanonicalDecoder::<N>::UNASSIGNED).then_some(symbol))?;
    let field = Field::read(symbol, code_bits, range, reader.peek());
    reader.consume(field.size_bits());
    Ok(field)
}

fn run_field(entry: PrecodeEntry, count: usize) -> Field {
    let symbol = match (entry.length, entry.base_run) {
        (PREVIOUS, _) => REPEAT_PREVIOUS,
        (length, 1) => length.into(),
        (_, base) if u16::from(base) == precode_range(REPEAT_FEW_ZEROS).base => REPEAT_FEW_ZEROS,
        _ => REPEAT_MANY_ZEROS,
    };
    Field {
        value: count as u32,
        symbol: symbol as u16,
        code_bits: entry.code_bits,
        extra: count as u16 - u16::from(entry.base_run),
        extra_bits: entry.used_bits - entry.code_bits,
    }
}
