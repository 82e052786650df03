//! Block splitting, which ends blocks where the statistics of the tokens change.
//!
//! Every piece starts as a block of its own. Neighbours are then merged, best pair first, for as long as one code for
//! both is estimated to cost less than a code and a header for each.

use alloc::vec::Vec;

use super::plan::{BlockPlan, Care};
use crate::cpu::dispatch;
use crate::lz77::histogram::{Histogram, TokenStats, log2};
use crate::lz77::token::Token;

/// A header's size is estimated as this much, and this much more for each symbol in use.
const HEADER_BITS: f32 = 100.0;
const HEADER_BITS_PER_SYMBOL: f32 = 3.5;
/// A boundary between merged pieces is first moved by so many tokens.
pub const FIRST_STEP_TOKENS: usize = 512;
const MAX_BOUNDARY_TRIES: usize = 64;

/// A function that gives the bits of a block with these counts, give or take a sum that splitting does not change.
type Price = fn(&Histogram) -> f32;

/// A group of neighbouring pieces that have been merged so far.
#[derive(Clone, Copy)]
struct MergedBlock {
    /// The piece that has absorbed the others.
    piece: usize,
    bits: f32,
    /// What merging with the next group would save.
    saving_bits: f32,
}

/// The working memory of block splitting.
#[derive(Default)]
pub struct BlockSplitter {
    groups: Vec<MergedBlock>,
}

/// Estimates the bits of one alphabet's symbols from their entropy, with their share of the header.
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

/// Estimates the size of a dynamic block, without the extra bits, which splitting does not change.
pub fn estimate_bits(histogram: &Histogram) -> f32 {
    dispatch!(|_cpu| HEADER_BITS + code_bits(&histogram.litlen) + code_bits(&histogram.distance))
}

/// The size of a block with the codes that it would really get.
pub fn exact_bits(histogram: &Histogram) -> f32 {
    BlockPlan::new(histogram, Care::Quick).bits as f32
}

impl BlockSplitter {
    /// Turns `pieces` into blocks.
    pub fn merge(&mut self, pieces: &mut Vec<TokenStats>, price: Price) {
        if pieces.len() < 2 {
            return;
        }
        self.groups.clear();
        for (index, piece) in pieces.iter().enumerate() {
            self.groups.push(MergedBlock { piece: index, bits: price(&piece.histogram), saving_bits: 0.0 });
        }
        (0..self.groups.len()).for_each(|index| self.price_merge(index, pieces, price));
        while let Some(index) = self.best_merge() {
            let next = self.groups.remove(index + 1);
            let group = &mut self.groups[index];
            let (before, after) = pieces.split_at_mut(next.piece);
            before[group.piece].absorb(&after[0]);
            group.bits += next.bits - group.saving_bits;
            (index.saturating_sub(1)..=index).for_each(|index| self.price_merge(index, pieces, price));
        }
        for (index, group) in self.groups.iter().enumerate() {
            pieces.swap(index, group.piece);
        }
        pieces.truncate(self.groups.len());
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

    fn price_merge(&mut self, index: usize, pieces: &[TokenStats], price: Price) {
        let group = self.groups[index];
        self.groups[index].saving_bits = self.groups.get(index + 1).map_or(0.0, |next| {
            let mut merged = pieces[group.piece].histogram.clone();
            merged.add(&pieces[next.piece].histogram);
            group.bits + next.bits - price(&merged)
        });
    }
}

/// Moves each boundary between the `blocks` of `tokens` while that saves bits, by a number of tokens that shrinks
/// from `first_step` to 1.
pub fn move_boundaries(mut tokens: &[Token], blocks: &mut [TokenStats], first_step: usize, price: Price) {
    for index in 1..blocks.len() {
        let pair: &mut [TokenStats; 2] = blocks[index - 1..].first_chunk_mut().expect("two blocks");
        let both = &tokens[..pair[0].token_count + pair[1].token_count];
        let pair_bits = |pair: &[TokenStats; 2]| price(&pair[0].histogram) + price(&pair[1].histogram);
        let (mut least_bits, mut step) = (pair_bits(pair), first_step);
        // The count bounds the time on data with a long gentle slope.
        for _ in 0..MAX_BOUNDARY_TRIES {
            let boundary = pair[0].token_count;
            let targets = [boundary.saturating_sub(step), boundary + step];
            let better =
                targets.into_iter().filter(|target| (1..both.len()).contains(target)).find_map(|target| {
                    let moved = TokenStats::of(&both[target.min(boundary)..target.max(boundary)]);
                    let mut tried = pair.clone();
                    tried[usize::from(target < boundary)].absorb(&moved);
                    tried[usize::from(target > boundary)].release(&moved);
                    Some((pair_bits(&tried), tried)).filter(|(bits, _)| *bits < least_bits)
                });
            match better {
                Some(better) => (least_bits, *pair) = better,
                None if step == 1 => break,
                None => step /= 2,
            }
        }
        tokens = &tokens[pair[0].token_count..];
    }
}

/// Cuts the `blocks` of `tokens` wherever one cut saves bits, by true sizes. Merging pieces misses the short blocks that
/// pay in a small input.
pub fn cut_further(mut tokens: &[Token], blocks: &mut Vec<TokenStats>) {
    const TRIED_CUTS: usize = 48;
    let mut index = 0;
    while let Some(block) = blocks.get(index) {
        let own = &tokens[..block.token_count];
        let (mut least_bits, mut best) = (exact_bits(&block.histogram), None);
        let mut halves = [TokenStats::of(&[]), block.clone()];
        for piece in own.chunks(own.len() / TRIED_CUTS + 1).map(TokenStats::of) {
            halves[0].absorb(&piece);
            halves[1].release(&piece);
            let bits = exact_bits(&halves[0].histogram) + exact_bits(&halves[1].histogram);
            if bits < least_bits {
                (least_bits, best) = (bits, Some(halves.clone()));
            }
        }
        match best {
            Some(halves) => drop(blocks.splice(index..=index, halves)),
            None => (index, tokens) = (index + 1, &tokens[own.len()..]),
        }
    }
}
