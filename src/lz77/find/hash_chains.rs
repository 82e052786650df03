//! The hash-chain match finder.
//!
//! As in zlib, a table of *heads* has the latest position for each hash, and each position has a *link* to the one
//! before it with the same hash. Unlike in zlib, there are several chains that hash different numbers of bytes, and a
//! whole piece of input is linked before it is parsed. Linking in one tight loop costs a few cycles a position. It
//! leaves the parser only reads, and lets it follow the chain of a position that it has not reached yet.

use alloc::boxed::Box;
use alloc::vec;
use core::hint::select_unpredictable;

use super::linking::{BATCH, Linker, Links, MAX_HASH_BITS, RUN_PERIOD, next_run};
use crate::cpu::{Cpu, dispatch};
use crate::huffman::symbols::{MAX_MATCH_BYTES, WINDOW_BYTES};
use crate::lz77::token::Match;
use crate::lz77::window::{REACH_BYTES, RING_BYTES, SlidingWindow, WindowView};

/// The age given to heads that have left the window.
const EXPIRED_AGE: u16 = WINDOW_BYTES as u16 + 1;
/// Heads hold 16 bits of a position, so they must be aged before one can look recent again.
const AGEING_INTERVAL: usize = WINDOW_BYTES - BATCH;
/// A chain that hashes this many bytes is not linked, and must not be followed.
pub const UNUSED: usize = 0;

/// The sliding window, with `N` hash chains over it that each hash a different number of bytes.
pub struct HashChains<const N: usize> {
    window: SlidingWindow,
    heads: Box<[u16]>,
    links: Box<[u16]>,
    hashed_bytes: [usize; N],
    hash_bits: u32,
    /// The positions before this one are in the chains.
    linked: usize,
    /// The value of `linked` when the heads were last aged.
    aged_at: usize,
    max_distance: usize,
    /// Whether, inside a repeat, a chain copies the links of the next longer one and does not enter its positions. That
    /// saves a third of the linking on repetitive data, and costs up to 1% of size.
    pub skips_repeats: bool,
}

/// A read-only view of [`HashChains`], which is all that a search needs.
#[derive(Clone, Copy)]
pub struct ChainView<'a, const N: usize> {
    pub window: WindowView<'a>,
    links: &'a [Links; N],
    /// The farthest that a match may reach.
    pub max_distance: usize,
    /// The number of bytes that each chain hashes.
    pub hashed_bytes: [usize; N],
    /// The length of the data. The window reads as zeros from there on.
    pub data_end: usize,
}

impl<'a, const N: usize> ChainView<'a, N> {
    /// The links from `start` on, which is a multiple of `COUNT`.
    #[inline(always)]
    pub fn links<const COUNT: usize>(self, chain: usize, start: usize) -> &'a [u16; COUNT] {
        &self.links[chain].as_chunks().0[start % RING_BYTES / COUNT]
    }

    /// The distance from `position` to the one before it on its chain.
    ///
    /// It is never 0, and never reaches before the data unless it also reaches beyond the window. For a position that
    /// is not linked yet it is whatever earlier data left.
    #[inline(always)]
    pub fn link(self, chain: usize, position: usize) -> usize {
        self.links[chain][position % RING_BYTES].into()
    }

    /// The match at `position` with this distance, or none if that is too far. It takes no branch on which.
    #[inline(always)]
    pub fn match_at(self, cpu: impl Cpu, position: usize, distance: usize, max_distance: usize) -> Match {
        let found = Match::new(self.window.length(cpu, position, distance), distance);
        select_unpredictable(distance <= max_distance, found, Match::NONE)
    }
}

/// A search along one hash chain. It tries the first `depth` distances, and at least one, on the chain of the
/// position `anchor`.
pub struct ChainWalk {
    pub chain: usize,
    pub anchor: usize,
    pub max_distance: usize,
    pub depth: usize,
    /// What each byte of a match is worth against a farther distance, in half bits.
    pub byte_half_bits: u32,
}

