//! Speculative decoding in rounds: starts the lanes, and joins what they recorded into one true sequence.
//!
//! In a *round*, the first lane starts at the true position and the others at guessed bits further on. A lane first
//! reads nonsense, but a Huffman code is self-synchronising, so it soon finds the true token boundaries. Once the
//! true position is the start of one of a lane's steps, all its steps from there on are true. The serial kernel fills
//! any gap.

use alloc::boxed::Box;

use super::kernel::lanes;
use super::kernel::step::{LANE_STEPS, LANES, MAX_STEP_BITS, Step, Steps};
use super::kernel::tables::BlockInput;
use super::sink::FastSink;
use crate::cpu::{boxed_array, dispatch};

/// With fewer steps in a lane, those that it needs to synchronise eat the gain.
pub const MIN_LANE_STEPS: usize = 64;
/// The number of steps by which a lane is meant to run into the next one.
const OVERLAP_STEPS: usize = 16;
/// Averages are kept in sixteenths.
const FRACTION: usize = 16;

/// The buffer for the steps of a round, and what earlier rounds have shown about the stream.
pub struct LaneRounds {
    /// It is made for the first round.
    pub steps: Option<Box<Steps>>,
    /// The mean input and output of a step in the last round, times [`FRACTION`].
    step_bits: usize,
    step_bytes: usize,
    /// How much input is decoded serially after lanes have failed to synchronise. It doubles while they fail.
    pause_bits: usize,
    /// The bit of the stream at which that pause ends.
    pub resume_bits: u64,
}

impl LaneRounds {
    pub fn new(steps: Option<Box<Steps>>) -> Self {
        Self { steps, step_bits: 16 * FRACTION, step_bytes: 8 * FRACTION, pause_bits: 0, resume_bits: 0 }
    }

    /// The number of steps for each lane with which a round ends within the input, the output and, with luck, the
    /// block. The expected end of the block is `to_end_bits` away, ahead or behind.
    pub fn lane_steps(&self, to_end_bits: usize, left_bits: usize, room_bytes: usize) -> usize {
        // Near the expected end rounds are short, since all that lies past the end is wasted.
        let for_block = to_end_bits.min(1 << 24) * FRACTION / (LANES * self.step_bits);
        let worst_bits = (LANES - 1) * self.step_bits / FRACTION + LANES + MAX_STEP_BITS;
        let for_input = left_bits.saturating_sub(64) / worst_bits;
        let for_output = room_bytes.min(1 << 24) * FRACTION / (LANES * self.step_bytes * 5 / 4);
        for_block.clamp(2 * MIN_LANE_STEPS, LANE_STEPS).min(for_input).min(for_output)
    }

    /// Runs one round from `position_bits` in the input, which is `stream_bits` into the stream. Returns false if
    /// only the plain decoder can go on.
    pub fn run(
        &mut self,
        input: BlockInput<'_>,
        stream_bits: u64,
        position_bits: &mut usize,
        lane_steps: usize,
        output: &mut impl FastSink,
    ) -> bool {
        let steps = self.steps.get_or_insert_with(|| boxed_array([Step::default(); LANE_STEPS]));
        let spacing_bits = (lane_steps - OVERLAP_STEPS) * self.step_bits / FRACTION;
        let starts: [usize; LANES] = core::array::from_fn(|lane| *position_bits + lane * spacing_bits);
        let mut ends = starts;
        let may_stop = dispatch!(|cpu| lanes::advance(cpu, input, &mut ends, steps, lane_steps));

        let (mut replayed_steps, mut replayed_bits, mut replayed_bytes) = (0, 0, 0);
        let mut goes_on = true;
        for lane in 0..LANES {
            let recorded = &steps[lane][..lane_steps];
            let recorded = match join(input, position_bits, recorded, starts[lane], output) {
                Join::At(first) => &recorded[first..],
                Join::Missed => continue,
                Join::Stopped => return false,
            };
            let (first_bits, first_room_bytes) = (*position_bits, output.room_bytes());
            let done = output.put_steps(recorded, may_stop, self.step_bytes / FRACTION);
            goes_on = done == recorded.len();
            *position_bits = ends[lane] - recorded[done..].iter().map(Step::used_bits).sum::<usize>();
            replayed_steps += done;
            replayed_bits += *position_bits - first_bits;
            replayed_bytes += first_room_bytes - output.room_bytes();
            if !goes_on {
                break;
            }
        }
        if replayed_steps >= MIN_LANE_STEPS {
            self.step_bits = replayed_bits * FRACTION / replayed_steps;
            self.step_bytes = FRACTION.max(replayed_bytes * FRACTION / replayed_steps);
        }
        if goes_on && replayed_steps < lane_steps * LANES / 2 {
            self.pause_bits = (self.pause_bits * 2).clamp(1 << 12, 1 << 20);
            self.resume_bits = stream_bits + (*position_bits - starts[0] + self.pause_bits) as u64;
        } else if goes_on {
            self.pause_bits = 0;
        }
        goes_on
    }
}

/// The result of looking for the place from which a lane's steps are true.
enum Join {
    /// The true position is the start of the step with this index.
    At(usize),
    /// The lane never synchronised.
    Missed,
    /// A token that only the plain decoder handles comes first.
    Stopped,
}

/// Decodes from the true position until that is a boundary between the steps of a lane.
fn join(
    input: BlockInput<'_>,
    position_bits: &mut usize,
    recorded: &[Step],
    lane_start_bits: usize,
    output: &mut impl FastSink,
) -> Join {
    let (mut index, mut boundary_bits) = (0, lane_start_bits);
    let mut reach_bits = 64;
    loop {
        while boundary_bits < *position_bits {
            let Some(step) = recorded.get(index) else { return Join::Missed };
            boundary_bits += step.used_bits();
            index += 1;
        }
        if boundary_bits == *position_bits {
            return Join::At(index);
        }
        if !output.decode_until(input, position_bits, boundary_bits + reach_bits) {
            return Join::Stopped;
        }
        reach_bits *= 2;
    }
}
