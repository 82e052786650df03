//! Which instructions may the hot loops use?
//!
//! A hot loop is written once, generic over the trait [`Cpu`], and is inlined whole into [`dispatch!`]. That
//! compiles it twice, as portable code and for AVX2 with BMI2, and picks one at run time. Both compute the same
//! values, so the choice never shows in the output. On a first reading, take `dispatch!(|cpu| x)` to mean `x`.
//!
//! | File | Job |
//! |---|---|
//! | `operations.rs` | The trait [`Cpu`]. Start here |
//! | `portable.rs` | The operations in safe code for any CPU |
//! | `detect.rs` | Asks the CPU for its features, and makes the token that proves them |
//! | `avx2.rs` | The operations in AVX2 and BMI2 instructions |
//! | `heap.rs` | Makes the large fixed-size arrays that hot loops index without bounds checks |
//! | `tests.rs` | Compares the portable operations with the AVX2 ones |

#[cfg(target_arch = "x86_64")]
mod avx2;
mod detect;
mod heap;
mod operations;
mod portable;

#[cfg(target_arch = "x86_64")]
pub use detect::Avx2;
pub use detect::force_portable;
pub use heap::boxed_array;
pub use operations::{Cpu, VECTOR_BYTES, Vector};
pub use portable::Portable;

/// Tells the compiler that the branch it is in is seldom taken.
#[cold]
pub fn rarely() {}

/// Evaluates `$body` with `$cpu` bound to the best [`Cpu`], compiled with its features.
macro_rules! dispatch {
    (|$cpu:ident| $body:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($cpu) = $crate::cpu::Avx2::detect() {
                break 'chosen $cpu.enable(
                    #[inline(always)]
                    || $body,
                );
            }
            let $cpu = $crate::cpu::Portable;
            break 'chosen $cpu.enable(
                #[inline(always)]
                || $body,
            );
        }
    };
}
pub(crate) use dispatch;

#[cfg(all(test, target_arch = "x86_64"))]
mod tests;
