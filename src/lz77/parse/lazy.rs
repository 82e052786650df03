//! Greedy parsing and lazy matching on hash chains.
//!
//! At each position the parser finds the longest match, and takes it if it costs less than its literals. The greedy
//! parser stops there. The lazy parser first looks for a better match that starts up to two bytes later.
//! [`LazySearch::parse`] is the loop, and [`LazySearch::better_match`] makes the lazy decision, by comparing costs in
//! bits.
//!
//! Two chains are kept: one on three or four bytes for short matches, and a much sparser one on two more. A better
//! match than the one in hand must cover the byte at which that one fails. So the lazy search follows the chain of
//! the bytes that end there, not of those at the next position, and few of its candidates are useless.

use core::hint::select_unpredictable;
use core::ops::Range;

use super::cost_model::CostModel;
use super::costs::{BIT, TokenCosts};
use super::parser::Parser;
use crate::cpu::{Cpu, dispatch};
use crate::huffman::symbols::{DISTANCE_RANGES, MAX_MATCH_BYTES, MIN_MATCH_BYTES, WINDOW_BYTES};
use crate::lz77::find::hash_chains::{ChainView, ChainWalk, HashChains};
use crate::lz77::histogram::TokenStats;
use crate::lz77::token::{Match, Token, Tokens};

/// The indices of the two chains.
const SHORT: usize = 0;
const LONG: usize = 1;
/// A lazy match starts at most this much later.
const MAX_DELAY: usize = 2;
/// The search for a better match deepens with the one in hand, up to a length of this times `lazy_depth`.
const DEEPENING_BYTES: usize = 12;
/// Up to this length a match may cost more than its literals, if those are as cheap as in DNA.
const MAX_DOUBTFUL_LENGTH: usize = 15;
/// So many literals of a doubtful match are priced one by one, and the rest by the mean.
const PRICED_LITERALS: usize = 5;
/// What a short match must save: it may also spoil a better one that starts within it.
const MIN_SAVING: u32 = 2 * BIT;
/// If it saves this much over literals of the mean cost, its own are not looked at.
const SURE_SAVING: u32 = 4 * BIT;
/// Messages (short flushed segments) share their chains, so for them the hashing cannot be fitted to the data.
const MESSAGE_HASH_BITS: u32 = 15;
const MESSAGE_HASHED_BYTES: [usize; 2] = [4, 6];

/// How many candidates the greedy or lazy parser tries.
#[derive(Clone, Copy)]
pub struct LazyEffort {
    /// Candidates tried on the long chain for a first match; at least 1.
    pub depth: usize,
    /// Candidates tried for a better one, and as many again for every 8 bytes of the one in hand, within the
    /// limit of [`DEEPENING_BYTES`]. 0 makes the parser greedy.
    pub lazy_depth: usize,
}

/// The greedy or lazy parser, with its hash chains and its cost model.
pub struct LazyParser {
    effort: LazyEffort,
    chains: HashChains<2>,
    model: CostModel,
    /// The length of the data, while the chains are those of messages.
    message_end: Option<usize>,
}

impl LazyParser {
    pub fn new(effort: LazyEffort, max_distance: usize) -> Self {
        Self { effort, chains: HashChains::new(max_distance), model: CostModel::new(&[]), message_end: None }
    }

    /// A [`restart`](Parser::restart) for one of a series of short inputs. If `is_appended`, the data begins with
    /// that of the last call, whose chains then serve again; the tokens are the same either way.
    pub fn start_message(&mut self, data: &[u8], start: usize, is_appended: bool) {
        self.model = CostModel::new(&data[start..]);
        match self.message_end.replace(data.len()).filter(|_| is_appended) {
            Some(old_bytes) => self.chains.reopen(old_bytes),
            None => self.chains.restart_sized(MESSAGE_HASH_BITS, MESSAGE_HASHED_BYTES),
        }
    }
}

impl Parser for LazyParser {
    fn restart(&mut self, data: &[u8], start: usize) {
        self.model = CostModel::new(&data[start..]);
        self.message_end = None;
        self.chains.restart(data, start, self.model.hashed_bytes);
    }

