//! Speculative decoding in rounds: starts the lanes, and joins what they recorded into one true sequence.
//!
//! In a *round*, the first lane starts at the true position and the others at guessed bits further on. A lane first
//! reads nonsense, but a Huffman code is self-synchronising, so it soon finds the true token boundaries. Once the
//! true position is the start of one of a lane's legs, all its legs from there on are true. The serial kernel fills
//! any gap.

use super::block_sizes::BlockSizes;
use super::kernel::step::{self, Step};
use super::kernel::tables::BlockInput;
use super::lanes::Lanes;
use super::sink::FastSink;
use crate::cpu::dispatch;

/// The serial kernel gets this much input before the choice is made again.
pub const SERIAL_STRETCH_BITS: usize = 8 * 4096;
/// Averages are kept in sixteenths.
const FRACTION: usize = 16;

/// One kind of lanes, and what their earlier rounds have shown about the stream.
pub struct Rounds<L> {
    /// They are made for the first round.
    lanes: Option<L>,
    /// Whether they are prepared for the present codes.
    are_prepared: bool,
    /// The mean input and output of a leg in the last round, times [`FRACTION`].
    leg_bits: usize,
    leg_bytes: usize,
    /// How much input is decoded serially after lanes have failed to synchronise. It doubles while they fail.
    pause_bits: usize,
    /// The bit of the stream at which that pause ends.
    resume_bits: u64,
}

impl<L: Lanes> Rounds<L> {
    pub fn new() -> Self {
        let (leg_bits, leg_bytes) = (L::USUAL_LEG_BITS * FRACTION, L::USUAL_LEG_BYTES * FRACTION);
        Self { lanes: None, are_prepared: false, leg_bits, leg_bytes, pause_bits: 0, resume_bits: 0 }
    }

    /// Forgets what earlier rounds have shown.
    pub fn start_input(&mut self) {
        *self = Self { lanes: self.lanes.take(), ..Self::new() };
    }

    /// Notes that the codes have changed.
    pub fn start_block(&mut self) {
        self.are_prepared = false;
    }

    /// Runs one round from `position_bits` in the input, which is `stream_bits` into the stream. Where no round fits,
    /// it runs the serial kernel. Returns false if only the plain decoder can go on.
    pub fn run(
        &mut self,
        input: BlockInput<'_>,
        stream_bits: u64,
        position_bits: &mut usize,
        sizes: &BlockSizes,
        output: &mut impl FastSink,
    ) -> bool {
        let (start_bits, left_bits) = (*position_bits, input.bytes.len() * 8 - *position_bits);
        if stream_bits < self.resume_bits {
            return output.decode_until(
                input,
                position_bits,
                start_bits + (self.resume_bits - stream_bits) as usize,
            );
        }
        let overlap_legs = L::synchronising_legs(input.codes);
        let for_block = sizes.round_bits(stream_bits) * FRACTION / (L::COUNT * self.leg_bits) + overlap_legs;
        let legs = for_block.max(L::MIN_LEGS).min(self.max_legs(left_bits, output.room_bytes()));
        if legs < L::MIN_LEGS {
            return output.decode_until(
                input,
                position_bits,
                start_bits + left_bits.min(SERIAL_STRETCH_BITS),
            );
        }
        let spacing_bits = (legs - overlap_legs.min(legs / 3)) * self.leg_bits / FRACTION;
        let Some(true_legs) = self.run_lanes(input, position_bits, spacing_bits, legs, output) else {
            return false;
        };
        if true_legs < legs * L::COUNT / 3 {
            self.pause_bits = (self.pause_bits * 2).clamp(1 << 12, 1 << 20);
            self.resume_bits = stream_bits + (*position_bits - start_bits + self.pause_bits) as u64;
        } else {
            self.pause_bits = 0;
        }
        true
    }

    /// The most legs for each lane with which a round ends within the input and, as a rule, within the output.
    fn max_legs(&self, left_bits: usize, room_bytes: usize) -> usize {
        // The last lane starts after the mean legs of the others, and may take the longest legs.
        let worst_bits = ((L::COUNT - 1) * self.leg_bits).div_ceil(FRACTION) + L::MAX_LEG_BITS;
        let for_input = left_bits.saturating_sub(9 * 8) / worst_bits;
        let for_output = room_bytes.min(1 << 24) * FRACTION / (L::COUNT * self.leg_bytes * 5 / 4);
        L::MAX_LEGS.min(for_input).min(for_output)
    }

