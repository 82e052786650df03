//! Kernel: match copies that write whole vectors, and so run past the end of the match.

use crate::cpu::{Cpu, VECTOR_BYTES, Vector};

/// How far past its end a match may be written.
pub const OVERRUN_BYTES: usize = 2 * VECTOR_BYTES;

/// For a period below a vector, its largest multiple that fits in one.
static STRIDES: [u8; VECTOR_BYTES] = {
    let mut strides = [0; VECTOR_BYTES];
    let mut period = 1;
    while period < VECTOR_BYTES {
        strides[period] = (VECTOR_BYTES - VECTOR_BYTES % period) as u8;
        period += 1;
    }
    strides
};

/// Copies one vector: right for any match that is no longer than that and does not overlap itself.
///
/// # Safety
/// `target - distance .. target + VECTOR_BYTES` lies in one initialised, writable buffer.
#[inline(always)]
pub unsafe fn copy_vector(target: *mut u8, distance: usize) {
    // SAFETY: both vectors lie in the caller's range, and `Vector` has alignment 1.
    unsafe { target.cast::<Vector>().write(target.sub(distance).cast::<Vector>().read()) }
}

/// Copies any match.
///
/// # Safety
/// `distance` is not 0, and `target - distance .. target + length + OVERRUN_BYTES` lies in one initialised,
/// writable buffer.
#[inline(always)]
pub unsafe fn copy_match(cpu: impl Cpu, target: *mut u8, length: usize, distance: usize) {
    let mut done_bytes = 0;
    // SAFETY: each round starts at or before `target + length` and covers at most two vectors.
    unsafe {
        if distance >= VECTOR_BYTES {
            loop {
                copy_vector(target.add(done_bytes), distance);
                copy_vector(target.add(done_bytes + VECTOR_BYTES), distance);
                done_bytes += 2 * VECTOR_BYTES;
                if done_bytes >= length {
                    return;
                }
            }
        }
        let source = target.sub(distance);
        let pattern = if distance <= 16 {
            cpu.repeat(&source.cast::<[u8; 16]>().read(), distance)
        } else {
            source.cast::<Vector>().read()
        };
        let stride = usize::from(STRIDES[distance]);
        loop {
            target.add(done_bytes).cast::<Vector>().write(pattern);
            target.add(done_bytes + stride).cast::<Vector>().write(pattern);
            done_bytes += 2 * stride;
            if done_bytes >= length {
                return;
            }
        }
    }
}