impl ChainWalk {
    /// The longest of `best` and the matches that the walk's distances give at `position`, unless it is much farther.
    #[inline(always)]
    pub fn longest_match(
        self,
        cpu: impl Cpu,
        chains: ChainView<'_, 2>,
        position: usize,
        mut best: Match,
    ) -> Match {
        let mut distance = chains.link(self.chain, self.anchor);
        if distance > self.max_distance {
            return best;
        }
        best = best.max(Match::new(chains.window.length(cpu, position, distance), distance));
        if self.depth == 1 {
            return best;
        }
        // Where the chain ends, trying the same distance again is cheaper than a mispredicted branch.
        let mut next = distance + chains.link(self.chain, self.anchor - distance);
        distance = select_unpredictable(next <= self.max_distance, next, distance);
        best = best.max(Match::new(chains.window.length(cpu, position, distance), distance));
        if self.depth == 2 {
            return best;
        }
        // Further on, a match must make up for its distance by its length.
        let score = |length: usize, distance: usize| {
            length as u32 * self.byte_half_bits + (distance as u32).leading_zeros() * 2
        };
        let mut best_score = score(best.length(), best.distance());
        for _ in 2..self.depth {
            next += chains.link(self.chain, self.anchor.wrapping_sub(next));
            if next > self.max_distance {
                break;
            }
            let length = chains.window.length(cpu, position, next);
            let is_better = (length > best.length()) & (score(length, next) > best_score);
            best = select_unpredictable(is_better, Match::new(length, next), best);
            best_score = select_unpredictable(is_better, score(length, next), best_score);
        }
        best
    }
}

impl<const N: usize> HashChains<N> {
    pub fn new(max_distance: usize) -> Self {
        Self {
            window: SlidingWindow::new(),
            heads: vec![0; N << MAX_HASH_BITS].into(),
            links: vec![0; N * RING_BYTES].into(),
            hashed_bytes: [8; N],
            hash_bits: 0,
            linked: 0,
            aged_at: 0,
            skips_repeats: false,
            max_distance,
        }
    }

    /// Starts on new data, and links the history before `start`. Small data gets a small hash table.
    pub fn restart(&mut self, data: &[u8], start: usize, hashed_bytes: [usize; N]) {
        self.restart_sized(MAX_HASH_BITS.min(data.len().max(64).ilog2() + 2), hashed_bytes);
        self.reach(data, start);
    }

    /// Starts with nothing linked, and with a hash table whose size does not depend on the data.
    pub fn restart_sized(&mut self, hash_bits: u32, hashed_bytes: [usize; N]) {
        self.window.rewind(0);
        (self.hash_bits, self.skips_repeats) = (hash_bits, false);
        self.clear(0, hashed_bytes);
    }

    /// Prepares for the data, which had `old_bytes`, to grow. The positions that were hashed with zeros for what
    /// was to come are taken out again, so that the chains become those of a restart.
    pub fn reopen(&mut self, old_bytes: usize) {
        let sound_end = old_bytes.saturating_sub(size_of::<u64>() - 1) / BATCH * BATCH;
        if sound_end < self.aged_at {
            // Ageing cannot be undone.
            return self.restart_sized(self.hash_bits, self.hashed_bytes);
        }
        for chain in 0..N {
            let positions = (sound_end..self.linked).rev();
            let (mut linker, _) = self.linker(chain, self.hash_bits);
            positions.for_each(|position| linker.unlink(position));
        }
        self.linked = self.linked.min(sound_end);
        self.window.rewind(old_bytes);
    }

    /// Changes what is hashed, for parsing from `position` on. The window before it is linked anew.
    pub fn rehash(&mut self, position: usize, hashed_bytes: [usize; N]) {
        if hashed_bytes != self.hashed_bytes {
            self.clear(position.saturating_sub(WINDOW_BYTES) / BATCH * BATCH, hashed_bytes);
        }
    }

    fn clear(&mut self, start: usize, hashed_bytes: [usize; N]) {
        (self.hashed_bytes, self.linked, self.aged_at) = (hashed_bytes, start, start);
        for heads in self.heads.chunks_mut(1 << MAX_HASH_BITS) {
            heads[..1 << self.hash_bits].fill((start as u16).wrapping_sub(EXPIRED_AGE));
        }
    }

