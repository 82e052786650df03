//! The match finder for near-optimal parsing, which finds the useful matches of every position.
//!
//! The first links of the hash chains give the near matches. What is left of the previous position's longest match is a
//! match too. Longer ones are searched for only once for each place where the longest match ends, its *tail*. They
//! all contain the bytes around that place, so one chain holds them, wherever they start. Inside a long match there
//! is little else to find, and whole groups of positions are skipped.

use alloc::boxed::Box;
use core::hint::{black_box, select_unpredictable};
use core::mem::take;

use super::hash_chains::{ChainView, HashChains};
use super::match_table::{Candidates, GROUP, MAX_CANDIDATES, MatchTable, PerPosition};
use crate::cpu::{Cpu, VECTOR_BYTES, dispatch};
use crate::huffman::symbols::{MAX_MATCH_BYTES, MIN_MATCH_BYTES, distance_symbol};
use crate::lz77::token::Match;

const AHEAD_SLOTS: usize = MAX_MATCH_BYTES.next_power_of_two();
/// The shortest match that has something left to offer at the last position of a group.
const MIN_SKIP_LENGTH: usize = GROUP - 1 + MIN_MATCH_BYTES;
/// The most matches that the walks keep for one position. Past that, the latest replaces the one before it.
const MAX_WALKED: usize = 12;
/// The walks keep ties in data up to this size, and until they have so many matches.
const MAX_TIED_BYTES: usize = 32 * 1024;
const MAX_TIES: usize = 8;

/// How hard [`AllMatchFinder`] searches.
#[derive(Clone, Copy)]
pub struct SearchEffort {
    /// Candidates tried at each end of a longest match; a long one earns more.
    pub tail_depth: usize,
    /// A group is skipped if at its start this much is left of a match.
    pub skip_length: usize,
    /// Links followed at every position, into each chain but the last, and into the last. They give matches that are
    /// shorter than the longest, but nearer and so cheaper. With `None`, only the first links are measured.
    pub walk_depths: Option<[usize; 2]>,
}

/// A match finder that fills a [`MatchTable`]. It has `N` hash chains, and measures `FIRSTS` candidates at each
/// position without a branch: the first link of each chain, and then further links of the last.
pub struct AllMatchFinder<const N: usize, const FIRSTS: usize> {
    effort: SearchEffort,
    pub chains: HashChains<N>,
    /// Whether the tails of the shortest matches that the last chain holds go unsearched.
    pub spares_short_tails: bool,
    tails: Box<LongestSearch>,
}

/// What the search for the longest matches carries from one position to the next.
struct LongestSearch {
    /// The best matches already known for the coming positions.
    ahead: [Match; AHEAD_SLOTS],
    /// The longest match of the position before.
    previous: Match,
    /// If the group before was skipped, the nearest match at its start.
    nearest: Match,
    /// The last end of a match at which longer ones were searched for.
    searched_end: usize,
}

impl LongestSearch {
    const NONE: Self = Self {
        ahead: [Match::NONE; AHEAD_SLOTS],
        previous: Match::NONE,
        nearest: Match::NONE,
        searched_end: 0,
    };

    /// What is known for the group at `start`.
    #[inline(always)]
    fn group(&mut self, start: usize) -> &mut [Match; GROUP] {
        &mut self.ahead.as_chunks_mut().0[start % AHEAD_SLOTS / GROUP]
    }
}

impl<const N: usize, const FIRSTS: usize> AllMatchFinder<N, FIRSTS> {
    pub fn new(effort: SearchEffort, max_distance: usize) -> Self {
        assert!(effort.skip_length >= MIN_SKIP_LENGTH && FIRSTS + 1 + MAX_WALKED <= MAX_CANDIDATES);
        Self {
            effort,
            chains: HashChains::new(max_distance),
            spares_short_tails: false,
            tails: Box::new(LongestSearch::NONE),
        }
    }

    /// Starts on new data. `hashed_bytes` must rise.
    pub fn restart(&mut self, data: &[u8], start: usize, hashed_bytes: [usize; N], table: &mut MatchTable) {
        self.chains.restart(data, start, hashed_bytes);
        self.resume(start, table);
    }

    /// Goes on at `position` with an empty table, after positions for which no matches were wanted.
    pub fn resume(&mut self, position: usize, table: &mut MatchTable) {
        *self.tails = LongestSearch::NONE;
        table.restart(position);
    }

