//! Finds the cheapest tokens for a range of input under given costs, as a shortest path.
//!
//! Dynamic programming goes backwards from the end of the range, group by group, and notes for each position its cost to
//! the end and its best token. A forward pass then follows those tokens. Costs to the end are 16 bits wide and wrap.
//! Only differences between positions that one match spans are ever used, and those are small.

use alloc::vec::Vec;
use core::hint::select_unpredictable;
use core::ops::Range;

use super::costs::{BIT, TokenCosts};
use super::group_path::{
    GroupProblem, LITERAL_TAG, LONG_TAG, MAX_SHORT_LENGTH, NO_CHOICE, Scratch, TAG_BITS, TAG_TO_LENGTH,
};
use super::long_matches::{CostsAhead, LongMatches, REACH};
use crate::cpu::{Cpu, dispatch};
use crate::huffman::symbols::{MAX_CODE_BITS, MIN_MATCH_BYTES};
use crate::lz77::find::match_table::{GROUP, MatchTable, PerPosition};
use crate::lz77::histogram::TokenStats;
use crate::lz77::token::{Token, Tokens};

/// Within a group, costs are counted so that the next group's first position has this one. Then a group of the dearest
/// literals still fits in a choice, so that every position has a valid one.
const NEXT_GROUP_COST: u16 = MAX_CHOICE_COST - (GROUP * MAX_CODE_BITS) as u16 * BIT as u16;
const MAX_CHOICE_COST: u16 = (NO_CHOICE >> TAG_BITS) - 1;
/// Running past the range can save about two tokens, however far it goes.
const MAX_OVERRUN_CREDIT: u32 = 64 * BIT;

/// Which lengths are tried for a match of more than [`MAX_SHORT_LENGTH`] bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LongLengths {
    /// Only the whole of it. Little is lost: the next match can start late instead.
    Whole,
    All,
}

/// The costs and options for one shortest-path parse.
pub struct Pricing {
    pub costs: TokenCosts,
    /// The mean cost of a byte.
    pub byte_cost: f32,
    pub long_lengths: LongLengths,
}

impl Pricing {
    /// What it is worth that the last match runs so many bytes past the range.
    pub fn overrun_credit(&self, overrun_bytes: usize) -> u32 {
        ((overrun_bytes as i32 as f32 * self.byte_cost) as u32).min(MAX_OVERRUN_CREDIT)
    }
}

/// The working memory of the shortest-path search. The first two lists begin with the group of the range's start.
#[derive(Default)]
pub struct PathFinder {
    /// The cost from each position to the end of the range.
    to_end: Vec<u16>,
    /// The length of the best token at each position; 1 for a literal.
    lengths: Vec<PerPosition>,
    by_length: Vec<LongMatches>,
}

impl PathFinder {
    /// Appends the tokens. The last match may run past the end of `range`.
    pub fn parse(
        &mut self,
        data: &[u8],
        table: &MatchTable,
        range: Range<usize>,
        pricing: &Pricing,
        tokens: &mut Tokens,
    ) -> TokenStats {
        if range.is_empty() {
            return TokenStats::of(&[]);
        }
        let start = range.start - range.start % GROUP;
        let group_count = (range.end - start).div_ceil(GROUP);
        self.lengths.resize(group_count, [0; GROUP]);
        self.to_end.resize(group_count * GROUP + REACH, 0);
        for (overrun_bytes, cost) in self.to_end[group_count * GROUP..].iter_mut().enumerate() {
            *cost = (pricing.overrun_credit(overrun_bytes) as u16).wrapping_neg();
        }
        dispatch!(|cpu| self.solve(cpu, data, table, start, pricing));
        let first_token = tokens.len();
        let end = dispatch!(|_cpu| self.follow(data, table, range.clone(), &pricing.costs, tokens));
        TokenStats::new(&tokens.as_slice()[first_token..], end - range.start)
    }

