//! Copies matches by whole vectors, and so writes past the end of the match.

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

/// Copies `N` bytes: right for any match that is no longer than that and does not overlap itself.
///
/// # Safety
/// `N` bytes at `source` are initialised and readable, and `N` at `target` writable.
#[inline(always)]
pub unsafe fn copy_short<const N: usize>(target: *mut u8, source: *const u8) {
    // SAFETY: the caller's promise; the read is complete before the write, so they may overlap.
    unsafe { target.cast::<[u8; N]>().write(source.cast::<[u8; N]>().read()) }
}

/// Copies any match.
///
/// # Safety
/// `distance` is not 0, and `target - distance .. target + length + OVERRUN_BYTES` lies in one initialised,
/// writable buffer.
#[inline(always)]
pub unsafe fn copy_match(cpu: impl Cpu, target: *mut u8, length: usize, distance: usize) {
    let mut done_bytes = 0;
    // SAFETY: each turn starts at or before `target + length` and covers at most two vectors.
    unsafe {
        let source = target.sub(distance);
        if distance >= VECTOR_BYTES {
            loop {
                copy_short::<VECTOR_BYTES>(target.add(done_bytes), source.add(done_bytes));
                copy_short::<VECTOR_BYTES>(
                    target.add(done_bytes + VECTOR_BYTES),
                    source.add(done_bytes + VECTOR_BYTES),
                );
                done_bytes += 2 * VECTOR_BYTES;
                if done_bytes >= length {
                    return;
                }
            }
        }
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
