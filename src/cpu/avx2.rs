//! Kernel: [`Cpu`] on AVX2 and BMI2.
#![allow(unsafe_code)]

use core::arch::x86_64::*;
use core::mem::transmute;
use core::sync::atomic::Ordering;

use super::{Cpu, FORCE_PORTABLE, VECTOR_BYTES, Vector};

/// Holding one proves that the CPU has every feature that [`Avx2::enable`] names.
#[derive(Clone, Copy)]
pub struct Avx2(());

#[cfg(feature = "std")]
fn is_usable() -> bool {
    use std::arch::is_x86_feature_detected as has;
    static USABLE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        let is_forced = std::env::var_os("PLICA_PORTABLE").is_some_and(|value| value == "1");
        !is_forced && has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt")
    });
    *USABLE
}

/// Without an operating system to ask, only the build's own target can vouch for the features.
#[cfg(not(feature = "std"))]
fn is_usable() -> bool {
    cfg!(all(
        target_feature = "avx2",
        target_feature = "bmi1",
        target_feature = "bmi2",
        target_feature = "lzcnt",
        target_feature = "popcnt"
    ))
}

impl Avx2 {
    #[inline]
    pub fn detect() -> Option<Self> {
        (is_usable() && !FORCE_PORTABLE.load(Ordering::Relaxed)).then_some(Self(()))
    }

    /// Runs `job`; what is inlined into it is compiled with the features.
    #[inline(always)]
    pub fn enable<R>(self, job: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_features<R>(job: impl FnOnce() -> R) -> R {
            job()
        }
        // SAFETY: `self` proves the features.
        unsafe { with_features(job) }
    }
}

/// For each period, the shuffle that repeats it.
static REPEAT_SHUFFLES: [Vector; 17] = {
    let mut shuffles = [[0; VECTOR_BYTES]; 17];
    let mut cell = VECTOR_BYTES;
    while cell < 17 * VECTOR_BYTES {
        let (period, index) = (cell / VECTOR_BYTES, cell % VECTOR_BYTES);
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

impl Cpu for Avx2 {
    #[inline(always)]
    fn common_prefix(self, a: &Vector, b: &Vector) -> usize {
        // SAFETY: `self` proves the features.
        unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(load(a), load(b))).trailing_ones() as usize }
    }

    #[inline(always)]
    fn repeat(self, pattern: &[u8; 16], period: usize) -> Vector {
        // SAFETY: `self` proves the features; vectors and byte arrays accept every bit pattern.
        unsafe {
            let pattern = _mm256_broadcastsi128_si256(transmute::<[u8; 16], __m128i>(*pattern));
            transmute::<__m256i, Vector>(_mm256_shuffle_epi8(pattern, load(&REPEAT_SHUFFLES[period])))
        }
    }

    #[inline(always)]
    fn below_mask(self, values: &[u32; 32], bound: u32) -> u32 {
        // SAFETY: `self` proves the features.
        unsafe {
            let bound = _mm256_set1_epi32(bound as i32);
            let mut reached = [bound; 4];
            for (reached, values) in reached.iter_mut().zip(values.as_chunks::<8>().0) {
                *reached = _mm256_cmpeq_epi32(_mm256_min_epu32(load(values), bound), bound);
            }
            let [a, b, c, d] = reached;
            let bytes = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
            // Packing works within each half of a vector; this puts the groups of four back in order.
            let ordered = _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
            !_mm256_movemask_epi8(ordered) as u32
        }
    }
}
