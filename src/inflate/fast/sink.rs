//! The interface between the kernels and the decoder's output.

use super::kernel::step::Step;
use super::kernel::tables::BlockInput;
use super::kernel::{replay, serial};
use crate::inflate::output::{Output, TokenSink};

/// A [`TokenSink`] that can also take tokens in bulk, from the kernels.
pub trait FastSink: TokenSink {
    /// Whether [`decode_serially`](Self::decode_serially) needs wide tables.
    const NEEDS_WIDE_TABLES: bool = false;

    /// Takes steps up to the first that needs the plain decoder, and returns their number. Unless `may_stop`, none is
    /// a stop. Recent steps gave `mean_step_bytes` of output each.
    fn put_steps(&mut self, steps: &[Step], may_stop: bool, mean_step_bytes: usize) -> usize;

    /// Takes one step, unless it needs the plain decoder. This is quicker than setting up a replay for it.
    #[inline(always)]
    fn put_step(&mut self, step: &Step) -> bool {
        let (literal_count, length) = (step.literal_count(), step.full_length());
        if step.is_stop()
            || literal_count + length > self.room_bytes()
            || step.distance() > self.history_bytes()
        {
            return false;
        }
        if literal_count > 0 {
            self.put_bytes(&step.literals()[..literal_count]);
        }
        if length > 0 {
            self.put_match(length, step.distance());
        }
        true
    }

    /// Decodes without lanes from bit `start_bits` of `input`, and returns the bit at which it stopped.
    fn decode_serially(&mut self, input: BlockInput<'_>, start_bits: usize) -> usize;

    /// Decodes serially from `position_bits` to a little past `goal_bits`. Returns false if it had to stop before.
    #[inline(always)]
    fn decode_until(&mut self, input: BlockInput<'_>, position_bits: &mut usize, goal_bits: usize) -> bool {
        let bytes = &input.bytes[..input.bytes.len().min(goal_bits / 8 + 2 * serial::INPUT_MARGIN_BYTES)];
        *position_bits = self.decode_serially(BlockInput { bytes, ..input }, *position_bits);
        *position_bits >= goal_bits
    }
}

impl FastSink for Output<'_> {
    #[inline]
    fn put_steps(&mut self, steps: &[Step], _may_stop: bool, mean_step_bytes: usize) -> usize {
        replay::replay(steps, mean_step_bytes, self)
    }

    #[inline]
    fn decode_serially(&mut self, input: BlockInput<'_>, start_bits: usize) -> usize {
        serial::decode(input, start_bits, self)
    }
}
