//! Measures one candidate match for each position of a *batch* of 256.
//!
//! Each loop does one thing to the whole batch, so that it needs few registers or is vectorised.

use super::hash_chains::ChainView;
use crate::cpu::Cpu;
use crate::huffman::symbols::{MIN_MATCH_BYTES, split_distance_in_bulk};
use crate::lz77::token::Match;

/// The number of positions in a batch. Batches start at its multiples, and so never wrap around the window's ring.
pub const BATCH: usize = 256;

/// One match for each position of a batch.
pub struct MatchBatch {
    pub matches: [Match; BATCH],
    /// The length up to 127, or 0 if there is no match.
    pub short_lengths: [u8; BATCH],
    /// The distance symbol, below 32.
    pub symbols: [u8; BATCH],
}

impl MatchBatch {
    pub const EMPTY: Self =
        Self { matches: [Match::NONE; BATCH], short_lengths: [0; BATCH], symbols: [0; BATCH] };

    /// Measures the matches at `distances`, as far as one vector shows. It keeps those that are longer than the
    /// `longest` so far, which it updates.
    #[inline(always)]
    pub fn measure<const N: usize>(
        &mut self,
        cpu: impl Cpu,
        ChainView { window, max_distance, data_end, .. }: ChainView<'_, N>,
        distances: &[u16; BATCH],
        start: usize,
        longest: &mut [Match; BATCH],
    ) {
        let mut lengths = [0u32; BATCH];
        let vectors = window.bytes::<{ BATCH + 31 }>(start);
        for offset in 0..BATCH {
            let source = window.vector((start + offset).wrapping_sub(distances[offset].into()));
            lengths[offset] =
                cpu.common_prefix(vectors[offset..].first_chunk().expect("a vector"), source) as u32;
        }
        let left_bytes = (data_end - start).min(2 * BATCH) as i32;
        for offset in 0..BATCH {
            let (length, distance) =
                ((lengths[offset] as i32).min(left_bytes - offset as i32), i32::from(distances[offset]));
            let found = Match::new(length as usize, distance as usize);
            let is_kept = (distance <= max_distance as i32)
                & (length >= MIN_MATCH_BYTES as i32)
                & (length > longest[offset].length() as i32);
            self.matches[offset] = if is_kept { found } else { Match::NONE };
            longest[offset] = longest[offset].max(self.matches[offset]);
        }
        self.describe();
    }

    /// Derives the other fields from the matches.
    #[inline(always)]
    pub fn describe(&mut self) {
        for offset in 0..BATCH {
            let found = self.matches[offset];
            self.short_lengths[offset] = (found.length() as u32).min(127) as u8;
            self.symbols[offset] = (split_distance_in_bulk(found.distance() as u32).0 % 32) as u8;
        }
    }
}
