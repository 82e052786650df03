//! Symbol counts of tokens. Huffman codes, cost estimates and block splitting are all computed from them.

use super::token::Token;
use crate::huffman::symbols::{
    DISTANCE_RANGES, DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LENGTH_RANGES, LITLEN_SYMBOLS, MIN_MATCH_BYTES,
};

/// How symbols are counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counting {
    Exact,
    /// Only one in [`SAMPLE_WEIGHT`], which then counts that many times. No symbol that might occur is left at zero.
    /// Codes for such counts can write the tokens, but the size that they promise is an estimate.
    Sampled,
}

pub const SAMPLE_WEIGHT: usize = 4;

/// The share of `items` that is counted for all. It moves about with their `number`, so that the sample does not stay
/// in some columns of a table.
#[inline(always)]
pub fn sample_of<T, const N: usize>(items: &[T; N], number: usize) -> &[T] {
    let choice = (number as u32).wrapping_mul(0x9e37_79b9) >> (32 - SAMPLE_WEIGHT.ilog2());
    &items[choice as usize * (N / SAMPLE_WEIGHT)..][..N / SAMPLE_WEIGHT]
}

/// How often each literal/length symbol and each distance symbol occurs. The end of the block is not counted. Both
/// alphabets are padded to whole vectors.
#[derive(Clone, PartialEq, Eq)]
pub struct Histogram {
    pub litlen: [u32; 288],
    pub distance: [u32; 32],
}

impl Histogram {
    pub const EMPTY: Self = Self { litlen: [0; 288], distance: [0; 32] };

    pub fn of(tokens: &[Token]) -> Self {
        let (mut values, mut low_bytes) = ([0; Token::VALUES], [0; 256]);
        for token in tokens {
            values[token.value()] += 1;
            low_bytes[token.low_byte()] += 1;
        }
        Self::of_fields(&values, &low_bytes)
    }

    /// Makes a histogram from the counts of tokens' values and low bytes.
    ///
    /// A low byte is the distance symbol and three bits of the value. That spreads literals over eight counters,
    /// where increments of a single one would wait for each other.
    pub fn of_fields(values: &[u32; Token::VALUES], low_bytes: &[u32; 256]) -> Self {
        let mut histogram = Self::EMPTY;
        let (literals, lengths) = values.split_at(Token::FIRST_MATCH_VALUE);
        histogram.litlen[..literals.len()].copy_from_slice(literals);
        let mut end = lengths.len();
        for (slot, range) in LENGTH_RANGES.iter().enumerate().rev() {
            let start = usize::from(range.base) - MIN_MATCH_BYTES;
            histogram.litlen[FIRST_LENGTH_SYMBOL + slot] = lengths[start..end].iter().sum();
            end = start;
        }
        for counts in low_bytes.as_chunks::<32>().0 {
            histogram.distance.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
        histogram.distance[DISTANCE_SYMBOLS..].fill(0);
        histogram
    }

    /// Raises each count of zero to one, so that every symbol gets a code. That includes the end of the block.
    pub fn admit_every_token(&mut self) {
        let counts = self.litlen[..LITLEN_SYMBOLS].iter_mut().chain(&mut self.distance[..DISTANCE_SYMBOLS]);
        counts.for_each(|count| *count = (*count).max(1));
    }

    /// Replaces each count by `combine` of it and its counterpart in `other`.
    #[inline(always)]
    pub fn combine(&mut self, other: &Self, combine: impl Fn(u32, u32) -> u32) {
        self.litlen.iter_mut().zip(&other.litlen).for_each(|(own, &other)| *own = combine(*own, other));
        self.distance.iter_mut().zip(&other.distance).for_each(|(own, &other)| *own = combine(*own, other));
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self) {
        self.combine(other, |own, other| own + other);
    }

    /// The extra bits of all lengths and distances, which no code changes.
    pub fn extra_bits(&self) -> usize {
        let lengths = self.litlen[FIRST_LENGTH_SYMBOL..].iter().zip(&LENGTH_RANGES);
        let distances = self.distance.iter().zip(&DISTANCE_RANGES);
        lengths.chain(distances).map(|(&count, range)| count as usize * usize::from(range.extra_bits)).sum()
    }
}

/// The size and the symbol counts of some consecutive tokens: a piece, or a block. At levels 1 and 2, `token_count`
/// counts token pairs.
#[derive(Clone)]
pub struct TokenStats {
    pub byte_count: usize,
    pub token_count: usize,
    pub histogram: Histogram,
}

impl TokenStats {
    pub fn new(tokens: &[Token], byte_count: usize) -> Self {
        Self { byte_count, token_count: tokens.len(), histogram: Histogram::of(tokens) }
    }

    pub fn of(tokens: &[Token]) -> Self {
        Self::new(tokens, tokens.iter().map(|token| token.length()).sum())
    }

    /// The totals of `bytes`, each taken as a literal.
    pub fn of_literals(bytes: &[u8], counting: Counting) -> Self {
        let counts = match counting {
            Counting::Exact => count_bytes(bytes),
            Counting::Sampled => {
                let (groups, rest) = bytes.as_chunks::<256>();
                let lines = groups.iter().enumerate().map(|(number, group)| sample_of(group, number));
                count_lines(lines.chain([rest])).map(|count| (count * SAMPLE_WEIGHT as u32).max(1))
            }
        };
        let mut histogram = Histogram::EMPTY;
        histogram.litlen[..counts.len()].copy_from_slice(&counts);
        Self { byte_count: bytes.len(), token_count: bytes.len(), histogram }
    }

    /// Adds the totals of neighbouring tokens.
    pub fn absorb(&mut self, next: &Self) {
        self.byte_count += next.byte_count;
        self.token_count += next.token_count;
        self.histogram.add(&next.histogram);
    }

    /// Takes away the totals of some of its tokens.
    pub fn release(&mut self, part: &Self) {
        self.byte_count -= part.byte_count;
        self.token_count -= part.token_count;
        self.histogram.combine(&part.histogram, |own, part| own - part);
    }
}

/// How often each byte value occurs.
pub fn count_bytes(bytes: &[u8]) -> [u32; 256] {
    count_lines([bytes].into_iter())
}

fn count_lines<'a>(lines: impl Iterator<Item = &'a [u8]>) -> [u32; 256] {
    // Neighbours count in separate tables: increments of one counter would wait for each other.
    let mut tables = [[0u32; 256]; 4];
    for line in lines {
        let (groups, rest) = line.as_chunks::<16>();
        for group in groups {
            group.iter().enumerate().for_each(|(index, &byte)| tables[index % 4][usize::from(byte)] += 1);
        }
        rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    }
    core::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}

/// log₂ of a positive number, within 0.0002. It uses only exactly rounded operations, so every CPU agrees.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    const ONE_BITS: u32 = 0x3f80_0000;
    let exponent = (value.to_bits() as i32 >> 23) - 127;
    let x = f32::from_bits(value.to_bits() & 0x7f_ffff | ONE_BITS) - 1.0;
    exponent as f32 + x * (1.438_073 + x * (-0.674_767 + x * (0.317_001 + x * -0.080_307)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log2_is_as_close_as_stated() {
        for value in (1..5000).chain([1 << 20, 999_999]) {
            assert!((log2(value as f32) - (value as f32).log2()).abs() < 0.0002, "{value}");
        }
    }
}