    /// Extends `table` by whole groups, at least to `end`, which is within the data.
    pub fn find(&mut self, data: &[u8], end: usize, table: &mut MatchTable) {
        let chains = self.chains.reach(data, end.next_multiple_of(GROUP));
        let min_tail_length =
            chains.hashed_bytes[N - 1] + usize::from(self.spares_short_tails) - usize::from(FIRSTS > N);
        let keeps_ties = data.len() <= MAX_TIED_BYTES;
        let search = GroupSearch::<N, FIRSTS> { chains, effort: self.effort, min_tail_length, keeps_ties };
        let tails = &mut *self.tails;
        dispatch!(|cpu| for start in (table.end()..end).step_by(GROUP) {
            let is_skipped = search.may_skip(cpu, start, tails);
            table.open_group(is_skipped);
            if is_skipped {
                search.skip_group(cpu, start, tails, table);
            } else {
                search.search_group(cpu, start, tails, table);
            }
        });
    }
}

/// Replaces each match by `combine` of it and its counterpart in `others`.
#[inline(always)]
fn combine(matches: &mut [Match; GROUP], others: &[Match; GROUP], combine: impl Fn(Match, Match) -> Match) {
    let mut combined = *black_box(&*matches);
    for offset in 0..GROUP {
        combined[offset] = combine(combined[offset], others[offset]);
    }
    *matches = combined;
}

/// The searches that run on one group of positions.
struct GroupSearch<'a, const N: usize, const FIRSTS: usize> {
    chains: ChainView<'a, N>,
    effort: SearchEffort,
    /// Past a shorter match there is little to find but what the first links give.
    min_tail_length: usize,
    keeps_ties: bool,
}

