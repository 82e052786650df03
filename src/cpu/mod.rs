//! The run-time choice between the portable build of the hot loops and the AVX2/BMI2 build.
//!
//! A hot loop is written once, generic over [`Cpu`] and inlined whole into [`dispatch!`]. Both builds
//! compute the same values, so the choice never shows in the output.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

use core::sync::atomic::{AtomicBool, Ordering};

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2;
/// No CPU of this target has it.
#[cfg(not(target_arch = "x86_64"))]
pub enum Avx2 {}
pub use portable::Portable;

/// Bytes that one vector operation covers.
pub const VECTOR_BYTES: usize = 32;
pub type Vector = [u8; VECTOR_BYTES];

/// Vector operations. [`Portable`] is the safe twin that defines each.
pub trait Cpu: Copy {
    /// For kernels that have a version in assembly.
    fn as_avx2(self) -> Option<Avx2> {
        None
    }

    /// The number of leading bytes in which `a` and `b` agree.
    fn common_prefix(self, a: &Vector, b: &Vector) -> usize;

    /// The number of trailing bytes in which `a` and `b` agree.
    fn common_suffix(self, a: &Vector, b: &Vector) -> usize;

    /// The first `period` bytes of `pattern`, from 1 to 16, repeated.
    fn repeat(self, pattern: &[u8; 16], period: usize) -> Vector;

    /// Some bits of `value`: the low byte of `place` is where they start, the high one how many. Both are below 64.
    fn bit_field(self, value: u64, place: u16) -> usize;

    /// Lowers `row[i]` to `value` wherever `i + 3 <= length`, which is below 128.
    fn lower_row(self, row: [u8; 16], value: u8, length: u8) -> [u8; 16];

    /// Sixteen wrapping costs.
    type Costs: Copy;

    fn load_costs(self, costs: &[u16; 16]) -> Self::Costs;

    /// Puts `cost` first, and drops the last.
    fn push_cost(self, costs: Self::Costs, cost: u16) -> Self::Costs;

    /// The least `(ahead[i] - base + own[i] + prices[symbols[i]]) << 16 | i`, with 16-bit wrapping sums. A
    /// symbol is below 32, or is 0xff and has the price 0x8000.
    fn cheapest(
        self,
        ahead: Self::Costs,
        base: u16,
        own: Self::Costs,
        symbols: &[u8; 16],
        prices: &[u8; 32],
    ) -> u32;
}

/// Tells the compiler that the branch it is in is seldom taken.
#[cold]
pub fn rarely() {}

static FORCE_PORTABLE: AtomicBool = AtomicBool::new(false);

/// Makes the whole process use the portable code in place of the code for this CPU, or lifts that again.
///
/// Results are the same either way. Setting the environment variable `PLICA_PORTABLE=1` forces it too.
pub fn force_portable(on: bool) {
    FORCE_PORTABLE.store(on, Ordering::Relaxed);
}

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
