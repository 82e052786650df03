//! Greedy parsing and lazy matching on hash chains.
//!
//! At each position the parser finds the longest match, and takes it if it costs less than its literals. The greedy
//! parser stops there. The lazy parser first looks for a better match that starts up to two bytes later.
//! [`LazySearch::parse`] is the loop, and [`LazySearch::better_match`] makes the lazy decision, by comparing costs in
//! bits.
//!
//! As a rule two chains are kept: one on three or four bytes for short matches, and a much sparser one on more. A better
//! match than the one in hand must cover the byte at which that one fails. So the lazy search follows the chain of
//! the bytes that end there, not of those at the next position, and few of its candidates are useless.

use core::hint::select_unpredictable;
use core::ops::Range;

use super::cost_model::CostModel;
use super::costs::{BIT, TokenCosts};
use crate::cpu::{Cpu, dispatch};
use crate::huffman::symbols::{DISTANCE_RANGES, MAX_MATCH_BYTES, MIN_MATCH_BYTES, WINDOW_BYTES};
use crate::lz77::find::hash_chains::{ChainView, ChainWalk};
use crate::lz77::histogram::TokenStats;
use crate::lz77::token::{Match, Token, Tokens};

/// The indices of the two chains.
const SHORT: usize = 0;
const LONG: usize = 1;
/// A lazy match starts at most this much later.
const MAX_DELAY: usize = 2;
/// The search for a better match deepens with the one in hand, up to a length of this times the lazy depth.
const DEEPENING_BYTES: usize = 12;
/// Up to this length a match may cost more than its literals, if those are as cheap as in DNA.
const MAX_DOUBTFUL_LENGTH: usize = 15;
/// So many literals of a doubtful match are priced one by one, and the rest by the mean.
const PRICED_LITERALS: usize = 5;
/// What a short match must save: it may also spoil a better one that starts within it.
const MIN_SAVING: u32 = 2 * BIT;
/// If it saves this much over literals of the mean cost, its own are not looked at.
const SURE_SAVING: u32 = 4 * BIT;

/// How many candidates are tried.
#[derive(Clone, Copy)]
pub struct LazyDepths {
    /// On the short chain, for a first match: 1 or 2, or 0 if that chain is not linked.
    pub short: usize,
    /// On the long chain, for a first match; at least 1.
    pub long: usize,
    /// For a better match, and as many again for every 8 bytes of the one in hand, within the limit of
    /// [`DEEPENING_BYTES`]. 0 makes the parser greedy.
    pub lazy: usize,
}

/// Appends the tokens of one piece, priced by `model`. The last match may run past the end of `range`.
pub fn parse(
    chains: ChainView<'_, 2>,
    model: &CostModel,
    depths: LazyDepths,
    range: Range<usize>,
    tokens: &mut Tokens,
) -> TokenStats {
    let byte_cost = model.byte_cost as u32;
    let search = LazySearch {
        chains,
        depths,
        deepening_bytes: depths.lazy.max(2) * DEEPENING_BYTES,
        costs: model.costs.clone(),
        sure_distances: sure_distances(model),
        byte_worth: byte_cost / 2 + 5 * BIT / 2,
        byte_half_bits: (2 + byte_cost / 3).clamp(3, 8),
        mean_literal_cost: model.literal_cost,
    };
    let first_token = tokens.len();
    let room = tokens.room(range.len() + MAX_DELAY);
    // Each usual shape gets a loop of its own, in which it is a constant.
    macro_rules! parse_as {
        ($max_distance:expr, $short_depth:expr) => {
            dispatch!(|cpu| {
                let shape = SearchShape { max_distance: $max_distance, short_depth: $short_depth };
                search.parse(cpu, range.clone(), shape, room)
            })
        };
    }
    let (end, count) = match (chains.max_distance, depths.short) {
        (WINDOW_BYTES, 0) => parse_as!(WINDOW_BYTES, 0),
        (WINDOW_BYTES, 1) => parse_as!(WINDOW_BYTES, 1),
        (WINDOW_BYTES, _) => parse_as!(WINDOW_BYTES, 2),
        (max_distance, short_depth) => parse_as!(max_distance, short_depth),
    };
    tokens.advance(count);
    TokenStats::new(&tokens.as_slice()[first_token..], end - range.start)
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

/// The limits of a search that the loop is compiled for.
#[derive(Clone, Copy)]
struct SearchShape {
    max_distance: usize,
    short_depth: usize,
}

/// All that the parser's loop reads while it works on one piece.
struct LazySearch<'a> {
    chains: ChainView<'a, 2>,
    depths: LazyDepths,
    deepening_bytes: usize,
    costs: TokenCosts,
    sure_distances: [u16; 512],
    /// What it is worth that a match reaches one byte further.
    byte_worth: u32,
    /// The same, as a chain's walk takes it.
    byte_half_bits: u32,
    mean_literal_cost: u32,
}

