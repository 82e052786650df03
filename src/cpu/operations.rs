//! The vector operations that the hot loops are written in.

use super::detect::Avx2;

/// Bytes that one vector operation covers.
pub const VECTOR_BYTES: usize = 32;
pub type Vector = [u8; VECTOR_BYTES];

/// Code outside this folder cannot name this trait, and so cannot implement [`Cpu`].
pub trait InCpuFolder {}

/// A set of vector operations, as one kind of CPU does them. [`Portable`](super::Portable) defines each in safe code.
///
/// Unsafe code relies on two results: `common_prefix` is at most [`VECTOR_BYTES`], and `bit_field` has no more bits
/// than were asked for. That is why the trait is sealed.
pub trait Cpu: Copy + InCpuFolder {
    /// The proof of AVX2, if this is that CPU. Kernels ask for it to choose their unsafe version.
    #[inline(always)]
    fn as_avx2(self) -> Option<Avx2> {
        None
    }

    /// Hints that the memory at `address` will soon be used. Any address may be given.
    #[inline(always)]
    fn prefetch<T>(self, _address: *const T) {}

    /// The number of leading bytes in which `a` and `b` agree.
    fn common_prefix(self, a: &Vector, b: &Vector) -> usize;

    /// The number of trailing bytes in which `a` and `b` agree.
    fn common_suffix(self, a: &Vector, b: &Vector) -> usize;

    /// The first `period` bytes of `pattern`, from 1 to 16, repeated. The first `skip` bytes of that, at most
    /// 352, are left out.
    fn repeat(self, pattern: &[u8; 16], period: usize, skip: usize) -> Vector;

    /// Some bits of `value`: the low byte of `place` is where they start, the high one how many. Both are below 64,
    /// or else `place` is all ones and the top bit of `value` is clear, which gives 0.
    fn bit_field(self, value: u64, place: u16) -> usize;

    /// The items of `table` that the low five bits of each index name.
    fn look_up(self, table: &[u8; 32], indices: &[u16; 16]) -> [u16; 16];
}
