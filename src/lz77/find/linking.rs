//! Enters positions into one hash chain. That takes most of the time on repetitive data, so it has two shortcuts: for
//! runs, and for repeats.

use core::mem::replace;
use core::ops::Range;

use crate::cpu::{Cpu, VECTOR_BYTES};
use crate::huffman::symbols::WINDOW_BYTES;
use crate::lz77::window::{RING_BYTES, WindowView};

/// Positions are linked in batches that never wrap around the ring.
pub const BATCH: usize = 8;
pub const MAX_HASH_BITS: u32 = 16;
/// A *run* repeats after this many bytes, and so may have a period of 1, 2, 3, 4, 6, 8 or 12.
pub const RUN_PERIOD: usize = 3 * BATCH;
/// A repeat is skipped only if its first copy is this near, and so stays in the window for a while.
const MAX_REPEAT_DISTANCE: u16 = WINDOW_BYTES as u16 / 2;

/// For each hash, the low 16 bits of the latest position that has it.
pub type Heads = [u16; 1 << MAX_HASH_BITS];
/// For each position, the distance to the one before it with the same hash; beyond the window if none.
pub type Links = [u16; RING_BYTES];

/// One hash chain, borrowed for changing it. The ranges that it is given are whole batches.
pub struct Linker<'a> {
    pub window: WindowView<'a>,
    pub heads: &'a mut Heads,
    pub links: &'a mut Links,
    pub hashed_bytes: usize,
    pub hash_bits: u32,
}

impl Linker<'_> {
    #[inline(always)]
    pub fn link(&mut self, range: Range<usize>) {
        for batch in range.start / BATCH..range.end / BATCH {
            self.link_batch(batch * BATCH % RING_BYTES);
        }
    }

    /// The same, but where a chain on more bytes shows a near repeat, it copies that one's links and enters nothing.
    #[inline(always)]
    pub fn link_skipping_repeats(&mut self, range: Range<usize>, longer: &Links) {
        for batch in range.start / BATCH..range.end / BATCH {
            let start = batch * BATCH % RING_BYTES;
            let known = &longer[start..start + BATCH];
            if known.iter().fold(true, |are_near, &distance| are_near & (distance <= MAX_REPEAT_DISTANCE)) {
                self.links[start..start + BATCH].copy_from_slice(known);
            } else {
                self.link_batch(start);
            }
        }
    }

    /// Gives a range from [`next_run`] the links that hashing would. It leaves the heads as they are.
    #[inline(always)]
    pub fn copy_run(&mut self, run: Range<usize>) {
        let batches = self.links.as_chunks_mut::<BATCH>().0;
        for start in run.step_by(BATCH) {
            batches[start % RING_BYTES / BATCH] = batches[(start - RUN_PERIOD) % RING_BYTES / BATCH];
        }
    }

    /// Takes the latest position out of the chain.
    pub fn unlink(&mut self, position: usize) {
        *self.head(self.window.bytes(position)) =
            (position as u16).wrapping_sub(self.links[position % RING_BYTES]);
    }

    #[inline(always)]
    fn link_batch(&mut self, start: usize) {
        let bytes = self.window.bytes::<{ BATCH + 7 }>(start);
        let mut previous = [0; BATCH];
        for index in 0..BATCH {
            let head = self.head(bytes[index..].first_chunk().expect("eight bytes"));
            previous[index] = replace(head, (start + index) as u16);
        }
        // One store for the batch: narrow stores are slow.
        let mut distances = [0; BATCH];
        for index in 0..BATCH {
            distances[index] = (start as u16 + index as u16).wrapping_sub(previous[index]);
        }
        self.links[start..start + BATCH].copy_from_slice(&distances);
    }

    /// The head for a position with these bytes.
    #[inline(always)]
    fn head(&mut self, bytes: &[u8; 8]) -> &mut u16 {
        // The product with this depends on the hashed bytes only.
        let unused_bits = 64 - 8 * self.hashed_bytes;
        let multiplier = (0x9e37_79b9_7f4a_7c15_u64 >> unused_bits | 1) << unused_bits;
        let hash = u64::from_le_bytes(*bytes).wrapping_mul(multiplier) >> (64 - self.hash_bits);
        &mut self.heads[hash as usize % (1 << MAX_HASH_BITS)]
    }
}

/// The first long range of whole batches in `within` whose links are those of [`RUN_PERIOD`] earlier. Two periods of the
/// run lie before it in `within`. If there is none, it is the empty range at the end.
#[inline(always)]
pub fn next_run(cpu: impl Cpu, window: WindowView<'_>, within: Range<usize>) -> Range<usize> {
    let (mut position, end) = (within.start + RUN_PERIOD, within.end);
    while position < end {
        let start = position + RUN_PERIOD;
        while position < end && window.short_length(cpu, position, RUN_PERIOD) == VECTOR_BYTES {
            position += VECTOR_BYTES;
        }
        // A hash reads up to a batch of bytes.
        if position >= start + 2 * RUN_PERIOD + BATCH {
            let equal_end = position + window.short_length(cpu, position, RUN_PERIOD);
            let run = start..end.min(equal_end / BATCH * BATCH - BATCH);
            if run.len() >= RUN_PERIOD {
                return run;
            }
        }
        position += VECTOR_BYTES;
    }
    end..end
}
