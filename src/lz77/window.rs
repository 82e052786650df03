//! The sliding window: a copy of the recent input, in which matches are compared.
//!
//! It is a ring of 64 KiB, so any position, taken modulo 2¹⁶, indexes it without a bounds check. That is why the
//! match finders can be safe code.

use alloc::boxed::Box;

use crate::cpu::{Cpu, VECTOR_BYTES, Vector, boxed_array, rarely};
use crate::huffman::symbols::MAX_MATCH_BYTES;

pub const RING_BYTES: usize = 1 << 16;
/// How far comparing a match may read beyond its start. The ring's start is mirrored this far past its end.
pub const REACH_BYTES: usize = MAX_MATCH_BYTES.next_multiple_of(VECTOR_BYTES) + VECTOR_BYTES;

/// The last 64 KiB of the input that has been loaded.
pub struct SlidingWindow {
    bytes: Box<[u8; RING_BYTES + REACH_BYTES]>,
    /// The position in the data up to which the ring is filled.
    loaded: usize,
}

/// A read-only view of a [`SlidingWindow`]. Positions count from the start of the data.
#[derive(Clone, Copy)]
pub struct WindowView<'a>(&'a [u8; RING_BYTES + REACH_BYTES]);

impl SlidingWindow {
    pub fn new() -> Self {
        Self { bytes: boxed_array(0), loaded: 0 }
    }

    /// Forgets the data from `position` on.
    pub fn rewind(&mut self, position: usize) {
        self.loaded = self.loaded.min(position);
    }

    /// Makes `data` readable up to `end`. Past its end it reads as zeros, so earlier data never shows.
    pub fn load(&mut self, data: &[u8], end: usize) {
        while self.loaded < end {
            let index = self.loaded % RING_BYTES;
            let target = &mut self.bytes[index..RING_BYTES.min(index + end - self.loaded)];
            let source = data.get(self.loaded..).unwrap_or_default();
            let (copied, padded) = target.split_at_mut(source.len().min(target.len()));
            copied.copy_from_slice(&source[..copied.len()]);
            padded.fill(0);
            self.loaded += target.len();
            if index < REACH_BYTES {
                self.bytes.copy_within(..REACH_BYTES, RING_BYTES);
            }
        }
    }

    pub fn view(&self) -> WindowView<'_> {
        WindowView(&self.bytes)
    }
}

impl<'a> WindowView<'a> {
    #[inline(always)]
    pub fn bytes<const N: usize>(self, position: usize) -> &'a [u8; N] {
        self.0[position % RING_BYTES..].first_chunk().expect("N is within the mirrored part")
    }

    #[inline(always)]
    pub fn byte(self, position: usize) -> u8 {
        self.0[position % RING_BYTES]
    }

    #[inline(always)]
    pub fn vector(self, position: usize) -> &'a Vector {
        self.bytes(position)
    }

    /// The length of the match at `position`, as far as one vector shows it.
    #[inline(always)]
    pub fn short_length(self, cpu: impl Cpu, position: usize, distance: usize) -> usize {
        cpu.common_prefix(self.vector(position), self.vector(position.wrapping_sub(distance)))
    }

    /// The length of the match at `position`, at most [`MAX_MATCH_BYTES`]. It may pass the end of the data.
    #[inline(always)]
    pub fn length(self, cpu: impl Cpu, position: usize, distance: usize) -> usize {
        let first = self.short_length(cpu, position, distance);
        if first < VECTOR_BYTES {
            return first;
        }
        rarely();
        const VECTORS_BYTES: usize = MAX_MATCH_BYTES.next_multiple_of(VECTOR_BYTES);
        let own = self.bytes::<VECTORS_BYTES>(position).as_chunks().0;
        let source = self.bytes::<VECTORS_BYTES>(position.wrapping_sub(distance)).as_chunks().0;
        for index in 1..own.len() {
            let more = cpu.common_prefix(&own[index], &source[index]);
            if more < VECTOR_BYTES {
                return MAX_MATCH_BYTES.min(index * VECTOR_BYTES + more);
            }
        }
        MAX_MATCH_BYTES
    }

    /// How many bytes before `position`, up to `limit`, the match there also covers.
    #[inline(always)]
    pub fn back_length(self, cpu: impl Cpu, position: usize, distance: usize, limit: usize) -> usize {
        let mut length = 0;
        loop {
            let start = (position - length).wrapping_sub(VECTOR_BYTES);
            let more = cpu.common_suffix(self.vector(start), self.vector(start.wrapping_sub(distance)));
            if (more < VECTOR_BYTES) | (length + VECTOR_BYTES >= limit) {
                return limit.min(length + more);
            }
            length += VECTOR_BYTES;
        }
    }
}