    fn parse_piece(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> TokenStats {
        // In a small input chains are short, so searching deeper is nearly free.
        let boost = if data.len() <= WINDOW_BYTES / 4 { 2 } else { 1 };
        let search = LazySearch {
            chains: self.chains.reach(data, range.end),
            effort: LazyEffort { lazy_depth: self.effort.lazy_depth * boost, ..self.effort },
            costs: self.model.costs.clone(),
            sure_distances: sure_distances(&self.model),
            byte_worth: self.model.byte_cost / 2 + 5 * BIT / 2,
            mean_literal_cost: self.model.literal_cost,
        };
        let first_token = tokens.len();
        let room = tokens.room(range.len() + MAX_DELAY);
        // A constant spares the usual window a register.
        let (end, count) = match search.chains.max_distance {
            WINDOW_BYTES => dispatch!(|cpu| search.parse(cpu, range.clone(), WINDOW_BYTES, room)),
            max_distance => dispatch!(|cpu| search.parse(cpu, range.clone(), max_distance, room)),
        };
        tokens.advance(count);
        let piece = TokenStats::new(&tokens.as_slice()[first_token..], end - range.start);
        if end < data.len() {
            self.model.learn(&piece);
            if self.message_end.is_none() {
                self.chains.rehash(end, self.model.hashed_bytes);
            }
        }
        piece
    }
}

/// For each length, the distance below which a match surely beats literals.
fn sure_distances(model: &CostModel) -> [u16; 512] {
    let mut distances = [u16::MAX; 512];
    distances[..MIN_MATCH_BYTES].fill(0);
    for (length, distance) in
        distances.iter_mut().enumerate().take(MAX_DOUBTFUL_LENGTH + 1).skip(MIN_MATCH_BYTES)
    {
        let length_cost = u32::from(model.costs.length[length]);
        let budget = (length as u32 * model.literal_cost).saturating_sub(length_cost + SURE_SAVING);
        let farthest =
            DISTANCE_RANGES.iter().zip(model.costs.distance).rfind(|&(_, cost)| u32::from(cost) <= budget);
        *distance = farthest.map_or(0, |(range, _)| range.base + (1 << range.extra_bits));
    }
    distances
}

/// All that the parser's loop reads while it works on one piece.
struct LazySearch<'a> {
    chains: ChainView<'a, 2>,
    effort: LazyEffort,
    costs: TokenCosts,
    sure_distances: [u16; 512],
    /// What it is worth that a match reaches one byte further.
    byte_worth: u32,
    mean_literal_cost: u32,
}

