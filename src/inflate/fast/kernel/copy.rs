//! Copies matches by whole vectors, and so writes past the end of the match.
//!
//! A store that crosses a multiple of 32 bytes takes up to five times as long as one that does not. So all vectors of
//! a match but the first are stored on such boundaries.

use core::hint::black_box;

use crate::cpu::{Cpu, VECTOR_BYTES, Vector};

/// How far past its end a match may be written.
pub const OVERRUN_BYTES: usize = 4 * VECTOR_BYTES;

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

/// Whether a match has at most `N` bytes, and does not overlap itself.
#[inline(always)]
pub fn is_short<const N: usize>(length: usize, distance: usize) -> bool {
    if length > N {
        return false;
    }
    // This keeps the compiler from merging the two tests into a minimum, which takes longer than two branches.
    black_box(());
    length <= distance
}

/// Copies `N` bytes, which is right for a match that [`is_short`].
///
/// # Safety
/// `N` bytes at `source` are initialised and readable, and `N` at `target` writable.
#[inline(always)]
pub unsafe fn copy_short<const N: usize>(target: *mut u8, source: *const u8) {
    // SAFETY: the caller's promise; the read is complete before the write, so they may overlap.
    unsafe { target.cast::<[u8; N]>().write(source.cast::<[u8; N]>().read()) }
}

/// Copies any match of up to 258 bytes.
///
/// # Safety
/// `distance` is not 0, and `target - distance .. target + length + OVERRUN_BYTES` lies in one initialised,
/// writable buffer.
#[inline(always)]
pub unsafe fn copy_match(cpu: impl Cpu, target: *mut u8, length: usize, distance: usize) {
    // SAFETY: the caller's promise. Each vector is read from `distance` before a place where one may be written.
    unsafe {
        let source = target.sub(distance);
        if distance >= VECTOR_BYTES {
            return write_vectors(
                target,
                length,
                #[inline(always)]
                |offset| source.add(offset).cast::<Vector>().read(),
            );
        }
        // The match repeats its first `distance` bytes, which are read only once.
        let pattern = if distance <= 16 {
            let period = source.cast::<[u8; 16]>().read();
            if cpu.as_avx2().is_some() {
                return write_vectors(
                    target,
                    length,
                    #[inline(always)]
                    |offset| cpu.repeat(&period, distance, offset),
                );
            }
            cpu.repeat(&period, distance, 0)
        } else {
            source.cast::<Vector>().read()
        };
        // Without a quick way to shift the pattern, it is stored at multiples of the period.
        let (stride, mut offset) = (usize::from(STRIDES[distance]), 0);
        while offset < length {
            target.add(offset).cast::<Vector>().write(pattern);
            target.add(offset + stride).cast::<Vector>().write(pattern);
            offset += 2 * stride;
        }
    }
}

/// Writes `length` bytes or more, in rising order. `vector_at` gives those from an offset on.
///
/// # Safety
/// `length + OVERRUN_BYTES` at `target` are writable.
#[inline(always)]
unsafe fn write_vectors(target: *mut u8, length: usize, vector_at: impl Fn(usize) -> Vector) {
    let mut offset = VECTOR_BYTES - target.addr() % VECTOR_BYTES;
    // SAFETY: vectors go in threes. The first three end within `OVERRUN_BYTES`. The next start at most a vector past
    // `length`, and any others before it.
    unsafe {
        target.cast::<Vector>().write(vector_at(0));
        for _ in 0..2 {
            target.add(offset).cast::<Vector>().write(vector_at(offset));
            offset += VECTOR_BYTES;
        }
        // The branch predictor can learn lengths, but not where a boundary falls.
        if length <= 2 * VECTOR_BYTES {
            return;
        }
        loop {
            for _ in 0..3 {
                target.add(offset).cast::<Vector>().write(vector_at(offset));
                offset += VECTOR_BYTES;
            }
            if offset >= length {
                return;
            }
        }
    }
}
