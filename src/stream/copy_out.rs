//! Copying output from a stream's buffer to the caller's. Large copies are made in stripes, which is faster than
//! `memcpy` if the target is not in the cache.

use core::array;

use crate::cpu::{Cpu, dispatch};

/// How many parts of a copy proceed in turn. A copy into memory that is not in the cache waits for each line to be
/// fetched. The hardware fetches ahead only within a page, so several stripes keep more lines on their way.
const STRIPES: usize = 4;
const LINE_BYTES: usize = 64;
/// Below this, stripes would share pages.
const MIN_STRIPED_BYTES: usize = STRIPES * 4096;

/// Copies what fits, and returns how many bytes that is.
#[inline]
pub fn copy_prefix(source: &[u8], target: &mut [u8]) -> usize {
    let count = source.len().min(target.len());
    let (source, target) = (&source[..count], &mut target[..count]);
    if count < MIN_STRIPED_BYTES {
        target.copy_from_slice(source);
    } else {
        dispatch!(|cpu| match cpu.as_avx2() {
            Some(_) => copy_striped(source, target),
            None => target.copy_from_slice(source),
        });
    }
    count
}

/// Implements `Read::read` for a type that has a buffer.
#[cfg(feature = "std")]
pub fn read_buffered(reader: &mut impl std::io::BufRead, buffer: &mut [u8]) -> std::io::Result<usize> {
    if buffer.is_empty() {
        return Ok(0);
    }
    let count = copy_prefix(reader.fill_buf()?, buffer);
    reader.consume(count);
    Ok(count)
}

/// Copies `source` to `target`. Both have the same length, of at least [`MIN_STRIPED_BYTES`].
#[inline(always)]
fn copy_striped(source: &[u8], target: &mut [u8]) {
    // The stripes start at whole lines of the target, so that no store is split.
    let head_bytes = target.as_ptr().addr().wrapping_neg() % LINE_BYTES;
    let stripe_lines = (target.len() - head_bytes) / (STRIPES * LINE_BYTES);
    let tail_start = head_bytes + stripe_lines * STRIPES * LINE_BYTES;
    target[..head_bytes].copy_from_slice(&source[..head_bytes]);
    target[tail_start..].copy_from_slice(&source[tail_start..]);

    let sources = source[head_bytes..].as_chunks::<LINE_BYTES>().0.chunks_exact(stripe_lines);
    let targets = target[head_bytes..].as_chunks_mut::<LINE_BYTES>().0.chunks_exact_mut(stripe_lines);
    let mut pairs = sources.zip(targets);
    let mut stripes: [_; STRIPES] = array::from_fn(|_| pairs.next().expect("the length was divided by this"));
    for line in 0..stripe_lines {
        for (source, target) in &mut stripes {
            target[line] = source[line];
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn stripes_cover_every_length_and_alignment() {
        let source: Vec<u8> = (0..2 * MIN_STRIPED_BYTES).map(|index| (index % 251) as u8).collect();
        let mut buffer = vec![0; source.len()];
        for count in MIN_STRIPED_BYTES..=MIN_STRIPED_BYTES + STRIPES * LINE_BYTES {
            for offset in 0..LINE_BYTES {
                let target = &mut buffer[offset..][..count];
                target.fill(0xff);
                copy_striped(&source[..count], target);
                assert!(*target == source[..count], "{count} bytes at offset {offset}");
            }
        }
    }
}
