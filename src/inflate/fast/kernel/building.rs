//! Two aids for building a lookup table, one code length after another.

/// No table is indexed by more bits.
const MAX_BITS: usize = 12;

/// A list of table entries with their codes, in order of the bits that they use. Entries for two tokens are made from
/// such lists.
pub struct EntriesByBits {
    items: [(u32, u32); 256],
    /// `items[ends[n - 1]..ends[n]]` use `n` bits.
    ends: [u16; MAX_BITS + 1],
}

impl EntriesByBits {
    pub fn new() -> Self {
        Self { items: [(0, 0); 256], ends: [0; MAX_BITS + 1] }
    }

    /// Starts the entries that use `bits`, which follow those that use one less.
    #[inline(always)]
    pub fn start_group(&mut self, bits: u32) {
        self.ends[bits as usize] = self.ends[bits as usize - 1];
    }

    /// Adds to the group that was started last. No code has over 256 literals or lengths.
    #[inline(always)]
    pub fn extend(&mut self, bits: u32, entries: impl Iterator<Item = (usize, u32)>) {
        let mut end = usize::from(self.ends[bits as usize]);
        for (code, entry) in entries {
            self.items[end % 256] = (code as u32, entry);
            end += 1;
        }
        self.ends[bits as usize] = end as u16;
    }

    #[inline(always)]
    pub fn using(&self, bits: u32) -> &[(u32, u32)] {
        &self.items[self.ends[bits as usize - 1].into()..self.ends[bits as usize].into()]
    }
}

/// Takes a table that is right for all codes shorter than `bits` to `bits` bits.
#[inline(always)]
pub fn double<T: Copy>(table: &mut [T], bits: u32) {
    const BATCH: usize = 16;
    let half = 1 << (bits - 1);
    if half <= BATCH {
        // A fixed size spares a call; what is copied too much is overwritten by the next doubling.
        table.copy_within(..BATCH, half);
    } else {
        let (known, rest) = table.split_at_mut(half);
        for (target, source) in rest.as_chunks_mut::<BATCH>().0.iter_mut().zip(known.as_chunks().0) {
            *target = *source;
        }
    }
}
