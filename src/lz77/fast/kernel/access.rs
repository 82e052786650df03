//! Reads the data by address for the probing loop: unchecked, checked, or padded with zeros.

use core::hint::select_unpredictable;

use crate::cpu::{Cpu, VECTOR_BYTES, Vector};
use crate::huffman::symbols::MAX_MATCH_BYTES;

/// What guards a read of the data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bounds {
    /// Nothing but the caller's promise. The AVX2 path uses this, and it makes level 1 a quarter faster.
    Unchecked,
    /// A read outside the data panics. This is the safe twin, which the portable path uses.
    Checked,
    /// A read past the end gives zeros.
    Padded,
}

/// A reader of the data by address. `bounds` is a constant wherever this is inlined, so choosing costs nothing.
#[derive(Clone, Copy)]
pub struct DataAccess<'a> {
    pub data: &'a [u8],
    pub bounds: Bounds,
}

impl DataAccess<'_> {
    /// The address of the data.
    #[inline(always)]
    pub fn origin(self) -> usize {
        self.data.as_ptr().expose_provenance()
    }

    /// # Safety
    /// If the bounds are unchecked, `address` was derived from [`origin`](Self::origin), and the `N` bytes there lie
    /// within the data.
    #[inline(always)]
    pub unsafe fn bytes<const N: usize>(self, address: usize) -> [u8; N] {
        let index = address.wrapping_sub(self.data.as_ptr().addr());
        debug_assert!(self.bounds == Bounds::Padded || self.data[index..].len() >= N);
        match self.bounds {
            // SAFETY: the caller's promise; `origin` has exposed the data's provenance.
            Bounds::Unchecked => unsafe { core::ptr::with_exposed_provenance::<[u8; N]>(address).read() },
            Bounds::Checked => *self.data[index..].first_chunk().expect("a probe stays within its reach"),
            Bounds::Padded => {
                let rest = self.data.get(index..).unwrap_or_default();
                rest.first_chunk().copied().unwrap_or_else(|| padded(rest))
            }
        }
    }

    /// How many bytes at `address` agree with those at `offset` from it, within `VECTORS` vectors. It takes no branch.
    ///
    /// # Safety
    /// As for [`bytes`](Self::bytes), with that many vectors at both places.
    #[inline(always)]
    pub unsafe fn common_bytes<const VECTORS: usize>(
        self,
        cpu: impl Cpu,
        address: usize,
        offset: usize,
    ) -> usize {
        let mut total = 0;
        for index in (0..VECTORS).rev() {
            let own = address + index * VECTOR_BYTES;
            // SAFETY: the caller's promise.
            let common =
                unsafe { cpu.common_prefix(&self.bytes(own), &self.bytes(own.wrapping_add(offset))) };
            total = common + select_unpredictable(common == VECTOR_BYTES, total, 0);
        }
        total
    }

    /// Whether the bytes at `address` agree with those at `offset` from it for the length of the longest match.
    ///
    /// # Safety
    /// As for [`bytes`](Self::bytes), with that length at both places.
    #[inline(always)]
    pub unsafe fn is_longest_match(self, address: usize, offset: usize) -> bool {
        let mut differences = [0; VECTOR_BYTES];
        for index in 0..MAX_MATCH_BYTES.div_ceil(VECTOR_BYTES) {
            let start = address + (index * VECTOR_BYTES).min(MAX_MATCH_BYTES - VECTOR_BYTES);
            // SAFETY: the caller's promise.
            let [own, source]: [Vector; 2] =
                unsafe { [self.bytes(start), self.bytes(start.wrapping_add(offset))] };
            for byte in 0..VECTOR_BYTES {
                differences[byte] |= own[byte] ^ source[byte];
            }
        }
        differences == [0; VECTOR_BYTES]
    }

    /// # Safety
    /// If the bounds are unchecked, `index` is within the table.
    #[inline(always)]
    pub unsafe fn item<T, const N: usize>(self, table: &mut [T; N], index: usize) -> &mut T {
        match self.bounds {
            // SAFETY: the caller's promise.
            Bounds::Unchecked => unsafe { table.get_unchecked_mut(index) },
            _ => &mut table[index % N],
        }
    }
}

#[cold]
fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let mut padded = [0; N];
    padded[..bytes.len()].copy_from_slice(bytes);
    padded
}
