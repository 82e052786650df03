//! Bit input and output, least significant bit first (RFC 1951 §3.1.1).

#[cfg(feature = "std")]
mod fields;
mod reader;
mod writer;

#[cfg(feature = "std")]
pub use fields::Fields;
pub use reader::{BitReader, Carry};
pub use writer::{BitWriter, Burst, Code};

/// The low `count` bits of `bits`; `count` is taken modulo 64.
#[inline(always)]
pub fn low_bits(bits: u64, count: u32) -> u64 {
    bits & !u64::MAX.wrapping_shl(count)
}
