//! The vector operations in safe code for any CPU. These versions define what each operation means.

use super::operations::{Cpu, InCpuFolder, VECTOR_BYTES, Vector};

/// The [`Cpu`] that needs no special instructions.
#[derive(Clone, Copy)]
pub struct Portable;

impl Portable {
    /// Runs `job` in a function of its own, where it has the registers to itself.
    #[inline(never)]
    pub fn enable<R>(self, job: impl FnOnce() -> R) -> R {
        job()
    }
}

impl InCpuFolder for Portable {}

impl Cpu for Portable {
    #[inline(always)]
    fn common_prefix(self, a: &Vector, b: &Vector) -> usize {
        for (index, (a, b)) in a.as_chunks().0.iter().zip(b.as_chunks().0).enumerate() {
            let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
            if difference != 0 {
                return index * 8 + difference.trailing_zeros() as usize / 8;
            }
        }
        VECTOR_BYTES
    }

    #[inline(always)]
    fn common_suffix(self, a: &Vector, b: &Vector) -> usize {
        a.iter().zip(b).rev().take_while(|(a, b)| a == b).count()
    }

    #[inline(always)]
    fn repeat(self, pattern: &[u8; 16], period: usize, skip: usize) -> Vector {
        let (mut repeated, phase) = ([0; VECTOR_BYTES + 32], skip % period);
        for start in (0..phase + VECTOR_BYTES).step_by(period) {
            repeated[start..start + 16].copy_from_slice(pattern);
        }
        core::array::from_fn(|index| repeated[phase + index])
    }

    #[inline(always)]
    fn bit_field(self, value: u64, place: u16) -> usize {
        (value.wrapping_shr(place.into()) & !u64::MAX.wrapping_shl(u32::from(place >> 8))) as usize
    }

    #[inline(always)]
    fn look_up(self, table: &[u8; 32], indices: &[u16; 16]) -> [u16; 16] {
        core::array::from_fn(|lane| table[usize::from(indices[lane]) % 32].into())
    }
}
