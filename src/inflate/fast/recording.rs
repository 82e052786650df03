//! Splits decoding between two threads: one reads the codes into a recording, and the other replays it into bytes.

use alloc::vec::Vec;

use super::kernel::serial::INPUT_MARGIN_BYTES;
use super::kernel::step::{self, Step};
use super::kernel::tables::BlockInput;
use super::sink::FastSink;
use crate::cpu::dispatch;
use crate::huffman::symbols::WINDOW_BYTES;
use crate::inflate::output::{Output, TokenSink};

/// Decoding pauses after this many steps.
const GOAL_STEPS: usize = if cfg!(fuzzing) { 1024 } else { 32 * 1024 };
/// The room beyond the goal, which the round of lanes that reaches it needs.
const SPARE_STEPS: usize = 8 * 1024;
/// A recording reports its room in bytes, as if every step gave this many.
const STEP_BYTES: usize = 2;

/// A part of a stream, decoded into steps whose matches are not yet copied. It cannot hold Deflate64.
///
/// A whole window of output must come before it, which `can_record` in `wrapper/reader.rs` sees to. No distance can
/// then be too far, so every defect is found while recording.
#[derive(Default)]
pub struct Recording {
    steps: Vec<Step>,
    /// How many of them came from lanes.
    lane_steps: usize,
    played_steps: usize,
}

impl Recording {
    pub fn clear(&mut self) {
        self.steps.clear();
        self.steps.reserve_exact(GOAL_STEPS + SPARE_STEPS);
        (self.lane_steps, self.played_steps) = (0, 0);
    }

    /// Whether decoding straight into bytes would have been as fast. Only the lanes record steps at no extra cost.
    pub fn was_slow(&self) -> bool {
        self.lane_steps <= self.steps.len() / 2
    }

    pub fn is_played(&self) -> bool {
        self.played_steps == self.steps.len()
    }

    /// Carries out the next steps, until `output` is within a few KiB of full.
    pub fn play(&mut self, output: &mut Output<'_>) {
        const BATCH_STEPS: usize = 2048;
        let mut mean_step_bytes = 0;
        for batch in self.steps[self.played_steps..].chunks(BATCH_STEPS) {
            let first_filled = output.filled;
            let done = output.put_steps(batch, false, mean_step_bytes);
            self.played_steps += done;
            if done < batch.len() {
                break;
            }
            mean_step_bytes = (output.filled - first_filled) / BATCH_STEPS;
        }
    }
}

impl TokenSink for Recording {
    fn history_bytes(&self) -> usize {
        WINDOW_BYTES
    }

    fn room_bytes(&self) -> usize {
        (GOAL_STEPS + SPARE_STEPS).saturating_sub(self.steps.len()) * STEP_BYTES
    }

    fn has_enough(&self) -> bool {
        self.steps.len() >= GOAL_STEPS
    }

    #[inline]
    fn put_bytes(&mut self, bytes: &[u8]) {
        let (pairs, odd) = bytes.as_chunks::<2>();
        self.steps.extend(pairs.iter().map(|pair| Step::of_literals(pair)));
        self.steps.extend(odd.chunks(1).map(Step::of_literals));
    }

    fn put_match(&mut self, length: usize, distance: usize) {
        self.steps.push(Step::of_match(length, distance));
    }
}

impl FastSink for Recording {
    const NEEDS_WIDE_TABLES: bool = true;

    fn put_steps(&mut self, steps: &[Step], may_stop: bool, _mean_step_bytes: usize) -> usize {
        let stop = may_stop.then(|| steps.iter().position(Step::is_stop)).flatten();
        let count = stop.unwrap_or(steps.len());
        self.steps.extend_from_slice(&steps[..count]);
        self.lane_steps += count;
        count
    }

    fn decode_serially(&mut self, input: BlockInput<'_>, start_bits: usize) -> usize {
        let mut position_bits = start_bits;
        dispatch!(|_cpu| while position_bits / 8 + INPUT_MARGIN_BYTES <= input.bytes.len()
            && self.room_bytes() > 0
        {
            let step = step::at(input, position_bits);
            if step.is_stop() {
                break;
            }
            self.steps.push(step);
            position_bits += step.used_bits();
        });
        position_bits
    }
}
