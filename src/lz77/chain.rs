//! Hash chains, built for a whole stretch of input before it is parsed.
//!
//! Linking every position in one tight loop costs about two cycles each, and leaves the parser only reads.

use alloc::boxed::Box;

use super::window::{RING_BYTES, View};
use super::zeroed_array;
use crate::symbols::WINDOW_BYTES;

const MAX_HASH_BITS: u32 = 16;
/// Positions are linked in groups that never wrap around the ring.
pub const GROUP: usize = 8;
/// The age given to heads that have left the window.
const EXPIRED_AGE: u16 = WINDOW_BYTES as u16 + 1;
/// Heads hold 16 bits of a position, so they must be aged before one can look recent again.
const AGEING_INTERVAL: usize = WINDOW_BYTES - GROUP;

/// For each position, the distance to the one before it with the same hash; beyond the window if none.
pub type Links = [u16; RING_BYTES];

pub struct Chain {
    heads: Box<[u16; 1 << MAX_HASH_BITS]>,
    links: Box<Links>,
    /// Shifted so that only the hashed bytes reach the product.
    multiplier: u64,
    hash_bits: u32,
    linked: usize,
    aged_at: usize,
}

/// A multiplier whose product with eight bytes depends on the first `hashed_bytes` only.
pub const fn hash_multiplier(hashed_bytes: u32) -> u64 {
    0x9e37_79b9_7f4a_7c15 >> (64 - 8 * hashed_bytes) << (64 - 8 * hashed_bytes) | 1 << (64 - 8 * hashed_bytes)
}

impl Chain {
    pub fn new() -> Self {
        Self {
            heads: zeroed_array(),
            links: zeroed_array(),
            multiplier: 0,
            hash_bits: 0,
            linked: 0,
            aged_at: 0,
        }
    }

    /// Empties the chain, to link positions from `start` on by their first `hashed_bytes` bytes.
    pub fn restart(&mut self, start: usize, hashed_bytes: u32, hash_bits: u32) {
        self.multiplier = hash_multiplier(hashed_bytes);
        self.hash_bits = hash_bits.min(MAX_HASH_BITS);
        self.linked = start - start % GROUP;
        self.aged_at = self.linked;
        self.heads[..1 << self.hash_bits].fill((self.linked as u16).wrapping_sub(EXPIRED_AGE));
    }

    pub fn links(&self) -> &Links {
        &self.links
    }

    /// Links the positions before `end`, and the rest of its group.
    #[inline(always)]
    pub fn link_to(&mut self, window: View<'_>, end: usize) {
        while self.linked < end {
            if self.linked == self.aged_at + AGEING_INTERVAL {
                self.age_heads();
            }
            let stop = end.next_multiple_of(GROUP).min(self.aged_at + AGEING_INTERVAL);
            let (multiplier, shift) = (self.multiplier, 64 - self.hash_bits);
            let (heads, groups) = (&mut *self.heads, self.links.as_chunks_mut::<GROUP>().0);
            for group in self.linked / GROUP..stop / GROUP {
                let bytes = window.bytes::<{ GROUP + 7 }>(group * GROUP);
                let mut position = (group * GROUP) as u16;
                for (link, word) in groups[group % (RING_BYTES / GROUP)].iter_mut().zip(bytes.windows(8)) {
                    let word = u64::from_le_bytes(word.try_into().expect("eight bytes"));
                    let head = &mut heads[usize::from((word.wrapping_mul(multiplier) >> shift) as u16)];
                    *link = position.wrapping_sub(core::mem::replace(head, position));
                    position = position.wrapping_add(1);
                }
            }
            self.linked = stop;
        }
    }

    #[inline(always)]
    fn age_heads(&mut self) {
        let now = self.linked as u16;
        for head in &mut self.heads[..1 << self.hash_bits] {
            *head = now.wrapping_sub(now.wrapping_sub(*head).min(EXPIRED_AGE));
        }
        self.aged_at = self.linked;
    }
}
