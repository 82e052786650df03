//! Finds out whether the AVX2 code may run.
//!
//! Only this file can make an [`Avx2`], so unsafe code that is handed one may use the instructions.
#![allow(unsafe_code)]

use core::sync::atomic::{AtomicBool, Ordering};

static FORCE_PORTABLE: AtomicBool = AtomicBool::new(false);

/// Makes the whole process use the portable code in place of the code for this CPU, or lifts that again.
///
/// Results are the same either way. Setting the environment variable `PLICA_PORTABLE=1` forces it too.
#[doc(alias = "simd", alias = "disable_simd")]
pub fn force_portable(on: bool) {
    FORCE_PORTABLE.store(on, Ordering::Relaxed);
}

/// A token which proves that the CPU has every feature that [`Avx2::enable`] names. Other architectures have the
/// type too, but never a value of it.
#[derive(Clone, Copy)]
pub struct Avx2(());

#[cfg(all(target_arch = "x86_64", feature = "std"))]
fn is_usable() -> bool {
    use std::arch::is_x86_feature_detected as has;
    static USABLE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        let is_forced = std::env::var_os("PLICA_PORTABLE").is_some_and(|value| value == "1");
        !is_forced && has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt")
    });
    *USABLE
}

/// Without an operating system to ask, only the build's own target can vouch for the features.
#[cfg(all(target_arch = "x86_64", not(feature = "std")))]
fn is_usable() -> bool {
    cfg!(all(
        target_feature = "avx2",
        target_feature = "bmi1",
        target_feature = "bmi2",
        target_feature = "lzcnt",
        target_feature = "popcnt"
    ))
}

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    #[inline]
    pub fn detect() -> Option<Self> {
        (is_usable() && !FORCE_PORTABLE.load(Ordering::Relaxed)).then_some(Self(()))
    }

    /// Runs `job`. Whatever is inlined into it is compiled with the features.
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
