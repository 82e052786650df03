//! What tokens are expected to cost, for parsers to choose by.

use super::histogram::{Histogram, log2};
use crate::symbols::{
    DISTANCE_SPANS, FIRST_LENGTH_SYMBOL, LENGTH_SLOTS, LENGTH_SPANS, MAX_MATCH_BYTES, MIN_MATCH_BYTES,
    distance_symbol,
};

/// Costs are in sixteenths of a bit.
pub const BIT: u32 = 16;

/// Extra bits included.
#[derive(Clone)]
pub struct Costs {
    pub literal: [u16; 256],
    pub length: [u16; MAX_MATCH_BYTES + 1],
    pub distance: [u16; 32],
}

/// The information in each symbol, as far as a prefix code can follow it.
#[inline(always)]
fn information<const N: usize>(counts: &[u32; N]) -> [u16; N] {
    // An unseen symbol counts as half of one.
    let total = log2(counts.iter().sum::<u32>() as f32 + 16.0);
    let mut costs = [0; N];
    for (cost, &count) in costs.iter_mut().zip(counts) {
        let bits = (total - log2(count as i32 as f32 + 0.5)).clamp(1.0, 14.0);
        // Adding 2²³ leaves the rounded value in the low bits.
        *cost = (bits * BIT as f32 + 8_388_608.0).to_bits() as u16;
    }
    costs
}

impl Costs {
    #[inline(always)]
    pub fn from_counts(histogram: &Histogram) -> Self {
        Self::from_symbol_costs(&information(&histogram.litlen), &information(&histogram.distance))
    }

    #[inline(always)]
    pub fn from_symbol_costs(litlen: &[u16; 288], distance: &[u16; 32]) -> Self {
        let mut costs = Self { literal: [0; 256], length: [0; MAX_MATCH_BYTES + 1], distance: *distance };
        costs.literal.copy_from_slice(&litlen[..256]);
        let mut slot_costs = [0; 32];
        for (slot, span) in LENGTH_SPANS.iter().enumerate() {
            slot_costs[slot] = litlen[FIRST_LENGTH_SYMBOL + slot] + u16::from(span.extra_bits) * BIT as u16;
        }
        for (cost, &slot) in costs.length.iter_mut().zip(&LENGTH_SLOTS).skip(MIN_MATCH_BYTES) {
            *cost = slot_costs[usize::from(slot) % 32];
        }
        for (cost, span) in costs.distance.iter_mut().zip(&DISTANCE_SPANS) {
            *cost += u16::from(span.extra_bits) * BIT as u16;
        }
        costs
    }

    #[inline(always)]
    pub fn of_match(&self, length: usize, distance: usize) -> u32 {
        u32::from(self.length[length]) + u32::from(self.distance[distance_symbol(distance) % 32])
    }
}

/// Counts to start from when nothing has been parsed: literals as in `sample`, and matches as in common data.
#[inline(always)]
pub fn first_guess(sample: &[u8]) -> Histogram {
    let mut guess = Histogram::EMPTY;
    for &byte in sample {
        guess.litlen[usize::from(byte)] += 1;
    }
    // Frequent bytes mostly end up inside matches.
    let cap = sample.len() as u32 / 16 + 1;
    guess.litlen.iter_mut().for_each(|count| *count = cap.min(*count));
    let literals = guess.litlen.iter().sum::<u32>();
    let mut count = literals / 10;
    for slot in 0..LENGTH_SPANS.len() {
        guess.litlen[FIRST_LENGTH_SYMBOL + slot] = count + literals / 512;
        count -= count / 4;
    }
    for (symbol, count) in guess.distance.iter_mut().take(DISTANCE_SPANS.len()).enumerate() {
        *count = literals * (symbol as u32 + 2).min(12) / 512;
    }
    guess
}
