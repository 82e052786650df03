//! Turns recorded steps into bytes. Every step stores literals and copies a match, even if it has none, so there is
//! no branch on its kind.

use core::hint::black_box;

use super::copy::{OVERRUN_BYTES, copy_match, copy_short};
use super::step::Step;
use crate::cpu::{Cpu, VECTOR_BYTES, dispatch, rarely};
use crate::huffman::symbols::{MAX_MATCH_BYTES, WINDOW_BYTES};
use crate::inflate::output::{Output, TokenSink};

/// The most that a step with a short match writes.
const SHORT_STEP_BYTES: usize = 2 + VECTOR_BYTES;
const LONG_STEP_BYTES: usize = 2 + MAX_MATCH_BYTES + OVERRUN_BYTES;
/// While steps give less than this, few matches are over 16 bytes, and the narrower copy is faster.
const NARROW_COPY_STEP_BYTES: usize = 10;

/// Carries out steps until one is a stop, reaches back before the output, or may not fit. Returns their number.
pub fn replay(steps: &[Step], mean_step_bytes: usize, output: &mut Output<'_>) -> usize {
    if mean_step_bytes < NARROW_COPY_STEP_BYTES {
        dispatch!(|cpu| replay_with::<16>(cpu, steps, output))
    } else {
        dispatch!(|cpu| replay_with::<32>(cpu, steps, output))
    }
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
    let mut rest = steps;
    // SAFETY: there is room for all remaining steps if they are short: asserted above, and checked again
    // before each long one. A step has at most two literals and a distance of at most `WINDOW_BYTES`, which
    // is not 0 if it has a match; that many bytes are there, or the distance is checked.
    unsafe {
        'steps: loop {
            // Unrolled, it takes one jump for two steps.
            for _ in 0..2 {
                let Some((step, later)) = rest.split_first() else { break 'steps };
                let (mut length, distance) = (step.length(), step.distance());
                debug_assert!(step.literal_count() <= 2 && distance <= WINDOW_BYTES);
                out.cast::<[u8; 4]>().write(step.literals());
                out = out.add(step.literal_count());
                let is_too_far = NEAR_START && distance > out.offset_from_unsigned(start);
                if !is_too_far && length <= WIDTH && own_branch(length <= distance) {
                    copy_short::<WIDTH>(out, out.sub(distance));
                } else {
                    rarely();
                    if is_too_far || step.is_stop() || out >= long_limit {
                        out = out.sub(step.literal_count());
                        break 'steps;
                    }
                    length = step.full_length();
                    copy_match(cpu, out, length, distance);
                }
                (out, rest) = (out.add(length), later);
            }
        }
    }
    output.filled = out.addr() - start.addr();
    steps.len() - rest.len()
}

/// Keeps the compiler from merging two conditions into a minimum, which takes longer than two branches.
#[inline(always)]
fn own_branch(condition: bool) -> bool {
    black_box(());
    condition
}