    /// Runs lanes that start `spacing_bits` apart, and outputs what is true of them. Returns the number of true legs,
    /// or `None` if only the plain decoder can go on.
    fn run_lanes(
        &mut self,
        input: BlockInput<'_>,
        position_bits: &mut usize,
        spacing_bits: usize,
        max_legs: usize,
        output: &mut impl FastSink,
    ) -> Option<usize> {
        let lanes = self.lanes.get_or_insert_with(L::new);
        if !core::mem::replace(&mut self.are_prepared, true) {
            lanes.prepare(input.codes);
        }
        let round_start_bits = *position_bits;
        let start_bits = |lane: usize| round_start_bits + lane * spacing_bits;
        let legs = lanes.advance(input, start_bits, max_legs);

        let (mut true_legs, mut true_bits, mut true_bytes) = (0, 0, 0);
        let mut goes_on = true;
        for lane in 0..L::COUNT {
            let first_leg = match join(input, position_bits, start_bits(lane), lanes.legs_bits(lane), output)
            {
                Join::At(leg) => leg,
                Join::Missed => continue,
                Join::Stopped => return None,
            };
            let first_room_bytes = output.room_bytes();
            let (done, end_bits) = lanes.put(lane, first_leg, self.leg_bytes / FRACTION, output);
            true_legs += done;
            true_bits += end_bits - core::mem::replace(position_bits, end_bits);
            true_bytes += first_room_bytes - output.room_bytes();
            goes_on = first_leg + done == legs;
            if !goes_on {
                break;
            }
        }
        if true_legs >= L::MIN_LEGS {
            self.leg_bits = true_bits * FRACTION / true_legs;
            self.leg_bytes = FRACTION.max(true_bytes * FRACTION / true_legs);
        }
        goes_on.then_some(true_legs)
    }
}

/// The result of looking for the place from which a lane's legs are true.
enum Join {
    /// The true position is the start of the leg with this index.
    At(usize),
    /// The lane never synchronised.
    Missed,
    /// A token that only the plain decoder handles comes first.
    Stopped,
}

/// Decodes from the true position until that is a boundary between the legs of a lane.
fn join(
    input: BlockInput<'_>,
    position_bits: &mut usize,
    lane_start_bits: usize,
    mut legs_bits: impl Iterator<Item = usize>,
    output: &mut impl FastSink,
) -> Join {
    let (mut leg, mut boundary_bits) = (0, lane_start_bits);
    let mut reach_bits = 64;
    loop {
        while boundary_bits < *position_bits {
            let Some(bits) = legs_bits.next() else { return Join::Missed };
            (leg, boundary_bits) = (leg + 1, boundary_bits + bits);
        }
        if leg > 0 && boundary_bits > *position_bits && !walk_to(boundary_bits, input, position_bits, output)
        {
            return Join::Stopped;
        }
        if boundary_bits == *position_bits {
            return Join::At(leg);
        }
        if !output.decode_until(input, position_bits, boundary_bits + reach_bits) {
            return Join::Stopped;
        }
        reach_bits *= 2;
    }
}

/// Decodes token by token, so as to land on `goal_bits` if that is a true boundary.
fn walk_to(
    goal_bits: usize,
    input: BlockInput<'_>,
    position_bits: &mut usize,
    output: &mut impl FastSink,
) -> bool {
    let (mut steps, mut count, mut ahead_bits) = ([Step::default(); 40], 0, *position_bits);
    dispatch!(|_cpu| while ahead_bits < goal_bits && count < steps.len() {
        steps[count] = step::shortest_at(input, ahead_bits);
        ahead_bits += steps[count].used_bits();
        count += 1;
    });
    let done = output.put_steps(&steps[..count], true, 0);
    *position_bits = ahead_bits - steps[done..count].iter().map(Step::used_bits).sum::<usize>();
    done == count
}
