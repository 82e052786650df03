//! The vector operations in AVX2 and BMI2 instructions.
//!
//! Each is a method of the [`Avx2`] token, which proves that the CPU has the instructions. Memory is read only through
//! references, and with unaligned loads.
#![allow(unsafe_code)]

use core::arch::x86_64::*;
use core::mem::transmute;

use super::detect::Avx2;
use super::operations::{Cpu, InCpuFolder, VECTOR_BYTES, Vector};

const ROW_BYTES: usize = 12 * VECTOR_BYTES;

/// For each period, the shuffle that repeats it. A row is long enough to be read after any skip.
static REPEAT_SHUFFLES: [[u8; ROW_BYTES]; 17] = {
    let mut shuffles = [[0; ROW_BYTES]; 17];
    let mut cell = ROW_BYTES;
    while cell < 17 * ROW_BYTES {
        let (period, index) = (cell / ROW_BYTES, cell % ROW_BYTES);
        shuffles[period][index] = (index % period) as u8;
        cell += 1;
    }
    shuffles
};

/// The first 32 bytes of `values`.
#[inline(always)]
fn load<T: Copy + Into<u64>>(values: &[T]) -> __m256i {
    assert!(size_of_val(values) >= VECTOR_BYTES);
    // SAFETY: the slice has that many bytes, and unsigned integers have no padding.
    unsafe { values.as_ptr().cast::<__m256i>().read_unaligned() }
}

/// The first 16 bytes of `values`.
#[inline(always)]
fn load_half<T: Copy + Into<u64>>(values: &[T]) -> __m128i {
    assert!(size_of_val(values) >= VECTOR_BYTES / 2);
    // SAFETY: the slice has that many bytes, and unsigned integers have no padding.
    unsafe { values.as_ptr().cast::<__m128i>().read_unaligned() }
}

impl InCpuFolder for Avx2 {}

impl Cpu for Avx2 {
    #[inline(always)]
    fn as_avx2(self) -> Option<Self> {
        Some(self)
    }

    #[inline(always)]
    fn prefetch<T>(self, address: *const T) {
        // SAFETY: `self` proves the features, and a prefetch never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
    }

    #[inline(always)]
    fn common_prefix(self, a: &Vector, b: &Vector) -> usize {
        // SAFETY: `self` proves the features.
        unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(load(a), load(b))).trailing_ones() as usize }
    }

    #[inline(always)]
    fn common_suffix(self, a: &Vector, b: &Vector) -> usize {
        // SAFETY: `self` proves the features.
        unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(load(a), load(b))).leading_ones() as usize }
    }

    #[inline(always)]
    fn repeat(self, pattern: &[u8; 16], period: usize, skip: usize) -> Vector {
        // SAFETY: `self` proves the features; vectors and byte arrays accept every bit pattern.
        unsafe {
            let pattern = _mm256_broadcastsi128_si256(transmute::<[u8; 16], __m128i>(*pattern));
            transmute::<__m256i, Vector>(_mm256_shuffle_epi8(pattern, load(&REPEAT_SHUFFLES[period][skip..])))
        }
    }

    #[inline(always)]
    fn bit_field(self, value: u64, place: u16) -> usize {
        // SAFETY: `self` proves the features.
        unsafe { _bextr2_u64(value, place.into()) as usize }
    }

    #[inline(always)]
    fn look_up(self, table: &[u8; 32], indices: &[u16; 16]) -> [u16; 16] {
        // SAFETY: `self` proves the features; arrays of integers accept every bit pattern.
        unsafe {
            // A shuffle gives 0 for a high byte of 0x80. The shift brings bit 4 of each index to where the blend looks.
            let indices = _mm256_and_si256(load(indices), _mm256_set1_epi16(31));
            let picks = _mm256_or_si256(indices, _mm256_set1_epi16(i16::MIN));
            let low = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load_half(&table[..16])), picks);
            let high = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load_half(&table[16..])), picks);
            transmute::<__m256i, [u16; 16]>(_mm256_blendv_epi8(low, high, _mm256_slli_epi16::<3>(indices)))
        }
    }
}
