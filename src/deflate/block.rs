//! Writes a block as stored, fixed or dynamic, whichever takes the fewest bits.

use super::plan::Plan;
use crate::bits::{BitWriter, Burst};
use crate::cpu::dispatch;
use crate::huffman::assign_codes;
use crate::lz77::token::Token;
use crate::symbols::{
    BLOCK_TYPE_BITS, DISTANCE_SPANS, DYNAMIC_BLOCK, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_BLOCK,
    LENGTH_SPANS, MAX_STORED_BYTES, MIN_MATCH_BYTES, STORED_BLOCK,
};

/// The size of `byte_count` bytes as stored blocks that start `partial_bits` into a byte.
pub fn stored_bits(byte_count: usize, partial_bits: u32) -> usize {
    let first_header_bits = ((partial_bits + BLOCK_TYPE_BITS).next_multiple_of(8) - partial_bits) as usize;
    let later_blocks = byte_count.saturating_sub(1) / MAX_STORED_BYTES;
    first_header_bits + 32 + 40 * later_blocks + 8 * byte_count
}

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

/// Writes the `tokens` that `plan` is for, or the `bytes` that they stand for if that is no longer.
pub fn write(plan: &Plan, bytes: &[u8], tokens: &[Token], is_last: bool, writer: &mut BitWriter<'_>) {
    if stored_bits(bytes.len(), writer.partial_bits()) <= plan.bits {
        return write_stored(bytes, is_last, writer);
    }
    let codes = TokenCodes::new(&plan.litlen_lengths, &plan.distance_lengths);
    let block_type = if plan.header.is_some() { DYNAMIC_BLOCK } else { FIXED_BLOCK };
    dispatch!(|_cpu| writer.burst(
        plan.bits,
        #[inline(always)]
        |burst| {
            burst.put((block_type << 1 | u32::from(is_last)).into(), BLOCK_TYPE_BITS);
            if let Some(header) = &plan.header {
                header.write(burst);
            }
            codes.write(tokens, burst);
            burst.put(codes.end_of_block.into(), plan.litlen_lengths[END_OF_BLOCK].into());
        }
    ));
}

/// The bits of each field of a [`Token`]. A literal's distance takes none.
struct TokenCodes {
    /// Lengths come with their extra bits.
    values: [u64; Token::VALUES],
    value_bits: [u32; Token::VALUES],
    /// Indexed by a token's low byte, which needs no masking.
    distances: [u32; 256],
    /// What the extra bits are multiplied by, to land after the code.
    distance_scales: [u32; 256],
    distance_bits: [u32; 256],
    end_of_block: u16,
}

impl TokenCodes {
    fn new(litlen_lengths: &[u8; 288], distance_lengths: &[u8; 32]) -> Self {
        let litlen_codes = assign_codes(litlen_lengths);
        let mut codes = Self {
            values: [0; Token::VALUES],
            value_bits: [0; Token::VALUES],
            distances: [0; 256],
            distance_scales: [0; 256],
            distance_bits: [0; 256],
            end_of_block: litlen_codes[END_OF_BLOCK],
        };
        for literal in 0..Token::FIRST_MATCH_VALUE {
            (codes.values[literal], codes.value_bits[literal]) =
                (litlen_codes[literal].into(), litlen_lengths[literal].into());
        }
        // The last symbol comes last, and so takes length 258 from the span before it.
        for (symbol, span) in (FIRST_LENGTH_SYMBOL..).zip(&LENGTH_SPANS) {
            let (code, code_bits) = (u64::from(litlen_codes[symbol]), litlen_lengths[symbol]);
            let first = Token::FIRST_MATCH_VALUE + usize::from(span.base) - MIN_MATCH_BYTES;
            let values = first..first + (1 << span.extra_bits);
            codes.value_bits[values.clone()].fill((code_bits + span.extra_bits).into());
            codes.values[values]
                .iter_mut()
                .zip(0..)
                .for_each(|(value, extra)| *value = code | extra << code_bits);
        }
        let distance_codes = assign_codes(distance_lengths);
        for (symbol, span) in DISTANCE_SPANS.iter().enumerate() {
            codes.distances[symbol] = distance_codes[symbol].into();
            codes.distance_scales[symbol] = 1 << distance_lengths[symbol];
            codes.distance_bits[symbol] = (distance_lengths[symbol] + span.extra_bits).into();
        }
        for copy in (32..256).step_by(32) {
            codes.distances.copy_within(..32, copy);
            codes.distance_scales.copy_within(..32, copy);
            codes.distance_bits.copy_within(..32, copy);
        }
        codes
    }

    #[inline(always)]
    fn code(&self, token: Token) -> (u64, u32) {
        let (value, symbol) = (token.value(), token.low_byte());
        let distance = self.distances[symbol] | (token.distance_extra() * self.distance_scales[symbol]);
        let value_bits = self.value_bits[value];
        (self.values[value] | u64::from(distance) << value_bits, value_bits + self.distance_bits[symbol])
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
