//! Ends blocks where the statistics change: neighbouring pieces are merged, best pair first, for as long as
//! one code for both is estimated to cost less than a code and a header for each.

use alloc::vec::Vec;

use crate::cpu::dispatch;
use crate::lz77::histogram::{Histogram, log2};

/// A header's size is estimated as this much, and this much more for each symbol in use.
const HEADER_BITS: f32 = 100.0;
const HEADER_BITS_PER_SYMBOL: f32 = 3.5;

/// A run of tokens.
#[derive(Clone)]
pub struct Piece {
    pub byte_count: usize,
    pub token_count: usize,
    pub histogram: Histogram,
}

impl Piece {
    pub fn absorb(&mut self, next: &Self) {
        self.byte_count += next.byte_count;
        self.token_count += next.token_count;
        self.histogram.add(&next.histogram);
    }
}

/// A block so far.
#[derive(Clone, Copy)]
struct Group {
    /// The piece that has absorbed the others.
    piece: usize,
    bits: f32,
    /// What merging with the next group would save.
    saving_bits: f32,
}

#[derive(Default)]
pub struct Splitter {
    pieces: Vec<Piece>,
    groups: Vec<Group>,
}

#[inline(always)]
fn code_bits<const N: usize>(counts: &[u32; N]) -> f32 {
    let total = log2(counts.iter().sum::<u32>() as f32);
    // Eight sums in a fixed order: it vectorises, and gives the same result where it does not.
    let mut sums = [0.0f32; 8];
    for counts in counts.as_chunks::<8>().0 {
        for (sum, &count) in sums.iter_mut().zip(counts) {
            let count = count as i32 as f32;
            let bits = total - log2(count);
            let header_bits = if count > 0.0 { HEADER_BITS_PER_SYMBOL } else { 0.0 };
            *sum += count * (if bits > 1.0 { bits } else { 1.0 }) + header_bits;
        }
    }
    sums.iter().sum()
}

/// The size of a dynamic block, without the extra bits, which splitting does not change.
pub fn estimate_bits(histogram: &Histogram) -> f32 {
    dispatch!(|_cpu| HEADER_BITS + code_bits(&histogram.litlen) + code_bits(&histogram.distance))
}

impl Splitter {
    pub fn clear(&mut self) {
        self.pieces.clear();
        self.groups.clear();
    }

    pub fn push(&mut self, piece: Piece) {
        self.groups.push(Group { piece: self.pieces.len(), bits: 0.0, saving_bits: f32::MIN });
        self.pieces.push(piece);
    }

    pub fn merge(&mut self) {
        if self.groups.len() < 2 {
            return;
        }
        for group in &mut self.groups {
            group.bits = estimate_bits(&self.pieces[group.piece].histogram);
        }
        (0..self.groups.len()).for_each(|index| self.price_merge(index));
        while let Some(index) = self.best_merge() {
            let next = self.groups.remove(index + 1);
            let group = &mut self.groups[index];
            let (before, after) = self.pieces.split_at_mut(next.piece);
            before[group.piece].absorb(&after[0]);
            group.bits += next.bits - group.saving_bits;
            (index.saturating_sub(1)..=index).for_each(|index| self.price_merge(index));
        }
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Piece> {
        self.groups.iter().map(|group| &self.pieces[group.piece])
    }

    fn best_merge(&self) -> Option<usize> {
        let mut best = (None, 0.0);
        for (index, group) in self.groups.iter().enumerate() {
            if group.saving_bits > best.1 {
                best = (Some(index), group.saving_bits);
            }
        }
        best.0
    }

    fn price_merge(&mut self, index: usize) {
        let group = self.groups[index];
        self.groups[index].saving_bits = self.groups.get(index + 1).map_or(f32::MIN, |next| {
            let mut merged = self.pieces[group.piece].histogram.clone();
            merged.add(&self.pieces[next.piece].histogram);
            group.bits + next.bits - estimate_bits(&merged)
        });
    }
}
