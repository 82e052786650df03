//! The bit reader of the serial kernel, which has no bounds checks.

/// Starting takes two refills: the first advances by at most 7 bytes, and the second loads 8.
pub const INPUT_MARGIN_BYTES: usize = 15;

/// The next bits of a slice of input.
pub(super) struct BitBuffer<'a> {
    input: &'a [u8],
    next: *const u8,
    /// After a refill all 64 bits are true, and at least 56 are counted.
    pub bits: u64,
    /// Only the low six bits count: whole entries are subtracted from it.
    count: u32,
}

impl<'a> BitBuffer<'a> {
    /// A full buffer at bit `start_bits`, unless that is within [`INPUT_MARGIN_BYTES`] of the end.
    #[inline(always)]
    pub fn new(input: &'a [u8], start_bits: usize) -> Option<Self> {
        let rest = input.get(start_bits / 8..).filter(|rest| rest.len() >= INPUT_MARGIN_BYTES)?;
        let mut buffer = Self { input, next: rest.as_ptr(), bits: 0, count: 0 };
        // SAFETY: the margin is there.
        unsafe {
            buffer.refill();
            buffer.consume(start_bits as u32 % 8);
            buffer.refill();
        }
        Some(buffer)
    }

    #[inline(always)]
    pub fn can_refill(&self) -> bool {
        self.next <= self.input.as_ptr().wrapping_add(self.input.len() - 8)
    }

    /// # Safety
    /// [`can_refill`](Self::can_refill) is true.
    #[inline(always)]
    pub unsafe fn refill(&mut self) {
        // SAFETY: the caller vouches for 8 bytes, and `next` advances by at most 7.
        unsafe {
            self.bits |= u64::from_le_bytes(self.next.cast::<[u8; 8]>().read()).wrapping_shl(self.count);
            self.next = self.next.add((!self.count as usize >> 3) & 7);
        }
        self.count |= 56;
    }

    /// Drops as many bits as the low six bits of `entry` say.
    #[inline(always)]
    pub fn consume(&mut self, entry: u32) {
        self.bits = self.bits.wrapping_shr(entry);
        self.count = self.count.wrapping_sub(entry);
    }

    #[inline(always)]
    pub fn position_bits(&self) -> usize {
        (self.next.addr() - self.input.as_ptr().addr()) * 8 - self.count as usize % 64
    }
}
