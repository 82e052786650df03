//! Turns recorded steps into bytes. Every step stores literals and copies a match, even if it has none, so there is
//! no branch on its kind.

use super::copy::{OVERRUN_BYTES, copy_match, copy_short, is_short};
use super::step::Step;
use super::tables::LONGEST_BYTE;
use crate::cpu::{Cpu, VECTOR_BYTES, dispatch};
use crate::huffman::symbols::{MAX_MATCH_BYTES, WINDOW_BYTES};
use crate::inflate::output::{Output, TokenSink};

/// The most that a step with a short match writes.
const SHORT_STEP_BYTES: usize = 2 + VECTOR_BYTES;
const LONG_STEP_BYTES: usize = 2 + MAX_MATCH_BYTES + OVERRUN_BYTES;
/// While steps give less than this, few matches are over 16 bytes, and the narrower copy is faster.
const NARROW_COPY_STEP_BYTES: usize = 7;
/// The loop tests for the end of the steps only once for so many.
const GROUP_STEPS: usize = 4;

/// Carries out steps until one is a stop, reaches back before the output, or may not fit. Returns their number.
pub fn replay(steps: &[Step], mean_step_bytes: usize, output: &mut Output<'_>) -> usize {
    dispatch!(|cpu| {
        // Without AVX2, the wider copy takes two stores.
        let narrow_bytes =
            if cpu.as_avx2().is_some() { NARROW_COPY_STEP_BYTES } else { 2 * NARROW_COPY_STEP_BYTES };
        if mean_step_bytes < narrow_bytes {
            replay_with::<16>(cpu, steps, output)
        } else {
            replay_with::<32>(cpu, steps, output)
        }
    })
}

/// Matches of up to `WIDTH` bytes, at most a vector, are copied without a branch.
#[inline(always)]
fn replay_with<const WIDTH: usize>(cpu: impl Cpu, steps: &[Step], output: &mut Output<'_>) -> usize {
    let mut done = 0;
    loop {
        let batch = &steps[done..];
        // Half of the room is promised to short steps, which then need no check; long ones take the rest.
        let batch = &batch[..batch.len().min(output.room_bytes() / (2 * SHORT_STEP_BYTES))];
        let batch_done = if output.filled >= WINDOW_BYTES {
            replay_batch::<WIDTH, false>(cpu, batch, output)
        } else {
            replay_batch::<WIDTH, true>(cpu, batch, output)
        };
        done += batch_done;
        if batch_done == 0 || done == steps.len() {
            return done;
        }
    }
}

#[inline(always)]
fn replay_batch<const WIDTH: usize, const NEAR_START: bool>(
    cpu: impl Cpu,
    steps: &[Step],
    output: &mut Output<'_>,
) -> usize {
    assert!(WIDTH <= VECTOR_BYTES && (NEAR_START || output.filled >= WINDOW_BYTES));
    assert!(steps.len() <= output.bytes[output.filled..].len() / SHORT_STEP_BYTES);
    let start = output.bytes.as_mut_ptr();
    let long_limit = start
        .wrapping_add(output.bytes.len().saturating_sub(steps.len() * SHORT_STEP_BYTES + LONG_STEP_BYTES));
    let mut out = start.wrapping_add(output.filled);
    let (mut next, end) = (steps.as_ptr(), steps.as_ptr_range().end);
    let groups_end = next.wrapping_add(steps.len().saturating_sub(GROUP_STEPS - 1));
    // SAFETY: `next` is read only before `end`. There is room for all remaining steps if they are short: asserted
    // above, and checked again before each long one. A step has at most two literals and a distance of at most
    // `WINDOW_BYTES`, which is not 0 if it has a match; that many bytes are there, or the distance is checked.
    unsafe {
        'steps: loop {
            let (mut length, mut distance);
            'short_steps: {
                // Puts the literals of the next step, and leaves the block unless its match is short.
                macro_rules! take_step {
                    () => {
                        debug_assert!((*next).literal_count() <= 2 && (*next).distance() <= WINDOW_BYTES);
                        out.cast::<[u8; 2]>().write((*next).literals());
                        out = out.add((*next).literal_count());
                        (length, distance) = ((*next).length_byte(), (*next).distance());
                        if NEAR_START && distance > out.offset_from_unsigned(start)
                            || !is_short::<WIDTH>(length, distance)
                        {
                            break 'short_steps;
                        }
                        copy_short::<WIDTH>(out, out.sub(distance));
                        (out, next) = (out.add(length), next.add(1));
                    };
                }
                while !NEAR_START && next < groups_end {
                    for _ in 0..GROUP_STEPS {
                        take_step!();
                    }
                }
                while next < end {
                    take_step!();
                }
                break 'steps;
            }
            if NEAR_START && distance > out.offset_from_unsigned(start) || out >= long_limit {
                out = out.sub((*next).literal_count());
                break;
            }
            if length == LONGEST_BYTE {
                // A stop has no literals to take back.
                if (*next).is_stop() {
                    break;
                }
                length = (*next).full_length();
            }
            copy_match(cpu, out, length, distance);
            (out, next) = (out.add(length), next.add(1));
        }
        output.filled = out.offset_from_unsigned(start);
        next.offset_from_unsigned(steps.as_ptr())
    }
}