impl LazySearch<'_> {
    /// Parses `range` into `room`. Returns the position at which it stopped, and the number of tokens.
    #[inline(always)]
    fn parse(
        &self,
        cpu: impl Cpu,
        range: Range<usize>,
        max_distance: usize,
        room: &mut [Token],
    ) -> (usize, usize) {
        let window = self.chains.window;
        let (mut position, mut count) = (range.start, 0);
        let lazy_end = if self.effort.lazy_depth == 0 { 0 } else { range.end };
        while position < range.end {
            let (mut length, mut distance) = self.first_match(cpu, position, max_distance);
            let is_sure = distance < usize::from(self.sure_distances[length % 512]);
            if !is_sure && (length < MIN_MATCH_BYTES || !self.beats_literals(position, length, distance)) {
                room[count] = Token::literal(window.byte(position));
                (position, count) = (position + 1, count + 1);
                continue;
            }
            // Lazy matching: put off the match for as long as a better one starts just after it.
            while position < lazy_end && length < MAX_MATCH_BYTES {
                let Some(better) = self.better_match(cpu, position, length, distance, max_distance) else {
                    break;
                };
                let [first, second] = *window.bytes(position);
                room[count..count + MAX_DELAY]
                    .copy_from_slice(&[Token::literal(first), Token::literal(second)]);
                let delay;
                (delay, length, distance) = better;
                (position, count) = (position + delay, count + delay);
            }
            room[count] = Token::matched(length, distance);
            (position, count) = (position + length, count + 1);
        }
        (position, count)
    }

    /// The length and the distance of the longest match found at `position`. The length may be too short for a match.
    #[inline(always)]
    fn first_match(&self, cpu: impl Cpu, position: usize, max_distance: usize) -> (usize, usize) {
        let distance = self.chains.link(SHORT, position);
        let short = Match::new(self.chains.window.length(cpu, position, distance), distance);
        let short = select_unpredictable(distance <= max_distance, short, Match::NONE);
        let walk = ChainWalk { chain: LONG, anchor: position, max_distance, depth: self.effort.depth };
        let found = walk.longest_match(cpu, self.chains, position, short);
        (found.length().min(self.chains.data_end - position), found.distance())
    }

    /// Whether a match costs clearly less than the literals that it would replace.
    #[inline(always)]
    fn beats_literals(&self, position: usize, length: usize, distance: usize) -> bool {
        let mut literals_cost = length.saturating_sub(PRICED_LITERALS) as u32 * self.mean_literal_cost;
        for (index, &byte) in self.chains.window.bytes::<PRICED_LITERALS>(position).iter().enumerate() {
            literals_cost += self.literal_cost(byte) * u32::from(index < length);
        }
        literals_cost >= self.costs.of_match(length, distance) + MIN_SAVING
    }

    /// The lazy matching decision. It looks for a match that reaches further than the given one, and takes it if the
    /// bytes gained are worth more than its extra cost. Returns how many literals come before it, its length and its
    /// distance.
    #[inline(always)]
    fn better_match(
        &self,
        cpu: impl Cpu,
        position: usize,
        length: usize,
        distance: usize,
        max_distance: usize,
    ) -> Option<(usize, usize, usize)> {
        let (from, end) = (position + MAX_DELAY, position + length);
        let is_long = length + 1 >= self.chains.hashed_bytes[LONG];
        let hashed_bytes =
            select_unpredictable(is_long, self.chains.hashed_bytes[LONG], self.chains.hashed_bytes[SHORT]);
        let lazy_depth = self.effort.lazy_depth;
        let walk = ChainWalk {
            chain: usize::from(is_long),
            anchor: (end + 1 - hashed_bytes).max(position + 1),
            max_distance: max_distance.min(position),
            depth: lazy_depth * (8 + length.min(lazy_depth * DEEPENING_BYTES)) / 8,
        };
        let floor = Match::new(length - MAX_DELAY, 0);
        let later = walk.longest_match(cpu, self.chains, from, floor);
        if later == floor || end == self.chains.data_end {
            return None;
        }

        let (later_end, later_distance) = (self.chains.data_end.min(from + later.length()), later.distance());
        let [first, second] = *self.chains.window.bytes(position);
        let [first_source, second_source] = *self.chains.window.bytes(position - later_distance);
        let covers_second = second == second_source;
        let covers_first = covers_second & (first == first_source);
        let delay = MAX_DELAY - usize::from(covers_second) - usize::from(covers_first);
        let later_length = MAX_MATCH_BYTES.min(later_end - position - delay);
        let later_cost = select_unpredictable(covers_first, 0, self.literal_cost(first))
            + select_unpredictable(covers_second, 0, self.literal_cost(second))
            + self.costs.of_match(later_length, later_distance);
        let gain = (delay + later_length - length) as u32 * self.byte_worth;
        let is_better =
            (later_length >= MIN_MATCH_BYTES) & (later_cost < self.costs.of_match(length, distance) + gain);
        is_better.then_some((delay, later_length, later_distance))
    }

    #[inline(always)]
    fn literal_cost(&self, byte: u8) -> u32 {
        self.costs.literal[usize::from(byte)].into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn greedy_parse_of_the_textbook_string() {
        let data = b"abbaabbaabaabaaaa";
        let mut parser = LazyParser::new(LazyEffort { depth: 8, lazy_depth: 0 }, WINDOW_BYTES);
        parser.restart(data, 0);
        // The textbook takes every match from three bytes on, as if literals were dear.
        parser.model.costs.literal.fill(14 * BIT as u16);
        parser.model.hashed_bytes = [3, 5];
        parser.chains.rehash(0, [3, 5]);
        let mut tokens = Tokens::default();
        parser.parse_piece(data, 0..data.len(), &mut tokens);
        let [a, b] = [b'a', b'b'].map(Token::literal);
        assert_eq!(tokens.as_slice(), [a, b, b, a, Token::matched(6, 4), Token::matched(5, 3), a, a]);
    }
}
