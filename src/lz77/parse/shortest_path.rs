//! Finds the cheapest tokens for a range of input under given costs, as a shortest path.
//!
//! Dynamic programming goes backwards from the end of the range, and notes for each position its cost to the end and
//! its best token. A forward pass then follows those tokens. Costs to the end are 16 bits wide and wrap. Only
//! differences between positions that one match spans are ever used, and those are small.

use alloc::vec::Vec;
use core::hint::select_unpredictable;
use core::ops::Range;

use super::costs::{BIT, TokenCosts};
use crate::cpu::{Cpu, dispatch};
use crate::huffman::symbols::{MAX_MATCH_BYTES, MIN_MATCH_BYTES, distance_symbol};
use crate::lz77::find::match_table::{EMPTY_ROW, MAX_ROW_LENGTH, MatchTable, ROW_LENGTHS};
use crate::lz77::token::{Token, Tokens};

/// Added to differences so that they compare as unsigned numbers, below the price of an absent match.
const BIAS: u16 = 0x4000;
const OVERRUN: usize = MAX_MATCH_BYTES + ROW_LENGTHS;

/// Which lengths are tried for a match of more than [`MAX_ROW_LENGTH`] bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LongLengths {
    /// The whole of the longest match. Little is lost: the next match can start late instead.
    Longest,
    All,
}

/// The costs and options for one shortest-path parse.
pub struct Pricing {
    pub costs: TokenCosts,
    /// The credit for each byte that the last match runs past the range.
    pub byte_cost: u32,
    pub long_lengths: LongLengths,
}

/// The working memory of the shortest-path search.
#[derive(Default)]
pub struct PathFinder {
    /// The cost from each position to the end of the range.
    to_end: Vec<u16>,
    /// The length of the best token at each position; 1 for a literal.
    lengths: Vec<u16>,
}

impl PathFinder {
    /// Appends the tokens, and returns where they end.
    pub fn parse(
        &mut self,
        data: &[u8],
        table: &MatchTable,
        range: Range<usize>,
        pricing: &Pricing,
        tokens: &mut Tokens,
    ) -> usize {
        let &Pricing { ref costs, byte_cost, long_lengths } = pricing;
        self.to_end.resize(range.len() + OVERRUN, 0);
        self.lengths.resize(range.len(), 0);
        for (cost, overrun) in self.to_end[range.len()..].iter_mut().zip(0..) {
            *cost = ((overrun * byte_cost.min(4 * BIT)) as u16).wrapping_neg();
        }
        match long_lengths {
            LongLengths::Longest => {
                dispatch!(|cpu| self.solve::<false>(cpu, data, table, range.clone(), costs))
            }
            LongLengths::All => dispatch!(|cpu| self.solve::<true>(cpu, data, table, range.clone(), costs)),
        }
        dispatch!(|_cpu| self.follow(data, table, range, costs, tokens))
    }

    /// The backward pass, which fills `to_end` and `lengths`.
    #[inline(always)]
    fn solve<const ALL_LENGTHS: bool>(
        &mut self,
        cpu: impl Cpu,
        data: &[u8],
        table: &MatchTable,
        range: Range<usize>,
        costs: &TokenCosts,
    ) {
        let count = range.len();
        let first = range.start - table.start;
        let (bytes, rows, longest) =
            (&data[range.clone()], &table.rows[first..][..count], &table.longest[first..][..count]);
        let (to_end, lengths) = (&mut self.to_end[..], &mut self.lengths[..count]);
        let sixteen =
            |costs: &[u16], from: usize| cpu.load_costs(costs[from..].first_chunk().expect("padded"));
        let row_costs =
            cpu.load_costs(&core::array::from_fn(|index| costs.length[MIN_MATCH_BYTES + index] + BIAS));
        // The costs one, two and three bytes ahead, and the sixteen from three on.
        let (mut next, mut second, mut base) = (to_end[count], to_end[count + 1], to_end[count + 2]);
        let mut ahead = sixteen(to_end, count + 2);
        for index in (0..count).rev() {
            // A choice is a cost above a length, so that the least one tells both.
            let mut choice =
                cpu.cheapest(ahead, base, row_costs, &rows[index], &costs.distance) + MIN_MATCH_BYTES as u32;
            let origin = base.wrapping_sub(BIAS);
            let longest_length = usize::from(longest[index] >> 5);
            if longest_length > MAX_ROW_LENGTH {
                if ALL_LENGTHS {
                    let mut length = MAX_ROW_LENGTH + 1;
                    for found in table.at(range.start + index) {
                        let symbol = distance_symbol(found.distance()) as u8;
                        while length <= found.length() {
                            let left = found.length() + 1 - length;
                            let (ahead, own) =
                                (sixteen(to_end, index + length), sixteen(&costs.length, length));
                            let row = cpu.lower_row(EMPTY_ROW, symbol, (left.min(ROW_LENGTHS) + 2) as u8);
                            let cheapest = cpu.cheapest(ahead, origin, own, &row, &costs.distance);
                            choice = choice.min(cheapest + length as u32);
                            length += left.min(ROW_LENGTHS);
                        }
                    }
                } else {
                    let own = costs.length[longest_length]
                        + u16::from(costs.distance[usize::from(longest[index] % 32)]);
                    let cost = to_end[index + longest_length].wrapping_sub(origin).wrapping_add(own);
                    choice = choice.min(u32::from(cost) << 16 | longest_length as u32);
                }
            }
            let literal_cost =
                next.wrapping_add(costs.literal[usize::from(bytes[index])].wrapping_sub(origin));
            choice = choice.min(u32::from(literal_cost) << 16 | 1);
            let cost = origin.wrapping_add((choice >> 16) as u16);
            (to_end[index], lengths[index]) = (cost, choice as u16);
            ahead = cpu.push_cost(ahead, second);
            (next, second, base) = (cost, next, second);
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
        let room = tokens.room(range.len());
        let (mut position, mut count) = (range.start, 0);
        while position < range.end {
            let length = usize::from(self.lengths[position - range.start]);
            room[count] = Token::literal(data[position]);
            if length > 1 {
                let choices = table.at(position).iter().map(|found| {
                    let cost = u32::from(costs.distance[distance_symbol(found.distance()) % 32]);
                    let choice = cost << 16 | found.distance() as u32;
                    select_unpredictable(found.length() >= length, choice, u32::MAX)
                });
                room[count] = Token::matched(length, usize::from(choices.fold(u32::MAX, u32::min) as u16));
            }
            (position, count) = (position + length, count + 1);
        }
        tokens.advance(count);
        position
    }
}
