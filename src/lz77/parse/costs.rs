//! The cost in bits of each literal, length and distance, estimated from symbol counts or taken from code lengths.

use crate::cpu::dispatch;
use crate::huffman::symbols::{
    DISTANCE_RANGES, FIRST_LENGTH_SYMBOL, LENGTH_RANGES, LENGTH_SLOTS, MAX_MATCH_BYTES, MIN_MATCH_BYTES,
    distance_symbol,
};
use crate::lz77::histogram::{Histogram, TokenStats, log2};

/// The cost of one bit. Costs are in eighths of a bit, with which a distance's cost still fits in a byte.
pub const BIT: u32 = 8;
/// The least that a literal or length symbol is taken to cost. Two common letters cannot both have one bit while
/// anything else needs a code. Priced so, they would make every match look too expensive.
const MIN_LITLEN_BITS: f32 = 1.75;

/// A table of costs for each literal, each match length and each distance symbol. Extra bits are included.
#[derive(Clone)]
pub struct TokenCosts {
    pub literal: [u16; 256],
    /// Padded, so that 16 may be loaded from any length on.
    pub length: [u16; MAX_MATCH_BYTES + 16],
    pub distance: [u8; 32],
}

/// The information in each symbol, as far as a prefix code can follow it.
#[inline(always)]
fn information<const N: usize>(counts: &[u32; N], min_bits: f32) -> [u16; N] {
    // An unseen symbol counts as half of one.
    let total = log2(counts.iter().sum::<u32>() as f32 + 16.0);
    let mut costs = [0; N];
    for (cost, &count) in costs.iter_mut().zip(counts) {
        let bits = (total - log2(count as i32 as f32 + 0.5)).clamp(min_bits, 14.0);
        // Adding 2²³ leaves the rounded value in the low bits.
        *cost = (bits * BIT as f32 + 8_388_608.0).to_bits() as u16;
    }
    costs
}

impl TokenCosts {
    pub fn from_counts(histogram: &Histogram) -> Self {
        dispatch!(|_cpu| Self::from_symbol_costs(
            &information(&histogram.litlen, MIN_LITLEN_BITS),
            &information(&histogram.distance, 1.0)
        ))
    }

    /// The costs under given codes. A symbol without a code is priced as a rare one.
    pub fn from_code_lengths(litlen: &[u8; 288], distance: &[u8; 32]) -> Self {
        let cost =
            |unused_bits: u16| move |bits: u8| if bits == 0 { unused_bits } else { bits.into() } * BIT as u16;
        Self::from_symbol_costs(&litlen.map(cost(12)), &distance.map(cost(10)))
    }

    /// The cost of all the tokens counted.
    pub fn of_all(&self, histogram: &Histogram) -> u32 {
        let Histogram { litlen, distance } = histogram;
        let lengths = litlen[FIRST_LENGTH_SYMBOL..].iter().zip(&LENGTH_RANGES);
        let lengths = lengths.map(|(count, range)| count * u32::from(self.length[usize::from(range.base)]));
        let distances = distance.iter().zip(self.distance).map(|(count, cost)| count * u32::from(cost));
        self.of_literals(histogram) + lengths.sum::<u32>() + distances.sum::<u32>()
    }

    /// The mean cost of a byte of `piece`. It can be far less than one unit.
    pub fn per_byte(&self, piece: &TokenStats) -> f32 {
        self.of_all(&piece.histogram) as f32 / piece.byte_count.max(1) as f32
    }

    /// The mean cost of the literals counted, or eight bits if there are none.
    pub fn per_literal(&self, histogram: &Histogram) -> u32 {
        (self.of_literals(histogram) + 8 * BIT) / (histogram.litlen[..256].iter().sum::<u32>() + 1)
    }

    fn of_literals(&self, histogram: &Histogram) -> u32 {
        histogram.litlen.iter().zip(self.literal).map(|(count, cost)| count * u32::from(cost)).sum()
    }

    #[inline(always)]
    fn from_symbol_costs(litlen: &[u16; 288], distance: &[u16; 32]) -> Self {
        let mut costs = Self { literal: [0; 256], length: [0; MAX_MATCH_BYTES + 16], distance: [0; 32] };
        costs.literal.copy_from_slice(&litlen[..256]);
        let mut slot_costs = [0; 32];
        for (slot, range) in LENGTH_RANGES.iter().enumerate() {
            slot_costs[slot] = litlen[FIRST_LENGTH_SYMBOL + slot] + u16::from(range.extra_bits) * BIT as u16;
        }
        for (cost, &slot) in costs.length.iter_mut().zip(&LENGTH_SLOTS).skip(MIN_MATCH_BYTES) {
            *cost = slot_costs[usize::from(slot) % 32];
        }
        for (symbol, range) in DISTANCE_RANGES.iter().enumerate() {
            costs.distance[symbol] = (distance[symbol] + u16::from(range.extra_bits) * BIT as u16) as u8;
        }
        costs
    }

    #[inline(always)]
    pub fn of_match(&self, length: usize, distance: usize) -> u32 {
        u32::from(self.length[length]) + u32::from(self.distance[distance_symbol(distance) % 32])
    }
}
