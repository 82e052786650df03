use alloc::vec::Vec;

/// Appends bits to a vector.
pub struct BitWriter<'a> {
    /// Longer than `next_byte` until [`finish`](Self::finish) cuts it.
    output: &'a mut Vec<u8>,
    next_byte: usize,
    bits: u64,
    count: u32,
}

/// Writes into room that [`BitWriter::burst`] has set aside. It lives in registers.
pub struct Burst<'a> {
    output: &'a mut [u8],
    /// Narrow, so that adding to it needs no check for overflow.
    next_byte: u32,
    /// The low `count` bits, fewer than 8, belong to `output[next_byte]`.
    bits: u64,
    count: u32,
}

impl Burst<'_> {
    /// The most that one [`put`](Self::put) takes.
    pub const MAX_PUT_BITS: u32 = 56;

    /// Appends `value`, which has no bit set above its low `count`.
    #[inline(always)]
    pub fn put(&mut self, value: u64, count: u32) {
        debug_assert!(count <= Self::MAX_PUT_BITS && value >> count == 0);
        self.bits |= value << self.count;
        self.count += count;
        let start = self.next_byte as usize;
        self.output[start..start + 8].copy_from_slice(&self.bits.to_le_bytes());
        self.next_byte += self.count / 8;
        self.bits >>= self.count & 56;
        self.count %= 8;
    }
}

impl<'a> BitWriter<'a> {
    pub fn new(output: &'a mut Vec<u8>) -> Self {
        Self { next_byte: output.len(), output, bits: 0, count: 0 }
    }

    /// Lets `write` append exactly `total_bits` bits.
    #[inline(always)]
    pub fn burst(&mut self, total_bits: usize, write: impl FnOnce(&mut Burst<'_>)) {
        let end_bits = self.count as usize + total_bits;
        self.output.resize(self.next_byte + end_bits / 8 + 8, 0);
        let mut burst = Burst {
            output: &mut self.output[self.next_byte..],
            next_byte: 0,
            bits: self.bits,
            count: self.count,
        };
        write(&mut burst);
        debug_assert_eq!((burst.next_byte * 8 + burst.count) as usize, end_bits);
        (self.next_byte, self.bits, self.count) =
            (self.next_byte + burst.next_byte as usize, burst.bits, burst.count);
    }

    pub fn put(&mut self, value: u32, count: u32) {
        self.burst(count as usize, |burst| burst.put(value.into(), count));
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
