//! Kernel: turns recorded steps into bytes, without a branch on their kind.

use super::copy::{OVERRUN_BYTES, copy_match, copy_vector};
use super::lanes::Step;
use crate::cpu::{Cpu, VECTOR_BYTES};
use crate::inflate::Output;
use crate::symbols::{MAX_MATCH_BYTES, MIN_MATCH_BYTES, WINDOW_BYTES};

/// The most that a step with a short match writes.
const SHORT_STEP_BYTES: usize = 2 + VECTOR_BYTES;

/// Carries out steps until one is a stop, reaches before the output, or may not fit. Returns their number.
#[inline(always)]
pub fn replay(cpu: impl Cpu, steps: &[Step], output: &mut Output<'_>) -> usize {
    let mut done = 0;
    loop {
        let batch = &steps[done..];
        // Half of the room is promised to short steps, which then need no check; long ones take the rest.
        let batch = &batch[..batch.len().min(output.room_bytes() / (2 * SHORT_STEP_BYTES))];
        let batch_done = if output.filled >= WINDOW_BYTES {
            replay_batch::<false>(cpu, batch, output)
        } else {
            replay_batch::<true>(cpu, batch, output)
        };
        done += batch_done;
        if batch_done == 0 || done == steps.len() {
            return done;
        }
    }
}

#[inline(always)]
fn replay_batch<const NEAR_START: bool>(cpu: impl Cpu, steps: &[Step], output: &mut Output<'_>) -> usize {
    const LONG_STEP_BYTES: usize = 2 + MAX_MATCH_BYTES + OVERRUN_BYTES;
    assert!(output.filled + steps.len() * SHORT_STEP_BYTES <= output.bytes.len());
    assert!(NEAR_START || output.filled >= WINDOW_BYTES);
    let start = output.bytes.as_mut_ptr();
    let long_limit = output.bytes.len().saturating_sub(steps.len() * SHORT_STEP_BYTES + LONG_STEP_BYTES);
    let long_limit = start.wrapping_add(long_limit);
    let mut rest = steps.iter();
    // SAFETY: there is room for all remaining steps if they are short: asserted above, and checked again
    // before each long one. Steps come from `lanes::advance` alone, so they have at most two literals and a
    // distance from 1 to `WINDOW_BYTES`; that many bytes are there, or the distance is checked.
    unsafe {
        let mut out = start.add(output.filled);
        let left = loop {
            let Some(step) = rest.next() else { break 0 };
            let (mut length, distance) = (usize::from(step.length), step.distance());
            debug_assert!(step.literal_count <= 2 && (1..=WINDOW_BYTES).contains(&distance));
            out.cast::<[u8; 2]>().write(step.literals);
            let target = out.add(step.literal_count.into());
            if NEAR_START && distance > target.offset_from_unsigned(start) {
                break rest.len() + 1;
            }
            if length <= VECTOR_BYTES && length <= distance {
                copy_vector(target, distance);
            } else {
                if step.tag & Step::STOP != 0 || out >= long_limit {
                    break rest.len() + 1;
                }
                if step.tag & Step::LONG != 0 {
                    length = usize::from(step.literals[0]) + MIN_MATCH_BYTES;
                }
                copy_match(cpu, target, length, distance);
            }
            out = target.add(length);
        };
        output.filled = out.offset_from_unsigned(start);
        steps.len() - left
    }
}
