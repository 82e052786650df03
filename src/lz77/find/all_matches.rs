//! The match finder for near-optimal parsing, which finds the useful matches of every position.
//!
//! The heads of the hash chains give the near matches. What is left of the previous position's longest match is a
//! match too. Longer ones are searched for only once for each place where the longest match ends, its *tail*. They
//! all contain the bytes around that place, so one chain holds them, wherever they start.

use alloc::boxed::Box;

use super::batch::{BATCH, MatchBatch};
use super::hash_chains::{ChainView, HashChains};
use super::match_table::{MatchTable, PositionMatches};
use crate::cpu::{Cpu, VECTOR_BYTES, dispatch};
use crate::huffman::symbols::MAX_MATCH_BYTES;
use crate::lz77::token::Match;

const AHEAD_SLOTS: usize = MAX_MATCH_BYTES.next_power_of_two();

/// The links that [`ShorterMatches::Hops`] follows past the head.
const HOPS: usize = 2;

/// How hard [`AllMatchFinder`] searches.
#[derive(Clone, Copy)]
pub struct SearchEffort {
    /// Candidates tried at each end of a longest match; a long one earns more.
    pub tail_depth: usize,
    pub shorter: ShorterMatches,
}

/// Where to look for matches that are shorter than the longest, but nearer and so cheaper.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShorterMatches {
    /// At the head of each chain.
    Heads,
    /// Also at the next few links of the last chain, without a branch.
    Hops,
    /// Up to so many links into each chain but the last, and into the last.
    Walks { short_depth: usize, long_depth: usize },
}

/// A match finder on `N` hash chains that fills a [`MatchTable`].
pub struct AllMatchFinder<const N: usize> {
    effort: SearchEffort,
    pub chains: HashChains<N>,
    /// The candidates of the present batch: those at the head of each chain, and then those of the hops.
    batches: Box<[MatchBatch]>,
    longest: Box<MatchBatch>,
    tails: Box<LongestSearch>,
}

/// What the search for the longest matches carries from one position to the next.
struct LongestSearch {
    /// The best matches already known for the coming positions.
    ahead: [Match; AHEAD_SLOTS],
    /// The longest match of the position before.
    previous: Match,
    /// The last end of a match at which longer ones were searched for.
    searched_end: usize,
}

impl LongestSearch {
    const NONE: Self = Self { ahead: [Match::NONE; AHEAD_SLOTS], previous: Match::NONE, searched_end: 0 };
}

impl<const N: usize> AllMatchFinder<N> {
    pub fn new(effort: SearchEffort, max_distance: usize) -> Self {
        Self {
            effort,
            chains: HashChains::new(max_distance),
            batches: (0..N + HOPS).map(|_| MatchBatch::EMPTY).collect(),
            longest: Box::new(MatchBatch::EMPTY),
            tails: Box::new(LongestSearch::NONE),
        }
    }

    /// Starts on new data. `hashed_bytes` must rise. The table starts with the batch that holds `start`.
    pub fn restart(&mut self, data: &[u8], start: usize, hashed_bytes: [usize; N], table: &mut MatchTable) {
        *self.tails = LongestSearch::NONE;
        self.chains.restart(data, start, hashed_bytes);
        table.restart(start - start % BATCH);
    }

    /// Extends `table` by whole batches, at least to `end`.
    pub fn find(&mut self, data: &[u8], end: usize, table: &mut MatchTable) {
        let chains = self.chains.reach(data, end.next_multiple_of(BATCH));
        let search = BatchSearch { chains, effort: self.effort };
        let (batches, longest) = (&mut *self.batches, &mut *self.longest);
        let hops = if self.effort.shorter == ShorterMatches::Hops { HOPS } else { 0 };
        for start in (table.end()..end).step_by(BATCH) {
            longest.matches.fill(Match::NONE);
            let mut distances = [0; BATCH];
            for (chain, batch) in batches[..N + hops].iter_mut().enumerate() {
                if chain < N {
                    distances = *chains.links(chain, start);
                } else {
                    dispatch!(|_cpu| search.hop(start, &mut distances));
                }
                dispatch!(|cpu| batch.measure(cpu, chains, &distances, start, &mut longest.matches));
            }
            dispatch!(|cpu| {
                search.lengthen(cpu, start, &mut longest.matches, &mut self.tails);
                longest.describe();
            });
            match self.effort.shorter {
                ShorterMatches::Heads => dispatch!(|cpu| table.push_batches(cpu, &batches[..N], longest)),
                ShorterMatches::Hops => {
                    dispatch!(|cpu| table.push_batches(cpu, &batches[..N + HOPS], longest))
                }
                ShorterMatches::Walks { short_depth, long_depth } => {
                    let (depths, heads) = ([short_depth, long_depth], &batches[..N]);
                    dispatch!(|cpu| table.push_each(
                        cpu,
                        #[inline(always)]
                        |offset, found| search.walk_all(cpu, start + offset, depths, heads, longest, found)
                    ))
                }
            }
        }
    }
}

