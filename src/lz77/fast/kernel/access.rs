//! Reads the data by address for the probing loop: unchecked, checked, or padded with zeros.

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