    /// The backward pass, which fills `to_end` and `lengths`.
    #[inline(always)]
    fn solve(&mut self, cpu: impl Cpu, data: &[u8], table: &MatchTable, first: usize, pricing: &Pricing) {
        let (costs, mut scratch) = (&pricing.costs, Scratch::default());
        let mut length_choices = [NO_CHOICE; 16];
        for (choice, length) in length_choices.iter_mut().zip(MIN_MATCH_BYTES as u16..=MAX_SHORT_LENGTH) {
            *choice = costs.length[usize::from(length)] << TAG_BITS | (length - TAG_TO_LENGTH);
        }
        for (index, lengths) in self.lengths.iter_mut().enumerate().rev() {
            let start = first + index * GROUP;
            let to_end: &mut [u16; REACH] = self.to_end[index * GROUP..].first_chunk_mut().expect("padded");
            let origin = to_end[GROUP].wrapping_sub(NEXT_GROUP_COST);
            let (candidates, is_skipped) = table.group(start);
            let ahead = CostsAhead { to_end, origin, costs };
            let long = match pricing.long_lengths {
                LongLengths::Whole => ahead.best_whole(cpu, candidates, is_skipped),
                LongLengths::All => {
                    ahead.best_of_all_lengths(cpu, candidates, is_skipped, &mut self.by_length)
                }
            };
            if is_skipped {
                for (to_end, cost) in to_end.iter_mut().zip(long.costs) {
                    *to_end = origin.wrapping_add_signed(cost);
                }
                *lengths = long.lengths;
                continue;
            }

            let mut problem = GroupProblem {
                candidates,
                distance_costs: &costs.distance,
                length_choices: &length_choices,
                literals: [LITERAL_TAG; GROUP],
                long_matches: [NO_CHOICE; GROUP],
                next_group: [0; GROUP],
            };
            // Past the end of the data, literals are free.
            let literal = |byte: u8| costs.literal[usize::from(byte)] << TAG_BITS | LITERAL_TAG;
            if let Some(bytes) = data[start..].first_chunk::<GROUP>() {
                (0..GROUP).for_each(|offset| problem.literals[offset] = literal(bytes[offset]));
            } else {
                problem.literals.iter_mut().zip(&data[start..]).for_each(|(own, &byte)| *own = literal(byte));
            }
            // A cost that does not fit becomes one that no literal exceeds.
            let choice = |cost: i16| (cost.clamp(0, MAX_CHOICE_COST as i16 + 1) as u16) << TAG_BITS;
            for offset in 0..GROUP {
                problem.long_matches[offset] = choice(long.costs[offset]) | LONG_TAG;
                problem.next_group[offset] = choice(to_end[GROUP + offset].wrapping_sub(origin) as i16);
            }
            let choices = problem.choose(cpu, &mut scratch);
            let mut chosen_lengths = [0; GROUP];
            for offset in 0..GROUP {
                to_end[offset] = origin.wrapping_add(choices[offset] >> TAG_BITS);
                let tag = choices[offset] % (1 << TAG_BITS);
                let short_length = if tag == LITERAL_TAG { 1 } else { tag + TAG_TO_LENGTH };
                chosen_lengths[offset] =
                    select_unpredictable(tag == LONG_TAG, long.lengths[offset], short_length);
            }
            *lengths = chosen_lengths;
        }
    }

    /// The forward pass, which appends the chosen tokens. Each match takes the cheapest distance that gives its
    /// length.
    #[inline(always)]
    fn follow(
        &self,
        data: &[u8],
        table: &MatchTable,
        range: Range<usize>,
        costs: &TokenCosts,
        tokens: &mut Tokens,
    ) -> usize {
        let lengths = &self.lengths.as_flattened()[range.start % GROUP..];
        let room = tokens.room(range.len());
        let (mut position, mut count) = (range.start, 0);
        while position < range.end {
            let (length, offset) = (lengths[position - range.start], position % GROUP);
            room[count] = Token::literal(data[position]);
            if length > 1 {
                let mut cheapest = u32::MAX;
                for candidates in table.group(position).0 {
                    let cost = u32::from(costs.distance[candidates.symbol(offset)]);
                    let choice = cost << 16 | u32::from(candidates.distances[offset]);
                    cheapest = cheapest.min(select_unpredictable(
                        candidates.length(offset) >= length,
                        choice,
                        u32::MAX,
                    ));
                    // This keeps the compiler from vectorising a loop of three turns.
                    core::hint::black_box(());
                }
                room[count] = Token::matched(length.into(), usize::from(cheapest as u16));
            }
            (position, count) = (position + usize::from(length), count + 1);
        }
        tokens.advance(count);
        position
    }
}
