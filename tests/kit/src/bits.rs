//! This is the bit writer under the builders of DEFLATE, `.Z` and PKZIP 1 data.

/// A growing string of bits. Each byte is filled from its least significant bit.
#[derive(Clone, Default)]
pub struct Bits {
    pub bytes: Vec<u8>,
    pub bit_count: usize,
}

impl Bits {
    /// Appends the low `count` bits of `value`, at most 56, least significant first.
    pub fn put(&mut self, value: usize, count: usize) {
        let mut pending = (value as u64 & ((1 << count) - 1)) << (self.bit_count % 8);
        if !self.bit_count.is_multiple_of(8) {
            pending |= u64::from(self.bytes.pop().unwrap());
        }
        self.bit_count += count;
        self.bytes.extend(pending.to_le_bytes());
        self.bytes.truncate(self.bit_count.div_ceil(8));
    }
}