/// The searches that run on one batch of positions.
struct BatchSearch<'a, const N: usize> {
    chains: ChainView<'a, N>,
    effort: SearchEffort,
}

impl<const N: usize> BatchSearch<'_, N> {
    #[inline(always)]
    fn measure(&self, cpu: impl Cpu, position: usize, distance: usize) -> Match {
        Match::new(
            self.chains.window.length(cpu, position, distance).min(self.chains.data_end - position),
            distance,
        )
    }

    /// Follows the last chain one link further at each position of a batch.
    #[inline(always)]
    fn hop(&self, start: usize, distances: &mut [u16; BATCH]) {
        for (position, distance) in (start..).zip(distances) {
            let link = self.chains.link(N - 1, position.wrapping_sub(usize::from(*distance)));
            *distance = distance.saturating_add(link as u16);
        }
    }

    /// Turns the longest heads of a batch into its longest matches.
    #[inline(always)]
    fn lengthen(&self, cpu: impl Cpu, start: usize, longest: &mut [Match; BATCH], tails: &mut LongestSearch) {
        let (mut best, mut searched_end) = (tails.previous, tails.searched_end);
        // Past a shorter match there is little to find but what the heads give.
        let min_length =
            self.chains.hashed_bytes[N - 1] - usize::from(self.effort.shorter != ShorterMatches::Heads);
        for (position, head) in (start..).zip(longest) {
            best = best.shortened().max(core::mem::take(&mut tails.ahead[position % AHEAD_SLOTS])).max(*head);
            if position + best.length() > searched_end.max(position + min_length - 1) {
                // It may have been cut short, by the vector or by the longest length.
                if best.length() == VECTOR_BYTES {
                    best = self.measure(cpu, position, best.distance());
                } else if best.length() == MAX_MATCH_BYTES - 1
                    && position + MAX_MATCH_BYTES <= self.chains.data_end
                {
                    let [last, source] = [0, best.distance()]
                        .map(|back| self.chains.window.byte(position + best.length() - back));
                    best = Match::new(best.length() + usize::from(last == source), best.distance());
                }
                while position + best.length() > searched_end && best.length() < MAX_MATCH_BYTES {
                    searched_end = position + best.length();
                    self.search_tail(cpu, position, searched_end, &mut tails.ahead);
                    best = best.max(core::mem::take(&mut tails.ahead[position % AHEAD_SLOTS]));
                }
            }
            *head = best;
        }
        (tails.previous, tails.searched_end) = (best, searched_end);
    }

    /// Notes the matches from `position` on that cover the byte at `end`.
    #[inline(always)]
    fn search_tail(&self, cpu: impl Cpu, position: usize, end: usize, ahead: &mut [Match; AHEAD_SLOTS]) {
        let (window, anchor) = (self.chains.window, end + 1 - self.chains.hashed_bytes[N - 1]);
        let mut distance = 0;
        for _ in 0..self.effort.tail_depth * (16 + anchor - position) / 16 {
            distance += self.chains.link(N - 1, anchor - distance);
            if distance > self.chains.max_distance {
                return;
            }
            let end = self.chains.data_end.min(anchor + window.length(cpu, anchor, distance));
            let start = anchor - window.back_length(cpu, anchor, distance, anchor - position.max(distance));
            let slot = &mut ahead[start % AHEAD_SLOTS];
            *slot = Match::new(MAX_MATCH_BYTES.min(end - start), distance).max(*slot);
        }
    }

    /// Follows every chain from its head, until the next chain can take over.
    #[inline(always)]
    fn walk_all(
        &self,
        cpu: impl Cpu,
        position: usize,
        [short_depth, long_depth]: [usize; 2],
        heads: &[MatchBatch],
        longest: &MatchBatch,
        found: &mut PositionMatches<'_>,
    ) {
        let longest = longest.matches[position % BATCH];
        for (chain, batch) in heads.iter().enumerate() {
            let head = batch.matches[position % BATCH];
            if head.length() == VECTOR_BYTES && found.length() < longest.length() {
                found.offer(if head.distance() == longest.distance() {
                    longest
                } else {
                    self.measure(cpu, position, head.distance())
                });
            } else {
                found.offer(head);
            }
            let (depth, enough_length) = match self.chains.hashed_bytes.get(chain + 1) {
                Some(next_bytes) => (short_depth, next_bytes - 1),
                None => (long_depth, MAX_MATCH_BYTES),
            };
            let mut distance = self.chains.link(chain, position);
            for _ in 0..depth {
                distance += self.chains.link(chain, position.wrapping_sub(distance));
                if distance > self.chains.max_distance
                    || found.length() >= enough_length
                    || position >= self.chains.data_end
                {
                    break;
                }
                let deciding = position + found.length() - 1;
                if self.chains.window.bytes::<2>(deciding)
                    == self.chains.window.bytes::<2>(deciding - distance)
                {
                    found.offer(self.measure(cpu, position, distance));
                }
            }
        }
        found.offer(longest);
    }
}