    /// Links all that a match starting before `end` can cover, and a little more. Returns the view to search with.
    pub fn reach(&mut self, data: &[u8], end: usize) -> ChainView<'_, N> {
        let end = (data.len().min(end + MAX_MATCH_BYTES) + BATCH).next_multiple_of(BATCH);
        self.window.load(data, end + REACH_BYTES);
        while self.linked < end {
            if self.linked == self.aged_at + AGEING_INTERVAL {
                dispatch!(|_cpu| self.age_heads());
            }
            let stop = end.min(self.aged_at + AGEING_INTERVAL);
            // A constant shift spares masking the hash.
            if self.hash_bits == MAX_HASH_BITS {
                dispatch!(|cpu| self.link(cpu, stop, MAX_HASH_BITS));
            } else {
                dispatch!(|cpu| self.link(cpu, stop, self.hash_bits));
            }
        }
        let links = self.links.as_chunks().0.try_into().expect("N chains");
        let Self { max_distance, hashed_bytes, .. } = *self;
        ChainView { window: self.window.view(), links, max_distance, hashed_bytes, data_end: data.len() }
    }

    /// Links the positions up to `end`.
    #[inline(always)]
    fn link(&mut self, cpu: impl Cpu, end: usize, hash_bits: u32) {
        let (mut run, skips_repeats) = (0..0, self.skips_repeats);
        loop {
            let next_run = next_run(cpu, self.window.view(), self.linked.max(run.end)..end);
            // This begins with the last period of the run before, for the sake of the heads.
            let hashed = self.linked..next_run.start;
            for chain in (0..N).rev() {
                if self.hashed_bytes[chain] == UNUSED {
                    continue;
                }
                let (mut linker, longer) = self.linker(chain, hash_bits);
                match longer.filter(|_| skips_repeats) {
                    Some(longer) => linker.link_skipping_repeats(hashed.clone(), longer),
                    None => linker.link(hashed.clone()),
                }
                linker.copy_run(run.clone());
            }
            if next_run.is_empty() {
                break;
            }
            (self.linked, run) = (next_run.end - RUN_PERIOD, next_run);
        }
        self.linked = end;
    }

    /// A chain to change, and the links of the next one.
    #[inline(always)]
    fn linker(&mut self, chain: usize, hash_bits: u32) -> (Linker<'_>, Option<&Links>) {
        let (links, longer) = self.links.as_chunks_mut().0[chain..].split_first_mut().expect("N chains");
        let (window, heads) = (self.window.view(), &mut self.heads.as_chunks_mut().0[chain]);
        (Linker { window, heads, links, hashed_bytes: self.hashed_bytes[chain], hash_bits }, longer.first())
    }

    /// Gives every head that has left the window the same age, so that it cannot wrap around and look recent.
    #[inline(always)]
    fn age_heads(&mut self) {
        let now = self.linked as u16;
        for (heads, _) in self
            .heads
            .chunks_mut(1 << MAX_HASH_BITS)
            .zip(self.hashed_bytes)
            .filter(|&(_, bytes)| bytes != UNUSED)
        {
            for head in &mut heads[..1 << self.hash_bits] {
                *head = now.wrapping_sub(now.wrapping_sub(*head).min(EXPIRED_AGE));
            }
        }
        self.aged_at = self.linked;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_inside_and_after_runs_are_those_of_a_plain_chain() {
        let mut data = vec![];
        for turn in 0..400usize {
            let period = [1, 2, 3, 4, 5, 6, 8, 12, 24][turn % 9];
            data.extend((0..turn * 37 % 700).map(|index| (index % period * (1 + turn % 3)) as u8));
            data.push(turn as u8);
        }
        let (mut chains, mut latest) = (HashChains::<1>::new(WINDOW_BYTES), vec![None; 1 << 16]);
        // With two bytes for 16 bits, this hash has no collisions.
        chains.restart(&data, 0, [2]);
        for (position, pair) in data.windows(2).enumerate() {
            let link = chains.reach(&data, position.next_multiple_of(3000)).link(0, position);
            let before = latest[usize::from(pair[0]) << 8 | usize::from(pair[1])].replace(position);
            let expected =
                before.map(|before| position - before).filter(|&distance| distance <= WINDOW_BYTES);
            assert_eq!(Some(link).filter(|&link| link <= WINDOW_BYTES), expected, "at {position}");
        }
    }
}