impl<const N: usize, const FIRSTS: usize> GroupSearch<'_, N, FIRSTS> {
    #[inline(always)]
    fn measure(&self, cpu: impl Cpu, position: usize, distance: usize) -> Match {
        let length = self.chains.window.length(cpu, position, distance);
        Match::new(length.min(self.chains.data_end - position), distance)
    }

    /// The length of a match that may have been cut short, as far as one more vector shows it.
    #[inline(always)]
    fn extended_length(&self, cpu: impl Cpu, position: usize, found: Match) -> usize {
        let more = self.chains.window.short_length(cpu, position + found.length(), found.distance());
        (found.length() + more).min(self.chains.data_end - position)
    }

    /// Whether a group lies well inside a long match.
    #[inline(always)]
    fn may_skip(&self, cpu: impl Cpu, start: usize, tails: &mut LongestSearch) -> bool {
        let known = tails.previous.shortened(1).max(tails.group(start)[0]);
        if known <= Match::new(self.effort.skip_length - 1, 0) {
            return false;
        }
        // Matches of the longest length enter a group at one exact position. Where they cease to be possible, that needs
        // candidates of its own.
        known.length() < MAX_MATCH_BYTES - GROUP
            || !(MAX_MATCH_BYTES..MAX_MATCH_BYTES + GROUP - 1)
                .contains(&self.extended_length(cpu, start, known))
    }

    #[inline(always)]
    fn search_group(&self, cpu: impl Cpu, start: usize, tails: &mut LongestSearch, table: &mut MatchTable) {
        let firsts = self.first_matches(cpu, start);
        tails.nearest = Match::NONE;
        for matches in &firsts {
            combine(tails.group(start), matches, Match::max);
        }
        self.lengthen::<GROUP>(cpu, start, tails);
        let longest = take(tails.group(start));
        table.push(Candidates::of(&longest));
        // Walks find again what lies past the first links.
        for &(mut others) in &firsts[..if self.effort.walk_depths.is_some() { N } else { FIRSTS }] {
            combine(
                &mut others,
                &longest,
                |other, longest| if other == longest { Match::NONE } else { other },
            );
            if FIRSTS == N || others.iter().fold(Match::NONE, |a, &b| a.max(b)).length() >= MIN_MATCH_BYTES {
                table.push(Candidates::of(&others));
            }
        }
        if let Some(depths) = self.effort.walk_depths.filter(|_| FIRSTS > N) {
            let (mut walked, mut walked_count) = ([[Match::NONE; GROUP]; MAX_WALKED], 0);
            for position in start..self.chains.data_end.min(start + GROUP) {
                walked_count = walked_count.max(if self.keeps_ties {
                    self.walk::<true>(cpu, position, depths, &firsts, &mut walked)
                } else {
                    self.walk::<false>(cpu, position, depths, &firsts, &mut walked)
                });
            }
            for matches in &walked[..walked_count] {
                table.push(Candidates::of(matches));
            }
        }
    }

    /// Offers only the longest match of the group's first position, and the nearest if that is long too. Inside a run,
    /// the nearest is far cheaper.
    #[inline(always)]
    fn skip_group(&self, cpu: impl Cpu, start: usize, tails: &mut LongestSearch, table: &mut MatchTable) {
        let distance = self.chains.link(N - 1, start);
        let carried = tails.nearest.shortened(GROUP);
        let nearest = if distance > self.chains.max_distance {
            Match::NONE
        } else if carried > Match::NONE && carried.distance() == distance {
            Match::new(self.extended_length(cpu, start, carried).min(MAX_MATCH_BYTES), distance)
        } else {
            self.measure(cpu, start, distance)
        };
        tails.nearest = nearest;
        tails.group(start)[0] = tails.group(start)[0].max(nearest);
        self.lengthen::<1>(cpu, start, tails);
        let longest = tails.previous;
        let has_nearest = nearest.length() >= MIN_SKIP_LENGTH && nearest != longest;
        for &found in &[longest, nearest][..1 + usize::from(has_nearest)] {
            let (full_length, mut lengths) = (self.extended_length(cpu, start, found) as u16, [0; GROUP]);
            for (length, offset) in lengths.iter_mut().zip(0..) {
                *length = (full_length - offset).min(MAX_MATCH_BYTES as u16);
            }
            table.push(Candidates::new(&lengths, &[found.distance() as u16; GROUP]));
        }
        // The next group goes on from what is left of these at this one's last position.
        let known = take(tails.group(start)).into_iter().enumerate();
        tails.previous =
            known.map(|(offset, found)| found.shortened(GROUP - 1 - offset)).fold(Match::NONE, Match::max);
    }

    #[inline(always)]
    fn first_distances(&self, start: usize) -> [PerPosition; FIRSTS] {
        let mut distances = [[0; GROUP]; FIRSTS];
        for (chain, distances) in distances[..N].iter_mut().enumerate() {
            *distances = *self.chains.links(chain, start);
        }
        for index in N..FIRSTS {
            distances[index] = distances[index - 1];
            for (offset, distance) in distances[index].iter_mut().enumerate() {
                let link = self.chains.link(N - 1, (start + offset).wrapping_sub((*distance).into()));
                *distance = distance.saturating_add(link as u16);
            }
        }
        distances
    }

    /// The matches at the first distances of a group.
    #[inline(always)]
    fn first_matches(&self, cpu: impl Cpu, start: usize) -> [[Match; GROUP]; FIRSTS] {
        let ChainView { window, max_distance, data_end, .. } = self.chains;
        let (distances, mut sources) = (self.first_distances(start), [[0; GROUP]; FIRSTS]);
        for (sources, distances) in sources.iter_mut().zip(&distances) {
            for offset in 0..GROUP {
                sources[offset] = (start as u16 + offset as u16).wrapping_sub(distances[offset]);
            }
        }
        // Through memory, each of these is a plain load, and each step below a few vector instructions.
        let (distances, sources) = black_box((&distances, &sources));
        let own = window.bytes::<{ GROUP + VECTOR_BYTES }>(start);
        let (mut lengths, mut all_bits) = ([[0; GROUP]; FIRSTS], 0);
        for index in 0..FIRSTS {
            for offset in 0..GROUP {
                let own = own[offset..].first_chunk().expect("a vector");
                let source = window.vector(sources[index][offset].into());
                lengths[index][offset] = cpu.common_prefix(own, source) as u32;
                all_bits |= lengths[index][offset];
            }
        }
        if all_bits >= VECTOR_BYTES as u32 || start + GROUP + VECTOR_BYTES > data_end {
            for (lengths, distances) in lengths.iter_mut().zip(distances) {
                self.complete_lengths(cpu, start, lengths, distances);
            }
        }
        let (lengths, mut matches) = (black_box(&lengths), [[Match::NONE; GROUP]; FIRSTS]);
        for index in 0..FIRSTS {
            for offset in 0..GROUP {
                let distance = i32::from(distances[index][offset]);
                let is_new = index == 0 || distance != i32::from(distances[index - 1][offset]);
                let found = Match::new(lengths[index][offset] as usize, distance as usize);
                matches[index][offset] =
                    select_unpredictable(is_new & (distance <= max_distance as i32), found, Match::NONE);
            }
        }
        matches
    }

    /// Measures the rest of the matches that filled a vector, and cuts all at the end of the data.
    #[inline(always)]
    fn complete_lengths(
        &self,
        cpu: impl Cpu,
        start: usize,
        lengths: &mut [u32; GROUP],
        distances: &PerPosition,
    ) {
        // Neighbours often share a distance, and so an end.
        let (mut last_distance, mut last_end) = (0, 0);
        for ((length, &distance), position) in lengths.iter_mut().zip(distances).zip(start..) {
            if *length == VECTOR_BYTES as u32 {
                if distance != last_distance {
                    let known = self.chains.window.length(cpu, position, distance.into());
                    let more = self.chains.window.short_length(cpu, position + known, distance.into());
                    (last_distance, last_end) = (distance, position + known + more);
                }
                *length = (last_end - position).min(MAX_MATCH_BYTES) as u32;
            }
        }
        if start + GROUP + MAX_MATCH_BYTES > self.chains.data_end {
            for (length, position) in lengths.iter_mut().zip(start..) {
                *length = (*length).min(self.chains.data_end.saturating_sub(position) as u32);
            }
        }
    }

    /// Turns the best matches known at the first `COUNT` positions of a group into their longest matches.
    #[inline(always)]
    fn lengthen<const COUNT: usize>(&self, cpu: impl Cpu, start: usize, tails: &mut LongestSearch) {
        let too_short = Match::new(self.min_tail_length - 1, 0);
        let (mut best, mut searched) =
            (tails.previous, Match::new((tails.searched_end + 1).saturating_sub(start), 0));
        for offset in 0..COUNT {
            (best, searched) = (best.shortened(1).max(tails.group(start)[offset]), searched.shortened(1));
            if best > searched.max(too_short) {
                let position = start + offset;
                // It may be what is left of a match that was cut at the longest length.
                if best.length() >= MAX_MATCH_BYTES - 2 * GROUP {
                    let length = self.extended_length(cpu, position, best);
                    best = Match::new(length.min(MAX_MATCH_BYTES), best.distance());
                }
                while best > searched && best.length() < MAX_MATCH_BYTES {
                    (searched, tails.searched_end) = (Match::new(best.length(), 0), position + best.length());
                    self.search_tail(cpu, position, tails.searched_end, &mut tails.ahead);
                    best = best.max(tails.group(start)[offset]);
                }
            }
            tails.group(start)[offset] = best;
        }
        tails.previous = best;
    }

    /// Notes the matches from `position` on that cover the byte at `end`.
    #[inline(always)]
    fn search_tail(&self, cpu: impl Cpu, position: usize, end: usize, ahead: &mut [Match; AHEAD_SLOTS]) {
        let (window, anchor) = (self.chains.window, end + 1 - self.chains.hashed_bytes[N - 1]);
        let mut distance = 0;
        for _ in 0..self.effort.tail_depth * (32 + anchor - position) / 32 {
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

    /// Follows every chain from its second link, until the next chain can take over. It keeps each match that is longer
    /// than all nearer ones, and returns their number.
    ///
    /// With `KEEPS_TIES`, a short match is also kept if it is just as long and has another distance symbol, whose code
    /// may be shorter. That doubles the time, and saves 0.1%.
    #[inline(always)]
    fn walk<const KEEPS_TIES: bool>(
        &self,
        cpu: impl Cpu,
        position: usize,
        [short_depth, long_depth]: [usize; 2],
        firsts: &[[Match; GROUP]; FIRSTS],
        walked: &mut [[Match; GROUP]; MAX_WALKED],
    ) -> usize {
        let (window, offset) = (self.chains.window, position % GROUP);
        let (mut count, mut length, mut last_symbol) = (0, MIN_MATCH_BYTES - 1, None);
        for (chain, first) in firsts[..N].iter().enumerate() {
            length = length.max(first[offset].length());
            let (depth, enough_length) = match self.chains.hashed_bytes.get(chain + 1) {
                Some(next_bytes) => (short_depth, next_bytes - usize::from(!KEEPS_TIES)),
                None => (long_depth, MAX_MATCH_BYTES),
            };
            let mut distance = self.chains.link(chain, position);
            for _ in 0..depth {
                distance += self.chains.link(chain, position.wrapping_sub(distance));
                if distance > self.chains.max_distance || length >= enough_length {
                    break;
                }
                let symbol = Some(distance_symbol(distance));
                let may_tie = KEEPS_TIES
                    && (symbol != last_symbol)
                        & (MIN_MATCH_BYTES..VECTOR_BYTES).contains(&length)
                        & (count < MAX_TIES);
                let needed_length = length + usize::from(!may_tie);
                let deciding = position + needed_length - 2;
                if window.bytes::<2>(deciding) == window.bytes::<2>(deciding - distance)
                    && let found = self.measure(cpu, position, distance)
                    && found.length() >= needed_length
                {
                    count = MAX_WALKED.min(count + usize::from(symbol != last_symbol));
                    (length, last_symbol) = (found.length(), symbol);
                    walked[count - 1][offset] = found;
                }
            }
        }
        count
    }
}
