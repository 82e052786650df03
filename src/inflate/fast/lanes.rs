//! What a round needs from lanes, and how each of the two kinds provides it.
//!
//! A lane advances in *legs*, and can be joined at the start of any. For the step lanes a leg is one step.

use super::kernel::literal_lanes::{self, LiteralLanes};
use super::kernel::step::{MAX_STEP_BITS, Step};
use super::kernel::step_lanes::{self, StepLanes};
use super::kernel::tables::BlockInput;
use super::shares;
use super::sink::FastSink;
use crate::inflate::header::BlockCodes;

/// Several lanes, with the buffers in which they record a round.
pub trait Lanes {
    const COUNT: usize;
    /// With fewer legs in a lane, those that it needs to synchronise eat the gain.
    const MIN_LEGS: usize;
    const MAX_LEGS: usize;
    const MAX_LEG_BITS: usize;
    /// The input and the output of a leg that the first round reckons with.
    const USUAL_LEG_BITS: usize;
    const USUAL_LEG_BYTES: usize;

    fn new() -> Self;

    /// Builds any table of their own.
    fn prepare(&mut self, _codes: &BlockCodes) {}

    /// How many legs a lane is expected to need before it is in step.
    fn synchronising_legs(codes: &BlockCodes) -> usize;

    /// Records up to `max_legs` legs in each lane, and returns their number.
    fn advance(
        &mut self,
        input: BlockInput<'_>,
        start_bits: impl Fn(usize) -> usize,
        max_legs: usize,
    ) -> usize;

    /// The input that each leg of a lane used.
    fn legs_bits(&self, lane: usize) -> impl Iterator<Item = usize>;

    /// Outputs a lane from `first_leg` on, up to any token that needs the plain decoder. Returns the number of legs
    /// that it completed, and the position that it reached. Recent legs gave `mean_leg_bytes` each.
    fn put(
        &self,
        lane: usize,
        first_leg: usize,
        mean_leg_bytes: usize,
        output: &mut impl FastSink,
    ) -> (usize, usize);
}

impl Lanes for StepLanes {
    const COUNT: usize = step_lanes::LANES;
    const MIN_LEGS: usize = 48;
    const MAX_LEGS: usize = step_lanes::LANE_STEPS;
    const MAX_LEG_BITS: usize = MAX_STEP_BITS;
    const USUAL_LEG_BITS: usize = 16;
    const USUAL_LEG_BYTES: usize = 8;

    fn new() -> Self {
        Self::new()
    }

    fn synchronising_legs(_: &BlockCodes) -> usize {
        12
    }

    fn advance(
        &mut self,
        input: BlockInput<'_>,
        start_bits: impl Fn(usize) -> usize,
        max_legs: usize,
    ) -> usize {
        self.take_rows(input, core::array::from_fn(start_bits), max_legs);
        max_legs
    }

    fn legs_bits(&self, lane: usize) -> impl Iterator<Item = usize> {
        self.steps(lane).iter().map(Step::used_bits)
    }

    fn put(
        &self,
        lane: usize,
        first_leg: usize,
        mean_leg_bytes: usize,
        output: &mut impl FastSink,
    ) -> (usize, usize) {
        let steps = &self.steps(lane)[first_leg..];
        let done = output.put_steps(steps, self.has_stop, mean_leg_bytes);
        (done, self.positions_bits[lane] - steps[done..].iter().map(Step::used_bits).sum::<usize>())
    }
}

impl Lanes for LiteralLanes {
    const COUNT: usize = literal_lanes::LANES;
    const MIN_LEGS: usize = 12;
    const MAX_LEGS: usize = literal_lanes::LANE_LEGS;
    const MAX_LEG_BITS: usize = literal_lanes::MAX_LEG_BITS;
    const USUAL_LEG_BITS: usize = 160;
    const USUAL_LEG_BYTES: usize = literal_lanes::MAX_LEG_BYTES;

    fn new() -> Self {
        Self::new()
    }

    fn prepare(&mut self, codes: &BlockCodes) {
        self.pairs.build(codes);
    }

    fn synchronising_legs(codes: &BlockCodes) -> usize {
        // Among codes of one length, a lane that is off the beat stays off it.
        if shares::has_even_literals(codes) { 8 } else { 3 }
    }

    fn advance(
        &mut self,
        input: BlockInput<'_>,
        start_bits: impl Fn(usize) -> usize,
        max_legs: usize,
    ) -> usize {
        self.take_legs(input, core::array::from_fn(start_bits), max_legs);
        self.leg_count
    }

    fn legs_bits(&self, lane: usize) -> impl Iterator<Item = usize> {
        let marks = &self.lanes[lane].marks[..=self.leg_count];
        marks.windows(2).map(|ends| (ends[1].position_bits - ends[0].position_bits) as usize)
    }

    fn put(&self, lane: usize, first_leg: usize, _: usize, output: &mut impl FastSink) -> (usize, usize) {
        let lane = &self.lanes[lane];
        let marks = &lane.marks[first_leg..=self.leg_count];
        let (mut reached, last) = (marks[0], marks[marks.len() - 1]);
        let breaks = &lane.breaks[reached.break_count.into()..last.break_count.into()];
        for (mark, step) in breaks.iter().map(|(mark, step)| (*mark, Some(*step))).chain([(last, None)]) {
            let literals = &lane.literals[reached.literal_count.into()..mark.literal_count.into()];
            if literals.len() > output.room_bytes() {
                break;
            }
            output.put_bytes(literals);
            reached = mark;
            let Some(step) = step.filter(|step| output.put_step(step)) else { break };
            reached.position_bits += step.used_bits() as u32;
        }
        let done = marks[1..].partition_point(|mark| mark.position_bits <= reached.position_bits);
        (done, reached.position_bits as usize)
    }
}
