//! The bit reader. It keeps up to 63 bits of input in a word, from whose low end the decoder takes them.
//!
//! Input arrives in slices that may end anywhere. Bits that are left over from one go to the next in a [`Carry`].

/// The low `count` bits of `bits`; `count` is taken modulo 64.
#[inline(always)]
pub fn low_bits(bits: u64, count: u32) -> u64 {
    bits & !u64::MAX.wrapping_shl(count)
}

/// Bits taken from one slice of input and not yet used, kept for the next slice.
#[derive(Clone, Copy, Default)]
pub struct Carry {
    bits: u64,
    count: u32,
}

/// Reads bits from one slice of a longer stream.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    input: &'a [u8],
    /// The first byte not yet counted in `count`.
    next_byte: usize,
    /// Above the low `count` bits lie zeros, or the true bits that follow.
    bits: u64,
    count: u32,
}

impl<'a> BitReader<'a> {
    pub fn new(input: &'a [u8], carry: Carry) -> Self {
        Self { input, next_byte: 0, bits: carry.bits, count: carry.count }
    }

    /// Makes at least 56 bits available, or all that the input has left.
    #[inline(always)]
    pub fn refill(&mut self) {
        if let Some(word) = self.input[self.next_byte..].first_chunk() {
            self.bits |= u64::from_le_bytes(*word) << self.count;
            self.next_byte += (63 - self.count as usize) / 8;
            self.count |= 56;
        } else {
            while self.count < 56 && self.next_byte < self.input.len() {
                self.bits |= u64::from(self.input[self.next_byte]) << self.count;
                self.next_byte += 1;
                self.count += 8;
            }
        }
    }

    /// The coming bits; only the low [`available_bits`](Self::available_bits) count.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        self.bits
    }

    #[inline(always)]
    pub fn available_bits(&self) -> u32 {
        self.count
    }

    /// Drops `count` available bits.
    #[inline(always)]
    pub fn consume(&mut self, count: u32) {
        self.bits >>= count;
        self.count -= count;
    }

    /// The next `count` bits (at most 32), left unread, if the input has that many.
    #[inline(always)]
    pub fn look(&mut self, count: u32) -> Option<u32> {
        if self.count < count {
            self.refill();
        }
        (self.count >= count).then_some(low_bits(self.bits, count) as u32)
    }

    pub fn align_to_byte(&mut self) {
        self.consume(self.count % 8);
    }

    /// Takes up to `max_bytes` bytes. The reader is on a byte boundary and past its carry.
    pub fn take_bytes(&mut self, max_bytes: usize) -> &'a [u8] {
        self.unread_whole_bytes();
        debug_assert_eq!(self.count, 0);
        let rest = &self.input[self.next_byte..];
        let taken = &rest[..rest.len().min(max_bytes)];
        self.next_byte += taken.len();
        taken
    }

    pub fn input(&self) -> &'a [u8] {
        self.input
    }

    /// Bits from the start of the slice to the next bit; negative while the carry lasts.
    pub fn position_bits(&self) -> i64 {
        self.next_byte as i64 * 8 - i64::from(self.count)
    }

    /// Moves to a bit within the slice, or to its end.
    pub fn seek(&mut self, position_bits: usize) {
        (self.next_byte, self.bits, self.count) = (position_bits / 8, 0, 0);
        self.refill();
        self.consume(position_bits as u32 % 8);
    }

    /// Gives back the bytes of this slice that were fetched ahead of need.
    pub fn unread_whole_bytes(&mut self) {
        let bytes = self.next_byte.min(self.count as usize / 8);
        self.next_byte -= bytes;
        self.count -= bytes as u32 * 8;
        self.bits = low_bits(self.bits, self.count);
    }

    /// The number of bytes taken from the slice, and their unused bits.
    pub fn finish(self) -> (usize, Carry) {
        (self.next_byte, Carry { bits: low_bits(self.bits, self.count), count: self.count })
    }
}
