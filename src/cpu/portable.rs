use super::{Cpu, VECTOR_BYTES, Vector};

/// Safe code for any CPU.
#[derive(Clone, Copy)]
pub struct Portable;

impl Portable {
    /// Runs `job` in a function of its own, where it has the registers to itself.
    #[inline(never)]
    pub fn enable<R>(self, job: impl FnOnce() -> R) -> R {
        job()
    }
}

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
    fn repeat(self, pattern: &[u8; 16], period: usize) -> Vector {
        let mut repeated = [0; VECTOR_BYTES + 16];
        for start in (0..VECTOR_BYTES).step_by(period) {
            repeated[start..start + 16].copy_from_slice(pattern);
        }
        core::array::from_fn(|index| repeated[index])
    }

    #[inline(always)]
    fn below_mask(self, values: &[u32; 32], bound: u32) -> u32 {
        values.iter().enumerate().fold(0, |mask, (index, &value)| mask | u32::from(value < bound) << index)
    }
}
