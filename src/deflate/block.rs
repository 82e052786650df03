//! Writes a block as stored, fixed or dynamic, whichever takes the fewest bits.

use alloc::boxed::Box;

use super::header::DynamicHeader;
use super::plan::BlockPlan;
use crate::bits::{BitWriter, Burst, PackedCode};
use crate::cpu::{Cpu, dispatch};
use crate::huffman::assign_codes;
use crate::huffman::symbols::{
    BLOCK_TYPE_BITS, DISTANCE_RANGES, DYNAMIC_BLOCK, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_BLOCK,
    LENGTH_RANGES, MAX_CODE_BITS, MAX_STORED_BYTES, MIN_MATCH_BYTES, STORED_BLOCK,
};
use crate::lz77::fast::{PairPiece, TokenPair};
use crate::lz77::token::Token;

/// Room is made for this many literals at a time, which stays in the first-level cache.
const BURST_LITERALS: usize = 6 * 1024;

/// The size of `byte_count` bytes as stored blocks that start `partial_bits` into a byte.
pub fn stored_bits(byte_count: usize, partial_bits: u32) -> usize {
    let first_header_bits = ((partial_bits + BLOCK_TYPE_BITS).next_multiple_of(8) - partial_bits) as usize;
    let later_blocks = byte_count.saturating_sub(1) / MAX_STORED_BYTES;
    first_header_bits + 32 + 40 * later_blocks + 8 * byte_count
}

/// Writes `bytes` as one or more stored blocks (RFC 1951 §3.2.4).
pub fn write_stored(mut bytes: &[u8], is_last: bool, writer: &mut BitWriter<'_>) {
    loop {
        let block;
        (block, bytes) = bytes.split_at(bytes.len().min(MAX_STORED_BYTES));
        writer.put(STORED_BLOCK << 1 | u32::from(is_last && bytes.is_empty()), BLOCK_TYPE_BITS);
        let length = block.len() as u32;
        writer.put_bytes(&(!length << 16 | length).to_le_bytes());
        writer.put_bytes(block);
        if bytes.is_empty() {
            return;
        }
    }
}

