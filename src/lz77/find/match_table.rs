//! The table that the near-optimal parser chooses from: for every position, the nearest match of each length.

use alloc::vec::Vec;

use super::batch::{BATCH, MatchBatch};
use crate::cpu::Cpu;
use crate::huffman::symbols::{MIN_MATCH_BYTES, distance_symbol};
use crate::lz77::token::Match;

pub const ROW_LENGTHS: usize = 16;
/// The longest match that a [`SymbolRow`] tells of.
pub const MAX_ROW_LENGTH: usize = MIN_MATCH_BYTES + ROW_LENGTHS - 1;
/// The short matches of one position: the distance symbol for each length from 3 to 18, or 0xff if there is none.
pub type SymbolRow = [u8; ROW_LENGTHS];
pub const EMPTY_ROW: SymbolRow = [0xff; ROW_LENGTHS];
/// The room for matches at one position. More are rare, and the longest then replaces the one before it.
const MAX_MATCHES: usize = 8;

/// The matches of the positions from `start` on. The vectors are longer than what is filled.
#[derive(Default)]
pub struct MatchTable {
    pub start: usize,
    count: usize,
    pub rows: Vec<SymbolRow>,
    /// For each position, the length of the longest match, above five bits for its distance symbol.
    pub longest: Vec<u16>,
    /// Position `start + i` has `matches[bounds[i]..bounds[i + 1]]`, as a rule by rising distance.
    bounds: Vec<u32>,
    matches: Vec<Match>,
}

/// The `N` items from `start` on. The vector grows if it is too short.
#[inline(always)]
fn room<T: Clone + Default, const N: usize>(items: &mut Vec<T>, start: usize) -> &mut [T; N] {
    if items.len() < start + N {
        items.resize(start + N, T::default());
    }
    items[start..].first_chunk_mut().expect("just made")
}

impl MatchTable {
    pub fn restart(&mut self, start: usize) {
        (self.start, self.count) = (start, 0);
    }

    pub fn end(&self) -> usize {
        self.start + self.count
    }

    /// Forgets the positions before `position`, which is in the table or at its end.
    pub fn drop_before(&mut self, position: usize) {
        if position == self.start {
            return;
        }
        let (dropped, kept) = (position - self.start, self.end() - position);
        let first_match = self.bounds[dropped];
        self.rows.copy_within(dropped..self.count, 0);
        self.longest.copy_within(dropped..self.count, 0);
        self.matches.copy_within(first_match as usize..self.bounds[self.count] as usize, 0);
        (0..=kept).for_each(|index| self.bounds[index] = self.bounds[dropped + index] - first_match);
        (self.start, self.count) = (position, kept);
    }

    #[inline(always)]
    pub fn at(&self, position: usize) -> &[Match] {
        let index = position - self.start;
        &self.matches[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }

    /// Appends a batch with the candidates in `heads` and `longest`.
    #[inline(always)]
    pub fn push_batches(&mut self, cpu: impl Cpu, heads: &[MatchBatch], longest: &MatchBatch) {
        let bounds = room::<_, { BATCH + 1 }>(&mut self.bounds, self.count);
        let first_match = bounds[0];
        let matches = room::<_, { BATCH * MAX_MATCHES }>(&mut self.matches, first_match as usize);
        let (rows, summaries) =
            (room::<_, BATCH>(&mut self.rows, self.count), room::<_, BATCH>(&mut self.longest, self.count));
        for (summary, (found, &symbol)) in
            summaries.iter_mut().zip(longest.matches.iter().zip(&longest.symbols))
        {
            *summary = (found.length() as u16) << 5 | u16::from(symbol);
        }
        let mut count = 0;
        for offset in 0..BATCH {
            let mut row = EMPTY_ROW;
            for slot in 0..heads.len() + 1 {
                let batch = heads.get(slot).unwrap_or(longest);
                row = cpu.lower_row(row, batch.symbols[offset], batch.short_lengths[offset]);
                matches[count % (BATCH * MAX_MATCHES)] = batch.matches[offset];
                count += usize::from(batch.short_lengths[offset] != 0);
            }
            (rows[offset], bounds[offset + 1]) = (row, first_match + count as u32);
        }
        self.count += BATCH;
    }

    /// Appends a batch with the matches that `find` offers for each offset.
    #[inline(always)]
    pub fn push_each(&mut self, cpu: impl Cpu, find: impl Fn(usize, &mut PositionMatches<'_>)) {
        let bounds = room::<_, { BATCH + 1 }>(&mut self.bounds, self.count);
        let mut matches = &mut room::<_, { BATCH * MAX_MATCHES }>(&mut self.matches, bounds[0] as usize)[..];
        let (rows, summaries) =
            (room::<_, BATCH>(&mut self.rows, self.count), room::<_, BATCH>(&mut self.longest, self.count));
        for offset in 0..BATCH {
            let mut found = PositionMatches {
                matches: matches.first_chunk_mut().expect("reserved"),
                count: 0,
                length: MIN_MATCH_BYTES - 1,
            };
            find(offset, &mut found);
            let (count, kept) = (found.count, core::mem::take(&mut matches));
            let (mut row, mut summary) = (EMPTY_ROW, 0);
            for found in &kept[..count] {
                let symbol = distance_symbol(found.distance());
                row = cpu.lower_row(row, symbol as u8, found.length().min(MAX_ROW_LENGTH) as u8);
                summary = (found.length() << 5 | symbol) as u16;
            }
            (rows[offset], summaries[offset], bounds[offset + 1]) =
                (row, summary, bounds[offset] + count as u32);
            matches = &mut kept[count..];
        }
        self.count += BATCH;
    }
}

/// The matches found so far for one position, each longer than the one before.
pub struct PositionMatches<'a> {
    matches: &'a mut [Match; MAX_MATCHES],
    count: usize,
    length: usize,
}

impl PositionMatches<'_> {
    /// The length of the longest match, or 2 while there is none.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.length
    }

    /// Keeps the match if it is the longest so far.
    #[inline(always)]
    pub fn offer(&mut self, offered: Match) {
        let is_longer = offered.length() > self.length;
        self.length = self.length.max(offered.length());
        self.matches[self.count % MAX_MATCHES] = offered;
        self.count += usize::from(is_longer);
        if self.count == MAX_MATCHES {
            self.count -= 1;
            self.matches[MAX_MATCHES - 2] = offered;
        }
    }
}
