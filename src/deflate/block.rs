//! Writes a block as stored, fixed or dynamic, whichever takes the fewest bits.

use super::code_lengths::Header;
use crate::bits::{BitWriter, Burst};
use crate::cpu::dispatch;
use crate::huffman::{Limiting, assign_codes, code_lengths};
use crate::lz77::histogram::Histogram;
use crate::lz77::token::Token;
use crate::symbols::{
    DISTANCE_SPANS, DYNAMIC_BLOCK, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_BLOCK, FIXED_DISTANCE_LENGTHS,
    FIXED_LITLEN_LENGTHS, LENGTH_SPANS, MAX_CODE_BITS, MAX_STORED_BYTES, MIN_MATCH_BYTES, STORED_BLOCK,
};

const BLOCK_TYPE_BITS: usize = 3;

/// The size of `byte_count` bytes as stored blocks that start `partial_bits` into a byte.
pub fn stored_bits(byte_count: usize, partial_bits: u32) -> usize {
    let first_header_bits =
        (partial_bits as usize + BLOCK_TYPE_BITS).next_multiple_of(8) - partial_bits as usize;
    let later_blocks = byte_count.saturating_sub(1) / MAX_STORED_BYTES;
    first_header_bits + 32 + 40 * later_blocks + 8 * byte_count
}

pub fn write_stored(mut bytes: &[u8], is_last: bool, writer: &mut BitWriter<'_>) {
    loop {
        let block;
        (block, bytes) = bytes.split_at(bytes.len().min(MAX_STORED_BYTES));
        writer.put(STORED_BLOCK << 1 | u32::from(is_last && bytes.is_empty()), BLOCK_TYPE_BITS as u32);
        let length = block.len() as u32;
        writer.put_bytes(&(!length << 16 | length).to_le_bytes());
        writer.put_bytes(block);
        if bytes.is_empty() {
            return;
        }
    }
}

/// The cheaper of the fixed codes and a block's own, with its exact size.
#[derive(Clone)]
pub struct Plan {
    pub litlen_lengths: [u8; 288],
    pub distance_lengths: [u8; 32],
    /// `None` for the fixed codes.
    header: Option<Header>,
    pub bits: usize,
}

impl Plan {
    pub fn new(histogram: &Histogram, limiting: Limiting) -> Self {
        let mut litlen_counts = histogram.litlen;
        litlen_counts[END_OF_BLOCK] = 1;
        let litlen_lengths = code_lengths(&litlen_counts, MAX_CODE_BITS, limiting);
        let distance_lengths = code_lengths(&histogram.distance, MAX_CODE_BITS, limiting);
        let header = Header::new(&litlen_lengths, &distance_lengths);
        let dynamic = Self::priced(histogram, litlen_lengths, distance_lengths, Some(header));
        let fixed = Self::priced(histogram, FIXED_LITLEN_LENGTHS, FIXED_DISTANCE_LENGTHS, None);
        if fixed.bits <= dynamic.bits { fixed } else { dynamic }
    }

    fn priced(
        histogram: &Histogram,
        litlen_lengths: [u8; 288],
        distance_lengths: [u8; 32],
        header: Option<Header>,
    ) -> Self {
        let code_bits = |counts: &[u32], lengths: &[u8]| {
            counts.iter().zip(lengths).map(|(count, &length)| count * u32::from(length)).sum::<u32>() as usize
        };
        let bits = BLOCK_TYPE_BITS
            + header.as_ref().map_or(0, Header::bits)
            + code_bits(&histogram.litlen, &litlen_lengths)
            + code_bits(&histogram.distance, &distance_lengths)
            + histogram.extra_bits()
            + usize::from(litlen_lengths[END_OF_BLOCK]);
        Self { litlen_lengths, distance_lengths, header, bits }
    }

