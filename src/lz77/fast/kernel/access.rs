//! Kernel: three ways for a pair to read the data by address.

/// The portable path is the safe one.
pub trait ChoosesAccess {
    fn access(self, data: &[u8]) -> impl Access;
}

impl ChoosesAccess for crate::cpu::Portable {
    #[inline(always)]
    fn access(self, data: &[u8]) -> impl Access {
        Checked(data)
    }
}

#[cfg(target_arch = "x86_64")]
impl ChoosesAccess for crate::cpu::Avx2 {
    #[inline(always)]
    fn access(self, data: &[u8]) -> impl Access {
        Unchecked(data)
    }
}

pub trait Access: Copy {
    /// The address of the data.
    fn origin(self) -> usize;

    /// # Safety
    /// For [`Unchecked`], the bytes lie within the data.
    unsafe fn bytes<const N: usize>(self, address: usize) -> [u8; N];

    /// # Safety
    /// For [`Unchecked`], `index` is within the table.
    #[inline(always)]
    unsafe fn item<T, const N: usize>(self, table: &mut [T; N], index: usize) -> &mut T {
        &mut table[index % N]
    }
}

/// With it, level 1 is a quarter faster.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub struct Unchecked<'a>(pub &'a [u8]);

/// The safe twin.
#[derive(Clone, Copy)]
pub struct Checked<'a>(pub &'a [u8]);

/// Reads zeros past the end.
#[derive(Clone, Copy)]
pub struct Padded<'a>(pub &'a [u8]);

impl Access for Unchecked<'_> {
    #[inline(always)]
    fn origin(self) -> usize {
        self.0.as_ptr().expose_provenance()
    }

    #[inline(always)]
    unsafe fn bytes<const N: usize>(self, address: usize) -> [u8; N] {
        debug_assert!(address >= self.origin() && address - self.origin() + N <= self.0.len());
        // SAFETY: the caller's promise; the address comes from `origin`, which exposed the data.
        unsafe { core::ptr::with_exposed_provenance::<[u8; N]>(address).read() }
    }

    #[inline(always)]
    unsafe fn item<T, const N: usize>(self, table: &mut [T; N], index: usize) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { table.get_unchecked_mut(index) }
    }
}

impl Access for Checked<'_> {
    #[inline(always)]
    fn origin(self) -> usize {
        self.0.as_ptr().addr()
    }

    #[inline(always)]
    unsafe fn bytes<const N: usize>(self, address: usize) -> [u8; N] {
        *self.0[address - self.origin()..].first_chunk().expect("a pair stays within its reach")
    }
}

impl Access for Padded<'_> {
    #[inline(always)]
    fn origin(self) -> usize {
        self.0.as_ptr().addr()
    }

    #[inline(always)]
    unsafe fn bytes<const N: usize>(self, address: usize) -> [u8; N] {
        let rest = self.0.get(address.wrapping_sub(self.origin())..).unwrap_or_default();
        rest.first_chunk().copied().unwrap_or_else(|| padded(rest))
    }
}

#[cold]
fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let mut padded = [0; N];
    padded[..bytes.len()].copy_from_slice(bytes);
    padded
}
