//! The bit writer.
//!
//! The encoder knows the most that some tokens can take before it writes them. So [`BitWriter::burst`] makes room once, and the
//! [`Burst`] then stores a whole word after every few codewords, without asking whether a byte is complete.

use alloc::vec::Vec;

use crate::cpu::rarely;

/// Appends bits to a vector.
pub struct BitWriter<'a> {
    /// Longer than `next_byte` until [`finish`](Self::finish) cuts it.
    output: &'a mut Vec<u8>,
    next_byte: usize,
    /// Its top `count` bits belong to `output[next_byte]`.
    recent: u64,
    count: u32,
}

/// Up to 32 bits that are ready to be written: as a rule a Huffman code and its extra bits.
///
/// The bits lie at the top of the word and their number at its bottom, so one load serves the shift, the merge and
/// the count.
#[derive(Clone, Copy, Default)]
pub struct PackedCode(u64);

impl PackedCode {
    /// `value` has no bit set above its low `count`.
    #[inline(always)]
    pub fn new(value: u32, count: u32) -> Self {
        debug_assert!(count <= 32 && u64::from(value) >> count == 0);
        Self(u64::from(value).rotate_right(count) | u64::from(count))
    }

    /// Replaces its last bits, which are zeros, by those at the top of `bits`.
    #[inline(always)]
    pub fn ending_in(self, bits: u32) -> Self {
        Self(self.0 | u64::from(bits) << 32)
    }
}

/// A writer for room that [`BitWriter::burst`] has set aside. It is small enough to live in registers.
pub struct Burst<'a> {
    output: &'a mut [u8],
    /// The latest bits at the top, and junk in the six at the bottom.
    recent: u64,
    end_bits: u32,
}

impl Burst<'_> {
    /// The most bits that one store takes: a word, less the junk and an unfinished byte.
    const MAX_STORE_BITS: u32 = 64 - 6 - 7;

    #[inline(always)]
    pub fn put(&mut self, value: u32, count: u32) {
        self.store([PackedCode::new(value, count)], count);
    }

    #[inline(always)]
    pub fn put_all<const N: usize>(&mut self, codes: [PackedCode; N]) {
        let mut total_bits = 0;
        for code in codes {
            total_bits += code.0 as u32;
        }
        if total_bits <= Self::MAX_STORE_BITS {
            self.store(codes, total_bits);
        } else {
            rarely();
            for code in codes {
                self.store([code], code.0 as u32);
            }
        }
    }

    #[inline(always)]
    fn store<const N: usize>(&mut self, codes: [PackedCode; N], total_bits: u32) {
        // The codes are joined apart from `recent`, so that one store need not wait for the one before.
        let mut joined = 0u64;
        for code in codes {
            joined = joined.wrapping_shr(code.0 as u32) | code.0;
        }
        self.recent = self.recent.wrapping_shr(total_bits) | joined;
        let (start, start_bits) = (self.end_bits as usize / 8, self.end_bits & !7);
        self.end_bits += total_bits;
        let word = self.recent.wrapping_shr(start_bits.wrapping_sub(self.end_bits));
        assert!(start <= self.output.len() - 8);
        self.output[start..start + 8].copy_from_slice(&word.to_le_bytes());
    }
}

impl<'a> BitWriter<'a> {
    pub fn new(output: &'a mut Vec<u8>) -> Self {
        Self { next_byte: output.len(), output, recent: 0, count: 0 }
    }

    /// Lets `write` append up to `max_bits` bits.
    #[inline(always)]
    pub fn burst(&mut self, max_bits: usize, write: impl FnOnce(&mut Burst<'_>)) {
        let room_bytes = (self.count as usize + max_bits) / 8 + 8;
        if self.output.len() < self.next_byte + room_bytes {
            self.output.resize(self.next_byte + room_bytes, 0);
        }
        let output = &mut self.output[self.next_byte..];
        // With this known, the bounds check of each store is a single comparison.
        assert!(output.len() >= 8);
        let mut burst = Burst { output, recent: self.recent, end_bits: self.count };
        write(&mut burst);
        debug_assert!(burst.end_bits as usize <= self.count as usize + max_bits);
        (self.recent, self.count) = (burst.recent, burst.end_bits % 8);
        self.next_byte += burst.end_bits as usize / 8;
    }

    pub fn put(&mut self, value: u32, count: u32) {
        self.burst(count as usize, |burst| burst.put(value, count));
    }

    /// Bits written since the last byte boundary.
    pub fn partial_bits(&self) -> u32 {
        self.count
    }

    /// Pads with zeros to a byte boundary, then appends `bytes`.
    pub fn put_bytes(&mut self, bytes: &[u8]) {
        self.put(0, self.count.wrapping_neg() % 8);
        self.output.truncate(self.next_byte);
        self.output.extend_from_slice(bytes);
        self.next_byte = self.output.len();
    }

    /// Pads with zeros to a byte boundary, and leaves the vector holding just what was written.
    pub fn finish(mut self) {
        self.put_bytes(&[]);
    }
}