impl LazySearch<'_> {
    /// Parses `range` into `room`. Returns the position at which it stopped, and the number of tokens.
    #[inline(always)]
    fn parse(
        &self,
        cpu: impl Cpu,
        range: Range<usize>,
        shape: SearchShape,
        room: &mut [Token],
    ) -> (usize, usize) {
        let window = self.chains.window;
        let (mut position, mut count) = (range.start, 0);
        let lazy_end = if self.depths.lazy == 0 { 0 } else { range.end };
        while position < range.end {
            if shape.short_depth == 0 && self.depths.long == 1 && !self.has_candidate(position) {
                room[count] = Token::literal(window.byte(position));
                (position, count) = (position + 1, count + 1);
                continue;
            }
            let (mut length, mut distance) = self.first_match(cpu, position, shape);
            let is_sure = distance < usize::from(self.sure_distances[length % 512]);
            if !is_sure && (length < MIN_MATCH_BYTES || !self.beats_literals(position, length, distance)) {
                room[count] = Token::literal(window.byte(position));
                (position, count) = (position + 1, count + 1);
                continue;
            }
            // Lazy matching: put off the match for as long as a better one starts just after it.
            while position < lazy_end && length < MAX_MATCH_BYTES {
                let Some(better) = self.better_match(cpu, position, length, distance, shape) else {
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

    /// Whether the long chain's first candidate begins with the right four bytes. That is quicker to see than its length.
    #[inline(always)]
    fn has_candidate(&self, position: usize) -> bool {
        let source = position.wrapping_sub(self.chains.link(LONG, position));
        self.chains.window.bytes::<4>(position) == self.chains.window.bytes::<4>(source)
    }

    /// The length and the distance of the longest match found at `position`. The length may be too short for a match.
    #[inline(always)]
    fn first_match(&self, cpu: impl Cpu, position: usize, shape: SearchShape) -> (usize, usize) {
        let SearchShape { max_distance, short_depth } = shape;
        let mut short = Match::NONE;
        if short_depth > 0 {
            let distance = self.chains.link(SHORT, position);
            short = self.chains.match_at(cpu, position, distance, max_distance);
            if short_depth > 1 {
                let distance = distance + self.chains.link(SHORT, position.wrapping_sub(distance));
                short = short.max(self.chains.match_at(cpu, position, distance, max_distance));
            }
        }
        let walk = ChainWalk {
            chain: LONG,
            anchor: position,
            max_distance,
            depth: self.depths.long,
            byte_half_bits: self.byte_half_bits,
        };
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
        shape: SearchShape,
    ) -> Option<(usize, usize, usize)> {
        let (from, end) = (position + MAX_DELAY, position + length);
        let is_long = (length + 1 >= self.chains.hashed_bytes[LONG]) | (shape.short_depth == 0);
        let hashed_bytes =
            select_unpredictable(is_long, self.chains.hashed_bytes[LONG], self.chains.hashed_bytes[SHORT]);
        let walk = ChainWalk {
            byte_half_bits: self.byte_half_bits,
            chain: usize::from(is_long),
            anchor: (end + 1).saturating_sub(hashed_bytes).max(position + 1),
            max_distance: shape.max_distance.min(position),
            depth: self.depths.lazy * (8 + length.min(self.deepening_bytes)) / 8,
        };
        let floor = Match::new(length - MAX_DELAY, distance);
        let mut later = floor;
        if shape.short_depth > 1 && !is_long {
            // The short chain is crowded, and may hide a match that the long one has at the next position.
            let distance = self.chains.link(LONG, position + 1);
            later = later.max(self.chains.match_at(cpu, from, distance, walk.max_distance));
        }
        let later = walk.longest_match(cpu, self.chains, from, later);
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
