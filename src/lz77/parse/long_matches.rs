//! Picks the best long match at each position of a group, for the shortest-path search.
//!
//! A match is *long* here if it reaches past the group wherever it starts. Its cost to the end then needs none of the
//! group's own, so all sixteen positions are done at once. In a skipped group every match counts as long.

use alloc::vec::Vec;
use core::hint::{black_box, select_unpredictable};

use super::costs::TokenCosts;
use super::group_path::MAX_SHORT_LENGTH;
use crate::cpu::Cpu;
use crate::huffman::symbols::{MAX_MATCH_BYTES, MIN_MATCH_BYTES};
use crate::lz77::find::match_table::{Candidates, GROUP, PerPosition};

/// How far the matches of a group can reach from its start.
pub const REACH: usize = GROUP + MAX_MATCH_BYTES;

/// One match for each position of a group.
#[derive(Clone, Copy)]
pub struct LongMatches {
    /// The cost to the end, less the origin; `i16::MAX` where there is no match.
    pub costs: [i16; GROUP],
    pub lengths: PerPosition,
}

impl LongMatches {
    const NONE: Self = Self { costs: [i16::MAX; GROUP], lengths: [1; GROUP] };

    /// Takes each of `others` that is cheaper with its `extra_costs`, and has at least `min_length`.
    #[inline(always)]
    fn improve(&mut self, others: &Self, extra_costs: &PerPosition, min_length: u16) {
        let mut best = *self;
        for (offset, &extra_cost) in extra_costs.iter().enumerate() {
            let (cost, length) =
                (others.costs[offset].wrapping_add_unsigned(extra_cost), others.lengths[offset]);
            let is_better = (length >= min_length) & (cost < best.costs[offset]);
            best.costs[offset] = select_unpredictable(is_better, cost, best.costs[offset]);
            best.lengths[offset] = select_unpredictable(is_better, length, best.lengths[offset]);
        }
        *self = best;
    }
}

/// What the matches of a group are priced with.
pub struct CostsAhead<'a> {
    /// The costs to the end, from the group's start on. Those of the group itself are not known yet.
    pub to_end: &'a [u16; REACH],
    pub origin: u16,
    pub costs: &'a TokenCosts,
}

impl CostsAhead<'_> {
    /// The best of the candidates, each at its whole length.
    #[inline(always)]
    pub fn best_whole(&self, cpu: impl Cpu, all_candidates: &[Candidates], is_skipped: bool) -> LongMatches {
        let mut best = LongMatches::NONE;
        let min_length = if is_skipped { MIN_MATCH_BYTES as u16 } else { MAX_SHORT_LENGTH + 1 };
        for candidates in all_candidates.iter().filter(|candidates| candidates.max_length() >= min_length) {
            let distance_costs = cpu.look_up(&self.costs.distance, &candidates.summaries);
            best.improve(&self.whole(candidates, is_skipped), &distance_costs, min_length);
        }
        best
    }

    /// The best of the candidates at any length. `by_length` is working memory.
    #[inline(always)]
    pub fn best_of_all_lengths(
        &self,
        cpu: impl Cpu,
        all_candidates: &[Candidates],
        is_skipped: bool,
        by_length: &mut Vec<LongMatches>,
    ) -> LongMatches {
        let mut best =
            if is_skipped { self.best_whole(cpu, all_candidates, true) } else { LongMatches::NONE };
        // For each length up to `known_length`, the best that is no longer, without the cost of a distance.
        by_length.resize(MAX_MATCH_BYTES + 1, LongMatches::NONE);
        let (mut so_far, mut known_length) = (LongMatches::NONE, usize::from(MAX_SHORT_LENGTH));
        for candidates in all_candidates {
            let max_length = candidates.max_length();
            if max_length <= MAX_SHORT_LENGTH {
                continue;
            }
            while known_length < max_length.into() {
                known_length += 1;
                so_far.improve(&self.of_one_length(known_length), &[0; GROUP], 0);
                by_length[known_length] = so_far;
            }
            let mut own = LongMatches::NONE;
            for offset in 0..GROUP {
                let row = &by_length[usize::from(candidates.length(offset))];
                (own.costs[offset], own.lengths[offset]) = (row.costs[offset], row.lengths[offset]);
            }
            best.improve(
                &own,
                &cpu.look_up(&self.costs.distance, &candidates.summaries),
                MAX_SHORT_LENGTH + 1,
            );
        }
        best
    }

    /// Matches of the same length at every position, without the cost of a distance.
    #[inline(always)]
    fn of_one_length(&self, length: usize) -> LongMatches {
        let own_cost = self.costs.length[length].wrapping_sub(self.origin);
        let mut matches = LongMatches { costs: [0; GROUP], lengths: [length as u16; GROUP] };
        for (cost, ahead) in matches.costs.iter_mut().zip(&self.to_end[length..length + GROUP]) {
            *cost = ahead.wrapping_add(own_cost) as i16;
        }
        matches
    }

    /// The candidates at their whole lengths, without the cost of a distance.
    #[inline(always)]
    fn whole(&self, candidates: &Candidates, is_skipped: bool) -> LongMatches {
        // In a skipped group they are one repeat. As a rule they all have the longest length, or share their end.
        let last_length = usize::from(candidates.length(GROUP - 1));
        if is_skipped && last_length == MAX_MATCH_BYTES {
            return self.of_one_length(MAX_MATCH_BYTES);
        }
        let (mut matches, end) = (LongMatches::NONE, GROUP - 1 + last_length);
        for offset in 0..GROUP {
            matches.lengths[offset] = candidates.length(offset);
        }
        let cost = |to_end: u16, own: u16| to_end.wrapping_add(own).wrapping_sub(self.origin) as i16;
        if is_skipped && end <= MAX_MATCH_BYTES {
            for (total, &own) in
                matches.costs.iter_mut().zip(self.costs.length[last_length..][..GROUP].iter().rev())
            {
                *total = cost(self.to_end[end], own);
            }
        } else {
            let lengths = matches.lengths;
            for (offset, &length) in black_box(&lengths).iter().enumerate() {
                let length = usize::from(length);
                matches.costs[offset] = cost(self.to_end[offset + length], self.costs.length[length]);
            }
        }
        matches
    }
}
