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
    fn lower_row(self, row: [u8; 16], value: u8, length: u8) -> [u8; 16] {
        // SAFETY: `self` proves the features; byte arrays accept every bit pattern.
        unsafe {
            let lengths = _mm_setr_epi8(3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18);
            let beyond = _mm_cmpgt_epi8(lengths, _mm_set1_epi8(length as i8));
            transmute::<__m128i, [u8; 16]>(_mm_min_epu8(
                load_half(&row),
                _mm_or_si128(beyond, _mm_set1_epi8(value as i8)),
            ))
        }
    }

    /// The costs are held in two halves, because the instruction that finds a minimum has no wider form.
    type Costs = [__m128i; 2];

    #[inline(always)]
    fn load_costs(self, costs: &[u16; 16]) -> Self::Costs {
        [load_half(&costs[..8]), load_half(&costs[8..])]
    }

    #[inline(always)]
    fn push_cost(self, [low, high]: Self::Costs, cost: u16) -> Self::Costs {
        // SAFETY: `self` proves the features.
        unsafe {
            [
                _mm_or_si128(_mm_slli_si128::<2>(low), _mm_cvtsi32_si128(cost.into())),
                _mm_alignr_epi8::<14>(high, low),
            ]
        }
    }

    #[inline(always)]
    fn cheapest(
        self,
        ahead: Self::Costs,
        base: u16,
        own: Self::Costs,
        symbols: &[u8; 16],
        prices: &[u8; 32],
    ) -> u32 {
        // SAFETY: `self` proves the features.
        unsafe {
            let (symbols, base) = (load_half(symbols), _mm_set1_epi16(base as i16));
            // A shuffle gives 0 for 0xff. The shift brings bit 4 of each symbol to where the blend looks.
            let prices = _mm_blendv_epi8(
                _mm_shuffle_epi8(load_half(&prices[..16]), symbols),
                _mm_shuffle_epi8(load_half(&prices[16..]), symbols),
                _mm_slli_epi16::<3>(symbols),
            );
            let absent = _mm_and_si128(symbols, _mm_set1_epi8(i8::MIN));
            let prices = [_mm_unpacklo_epi8(prices, absent), _mm_unpackhi_epi8(prices, absent)];
            let mut least = [0, 8];
            for half in 0..2 {
                let sums =
                    _mm_add_epi16(_mm_sub_epi16(ahead[half], base), _mm_add_epi16(own[half], prices[half]));
                least[half] += (_mm_cvtsi128_si32(_mm_minpos_epu16(sums)) as u32).rotate_left(16);
            }
            least[0].min(least[1])
        }
    }
}
