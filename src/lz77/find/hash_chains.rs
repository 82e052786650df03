//! The hash-chain match finder.
//!
//! As in zlib, a table of *heads* has the latest position for each hash, and each position has a *link* to the one
//! before it with the same hash. Unlike in zlib, there are several chains that hash different numbers of bytes, and a
//! whole piece of input is linked before it is parsed. Linking in one tight loop costs a few cycles a position. It
//! leaves the parser only reads, and lets it follow the chain of a position that it has not reached yet.

use alloc::boxed::Box;
use alloc::vec;
use core::hint::select_unpredictable;

use crate::cpu::{Cpu, dispatch};
use crate::huffman::symbols::{MAX_MATCH_BYTES, WINDOW_BYTES};
use crate::lz77::token::Match;
use crate::lz77::window::{REACH_BYTES, RING_BYTES, SlidingWindow, WindowView};

/// Positions are linked in groups that never wrap around the ring.
const GROUP: usize = 8;
/// The age given to heads that have left the window.
const EXPIRED_AGE: u16 = WINDOW_BYTES as u16 + 1;
/// Heads hold 16 bits of a position, so they must be aged before one can look recent again.
const AGEING_INTERVAL: usize = WINDOW_BYTES - GROUP;
const MAX_HASH_BITS: u32 = 16;

/// For each hash, the low 16 bits of the latest position that has it.
type Heads = [u16; 1 << MAX_HASH_BITS];
/// For each position, the distance to the one before it with the same hash; beyond the window if none.
type Links = [u16; RING_BYTES];

/// A multiplier whose product with eight bytes depends on the first `hashed_bytes` only.
pub const fn hash_multiplier(hashed_bytes: usize) -> u64 {
    let unused_bits = 64 - 8 * hashed_bytes;
    (0x9e37_79b9_7f4a_7c15 >> unused_bits | 1) << unused_bits
}

#[inline(always)]
fn hash(word: u64, multiplier: u64, hash_bits: u32) -> usize {
    (word.wrapping_mul(multiplier) >> (64 - hash_bits)) as usize % (1 << MAX_HASH_BITS)
}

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
}

/// A search along one hash chain. It tries the first `depth` distances, and at least one, on the chain of the
/// position `anchor`.
pub struct ChainWalk {
    pub chain: usize,
    pub anchor: usize,
    pub max_distance: usize,
    pub depth: usize,
}

impl ChainWalk {
    /// The longest of `best` and the matches that the walk's distances give at `position`.
    #[inline(always)]
    pub fn longest_match(
        mut self,
        cpu: impl Cpu,
        chains: ChainView<'_, 2>,
        position: usize,
        mut best: Match,
    ) -> Match {
        let mut distance = chains.link(self.chain, self.anchor);
        while distance <= self.max_distance {
            best = best.max(Match::new(chains.window.length(cpu, position, distance), distance));
            if self.depth == 1 {
                break;
            }
            // Where the chain ends, trying the same distance again is cheaper than a mispredicted branch.
            let next = distance + chains.link(self.chain, self.anchor - distance);
            distance = select_unpredictable(next <= self.max_distance, next, distance);
            best = best.max(Match::new(chains.window.length(cpu, position, distance), distance));
            if self.depth == 2 {
                break;
            }
            self.depth -= 2;
            distance = next + chains.link(self.chain, self.anchor.wrapping_sub(next));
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
        self.hash_bits = hash_bits;
        self.clear(0, hashed_bytes);
    }

    /// Prepares for the data, which had `old_bytes`, to grow. The positions that were hashed with zeros for what
    /// was to come are taken out again, so that the chains become those of a restart.
    pub fn reopen(&mut self, old_bytes: usize) {
        let sound_end = old_bytes.saturating_sub(size_of::<u64>() - 1) / GROUP * GROUP;
        if sound_end < self.aged_at {
            // Ageing cannot be undone.
            return self.restart_sized(self.hash_bits, self.hashed_bytes);
        }
        let chains = self.heads.chunks_mut(1 << MAX_HASH_BITS).zip(self.links.chunks(RING_BYTES));
        for ((heads, links), hashed_bytes) in chains.zip(self.hashed_bytes) {
            for position in (sound_end..self.linked).rev() {
                let word = u64::from_le_bytes(*self.window.view().bytes(position));
                heads[hash(word, hash_multiplier(hashed_bytes), self.hash_bits)] =
                    (position as u16).wrapping_sub(links[position % RING_BYTES]);
            }
        }
        self.linked = self.linked.min(sound_end);
        self.window.rewind(old_bytes);
    }

    /// Changes what is hashed, for parsing from `position` on. The window before it is linked anew.
    pub fn rehash(&mut self, position: usize, hashed_bytes: [usize; N]) {
        if hashed_bytes != self.hashed_bytes {
            self.clear(position.saturating_sub(WINDOW_BYTES) / GROUP * GROUP, hashed_bytes);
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
        let end = (data.len().min(end + MAX_MATCH_BYTES) + GROUP).next_multiple_of(GROUP);
        self.window.load(data, end + REACH_BYTES);
        while self.linked < end {
            if self.linked == self.aged_at + AGEING_INTERVAL {
                dispatch!(|_cpu| self.age_heads());
            }
            let stop = end.min(self.aged_at + AGEING_INTERVAL);
            // A constant shift spares masking the hash.
            if self.hash_bits == MAX_HASH_BITS {
                dispatch!(|_cpu| self.link(stop, MAX_HASH_BITS));
            } else {
                dispatch!(|_cpu| self.link(stop, self.hash_bits));
            }
        }
        let links = self.links.as_chunks().0.try_into().expect("N chains");
        let Self { max_distance, hashed_bytes, .. } = *self;
        ChainView { window: self.window.view(), links, max_distance, hashed_bytes, data_end: data.len() }
    }

    #[inline(always)]
    fn link(&mut self, end: usize, hash_bits: u32) {
        let window = self.window.view();
        let chains = self.heads.as_chunks_mut().0.iter_mut().zip(self.links.as_chunks_mut().0);
        for ((heads, links), hashed_bytes) in chains.zip(self.hashed_bytes) {
            let (heads, links): (&mut Heads, &mut Links) = (heads, links);
            let multiplier = hash_multiplier(hashed_bytes);
            for group in self.linked / GROUP..end / GROUP {
                let start = group * GROUP % RING_BYTES;
                let bytes = window.bytes::<{ GROUP + 7 }>(start);
                let mut previous = [0; GROUP];
                for index in 0..GROUP {
                    let word = u64::from_le_bytes(*bytes[index..].first_chunk().expect("eight bytes"));
                    let head = &mut heads[hash(word, multiplier, hash_bits)];
                    previous[index] = core::mem::replace(head, (start + index) as u16);
                }
                // One store for the group: narrow stores are slow.
                let mut distances = [0; GROUP];
                for index in 0..GROUP {
                    distances[index] = (start as u16 + index as u16).wrapping_sub(previous[index]);
                }
                links[start..start + GROUP].copy_from_slice(&distances);
            }
        }
        self.linked = end;
    }

    /// Gives every head that has left the window the same age, so that it cannot wrap around and look recent.
    #[inline(always)]
    fn age_heads(&mut self) {
        let now = self.linked as u16;
        for heads in self.heads.chunks_mut(1 << MAX_HASH_BITS) {
            for head in &mut heads[..1 << self.hash_bits] {
                *head = now.wrapping_sub(now.wrapping_sub(*head).min(EXPIRED_AGE));
            }
        }
        self.aged_at = self.linked;
    }
}