/// The tokens of one or more blocks: single ones, pieces of token pairs from levels 1 and 2, or bytes that are all
/// literals.
#[derive(Clone, Copy)]
pub enum BlockBody<'a> {
    Tokens(&'a [Token]),
    Pairs(&'a [PairPiece]),
    Literals(&'a [u8]),
}

impl BlockBody<'_> {
    /// Splits off the first `count` tokens or token pairs.
    pub fn take(&mut self, count: usize) -> Self {
        match self {
            Self::Tokens(tokens) => Self::Tokens(tokens.split_off(..count).expect("blocks count the tokens")),
            Self::Literals(bytes) => {
                Self::Literals(bytes.split_off(..count).expect("blocks count the bytes"))
            }
            Self::Pairs(pieces) => {
                let mut total = 0;
                let ends = pieces.iter().take_while(|piece| {
                    total += piece.pairs.len();
                    total <= count
                });
                Self::Pairs(pieces.split_off(..ends.count()).expect("no more than there are"))
            }
        }
    }
}

/// A cache of the fixed codes, filled when a block first uses them. For a short block, making them takes longer than
/// writing it.
#[derive(Default)]
pub struct FixedCodes(Option<Box<TokenCodes>>);

/// Writes the `body` that `plan` is for, or the `bytes` that it stands for if that is no longer.
pub fn write(
    plan: &BlockPlan,
    bytes: &[u8],
    body: BlockBody<'_>,
    is_last: bool,
    fixed: &mut FixedCodes,
    writer: &mut BitWriter<'_>,
) {
    if stored_bits(bytes.len(), writer.partial_bits()) <= plan.bits {
        return write_stored(bytes, is_last, writer);
    }
    let make_codes = || TokenCodes::new(&plan.litlen_lengths, &plan.distance_lengths);
    let (block_type, codes) = match plan.header {
        Some(_) => (DYNAMIC_BLOCK, &make_codes()),
        None => (FIXED_BLOCK, &**fixed.0.get_or_insert_with(|| Box::new(make_codes()))),
    };
    let header_bits = plan.header.as_ref().map_or(0, DynamicHeader::bits) + BLOCK_TYPE_BITS as usize;
    dispatch!(|_cpu| writer.burst(
        header_bits,
        #[inline(always)]
        |burst| {
            burst.put(block_type << 1 | u32::from(is_last), BLOCK_TYPE_BITS);
            if let Some(header) = &plan.header {
                header.write(burst);
            }
        }
    ));
    // Each loop gets a function, and so the registers, to itself.
    match body {
        BlockBody::Tokens(tokens) => dispatch!(|_cpu| writer.burst(
            plan.bits,
            #[inline(always)]
            |burst| codes.write_tokens(tokens, burst)
        )),
        // The plan for these two may come from a sample, so there must be room for the longest codes.
        BlockBody::Literals(bytes) => {
            for bytes in bytes.chunks(BURST_LITERALS) {
                dispatch!(|_cpu| writer.burst(
                    bytes.len() * MAX_CODE_BITS,
                    #[inline(always)]
                    |burst| codes.write_literals(bytes, burst)
                ));
            }
        }
        BlockBody::Pairs(pieces) => {
            for PairPiece { pairs, .. } in pieces {
                dispatch!(|cpu| writer.burst(
                    pairs.len() * TokenPair::MAX_BITS,
                    #[inline(always)]
                    |burst| codes.write_pairs(cpu, pairs, burst)
                ));
            }
        }
    }
    writer.burst(MAX_CODE_BITS, |burst| burst.put_all([codes.end_of_block]));
}

/// The codes of a block, ready to be written. They are indexed by a token's value, and from `FIRST_LOW_BYTE` on by
/// its low byte. An absent distance or literal takes no bits.
struct TokenCodes {
    /// Lengths come with their extra bits, distances with zeros for theirs.
    fields: [PackedCode; TokenPair::FIELDS],
    end_of_block: PackedCode,
}

impl TokenCodes {
    fn new(litlen_lengths: &[u8; 288], distance_lengths: &[u8; 32]) -> Self {
        let litlen_codes = assign_codes(litlen_lengths);
        let litlen = |symbol: usize, extra_bits: u8| {
            PackedCode::new(litlen_codes[symbol].into(), (litlen_lengths[symbol] + extra_bits).into())
        };
        let mut codes = Self {
            fields: [PackedCode::default(); TokenPair::FIELDS],
            end_of_block: litlen(END_OF_BLOCK, 0),
        };
        let (values, distances) = codes.fields.split_at_mut(TokenPair::FIRST_LOW_BYTE);
        for (literal, value) in values[..Token::FIRST_MATCH_VALUE].iter_mut().enumerate() {
            *value = litlen(literal, 0);
        }
        // The last symbol comes last, and so takes length 258 from the range before it.
        for (symbol, range) in (FIRST_LENGTH_SYMBOL..).zip(&LENGTH_RANGES) {
            let code = litlen(symbol, range.extra_bits);
            let first = Token::FIRST_MATCH_VALUE + usize::from(range.base) - MIN_MATCH_BYTES;
            for (value, extra) in values[first..first + (1 << range.extra_bits)].iter_mut().zip(0u32..) {
                *value = code.ending_in(extra.rotate_right(range.extra_bits.into()));
            }
        }
        let distance_codes = assign_codes(distance_lengths);
        for (symbol, range) in DISTANCE_RANGES.iter().enumerate() {
            let bits = distance_lengths[symbol] + range.extra_bits;
            distances[symbol] = PackedCode::new(distance_codes[symbol].into(), bits.into());
        }
        (32..256).step_by(32).for_each(|copy| distances.copy_within(..32, copy));
        codes
    }

    #[inline(always)]
    fn of(&self, token: &Token) -> [PackedCode; 2] {
        let distance = self.fields[TokenPair::FIRST_LOW_BYTE + token.low_byte()];
        [self.fields[token.value()], distance.ending_in(token.distance_extra())]
    }

    /// Writes the tokens, two to a store.
    #[inline(always)]
    fn write_tokens(&self, tokens: &[Token], burst: &mut Burst<'_>) {
        let (pairs, rest) = tokens.as_chunks();
        for [first, second] in pairs {
            let ([a, b], [c, d]) = (self.of(first), self.of(second));
            burst.put_all([a, b, c, d]);
        }
        for token in rest {
            burst.put_all(self.of(token));
        }
    }

    /// The same for literals. Six of them nearly always fit in a store.
    #[inline(always)]
    fn write_literals(&self, bytes: &[u8], burst: &mut Burst<'_>) {
        let (groups, rest) = bytes.as_chunks::<6>();
        for group in groups {
            burst.put_all::<6>(core::array::from_fn(|index| self.fields[usize::from(group[index])]));
        }
        for &byte in rest {
            burst.put_all([self.fields[usize::from(byte)]]);
        }
    }

    /// The same for the token pairs of levels 1 and 2.
    #[inline(always)]
    fn write_pairs(&self, cpu: impl Cpu, pairs: &[TokenPair], burst: &mut Burst<'_>) {
        let (twos, rest) = pairs.as_chunks();
        for [first, second] in twos {
            let ([a, b, c], [d, e, f]) = (self.of_pair(cpu, first), self.of_pair(cpu, second));
            burst.put_all([a, b, c, d, e, f]);
        }
        for pair in rest {
            burst.put_all(self.of_pair(cpu, pair));
        }
    }

    #[inline(always)]
    fn of_pair(&self, cpu: impl Cpu, pair: &TokenPair) -> [PackedCode; 3] {
        let [lead, value, distance] = [pair.field(cpu, 0), pair.field(cpu, 1), pair.field(cpu, 2)];
        [self.fields[lead], self.fields[value], self.fields[distance].ending_in(pair.distance_extra())]
    }
}