    /// Writes the `tokens` that were planned for, or the `bytes` they stand for if that is no longer.
    pub fn write(&self, bytes: &[u8], tokens: &[Token], is_last: bool, writer: &mut BitWriter<'_>) {
        if stored_bits(bytes.len(), writer.partial_bits()) <= self.bits {
            return write_stored(bytes, is_last, writer);
        }
        let codes = TokenCodes::new(&self.litlen_lengths, &self.distance_lengths);
        let block_type = if self.header.is_some() { DYNAMIC_BLOCK } else { FIXED_BLOCK };
        dispatch!(|_cpu| writer.burst(
            self.bits,
            #[inline(always)]
            |burst| {
                burst.put((block_type << 1 | u32::from(is_last)).into(), BLOCK_TYPE_BITS as u32);
                if let Some(header) = &self.header {
                    header.write(burst);
                }
                codes.write(tokens, burst);
                burst.put(codes.end_of_block.into(), self.litlen_lengths[END_OF_BLOCK].into());
            }
        ));
    }
}

/// The bits of each field of a [`Token`]. A literal's distance takes none.
struct TokenCodes {
    /// Lengths come with their extra bits.
    values: [u32; Token::VALUES],
    value_bits: [u8; Token::VALUES],
    distances: [u16; 32],
    distance_code_bits: [u8; 32],
    distance_bits: [u8; 32],
    end_of_block: u16,
}

impl TokenCodes {
    fn new(litlen_lengths: &[u8; 288], distance_lengths: &[u8; 32]) -> Self {
        let litlen_codes = assign_codes(litlen_lengths);
        let mut codes = Self {
            values: [0; Token::VALUES],
            value_bits: [0; Token::VALUES],
            distances: assign_codes(distance_lengths),
            distance_code_bits: *distance_lengths,
            distance_bits: [0; 32],
            end_of_block: litlen_codes[END_OF_BLOCK],
        };
        for literal in 0..Token::FIRST_MATCH_VALUE {
            (codes.values[literal], codes.value_bits[literal]) =
                (litlen_codes[literal].into(), litlen_lengths[literal]);
        }
        // The last symbol comes last, and so takes length 258 from the span before it.
        for (symbol, span) in (FIRST_LENGTH_SYMBOL..).zip(&LENGTH_SPANS) {
            let (code, code_bits) = (u32::from(litlen_codes[symbol]), litlen_lengths[symbol]);
            let first = Token::FIRST_MATCH_VALUE + usize::from(span.base) - MIN_MATCH_BYTES;
            let values = first..first + (1 << span.extra_bits);
            codes.value_bits[values.clone()].fill(code_bits + span.extra_bits);
            codes.values[values]
                .iter_mut()
                .zip(0..)
                .for_each(|(value, extra)| *value = code | extra << code_bits);
        }
        for (symbol, span) in DISTANCE_SPANS.iter().enumerate() {
            codes.distance_bits[symbol] = distance_lengths[symbol] + span.extra_bits;
        }
        codes.distances[Token::NO_DISTANCE] = 0;
        codes
    }

    #[inline(always)]
    fn code(&self, token: Token) -> (u64, u32) {
        let (value, symbol) = (token.value(), token.distance_symbol());
        let distance =
            u32::from(self.distances[symbol]) | token.distance_extra() << self.distance_code_bits[symbol];
        let value_bits = u32::from(self.value_bits[value]);
        (
            u64::from(self.values[value]) | u64::from(distance) << value_bits,
            value_bits + u32::from(self.distance_bits[symbol]),
        )
    }

    #[inline(always)]
    fn write(&self, tokens: &[Token], burst: &mut Burst<'_>) {
        let (pairs, rest) = tokens.as_chunks();
        for &[first, second] in pairs {
            let ((first, first_bits), (second, second_bits)) = (self.code(first), self.code(second));
            if first_bits + second_bits <= Burst::MAX_PUT_BITS {
                burst.put(first | second << first_bits, first_bits + second_bits);
            } else {
                burst.put(first, first_bits);
                burst.put(second, second_bits);
            }
        }
        for &token in rest {
            let (code, bits) = self.code(token);
            burst.put(code, bits);
        }
    }
}
