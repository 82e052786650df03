//! The lanes for a block that has hardly a match. They write its literals as bytes, up to two for each lookup.
//!
//! A *row* is four lookups in each lane, from one load of the input. Any token that is not in the table of pairs is a
//! *break*: the lane sticks at it until the end of the row, and then notes it as a step. A *leg* is four rows, and a
//! *mark* tells how far a lane had come at the start of one. Which legs are true is decided in `rounds.rs`.

use alloc::boxed::Box;

use super::pairs::{PAIR_BITS, PairTable};
use super::step::{self, MAX_STEP_BITS, Step};
use super::tables::BlockInput;
use crate::cpu::{Cpu, boxed_array, dispatch};

/// Each lane needs more registers than a step lane does, so there are fewer.
pub const LANES: usize = 4;
pub(super) const ROW_LOOKUPS: usize = 4;
pub(super) const LEG_ROWS: usize = 4;
pub const MAX_LEG_BYTES: usize = LEG_ROWS * ROW_LOOKUPS * 2;
pub const MAX_LEG_BITS: usize = LEG_ROWS * (ROW_LOOKUPS * PAIR_BITS as usize + MAX_STEP_BITS);
/// The most legs of a lane in one round. They cover a block of zlib's, which has 16,383 tokens.
pub const LANE_LEGS: usize = 144;
/// A round ends early if a lane may have no room for the breaks of another leg.
const LANE_BREAKS: usize = 96;

/// A place in a lane: the bit of the input, and the numbers of literals and breaks before it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Mark {
    pub position_bits: u32,
    pub literal_count: u16,
    pub break_count: u16,
}

/// What one lane has recorded.
#[derive(Clone)]
pub struct Lane {
    pub literals: [u8; LANE_LEGS * MAX_LEG_BYTES],
    /// The start of each leg, and the end of the last.
    pub marks: [Mark; LANE_LEGS + 1],
    /// The start of each break, and its step.
    pub breaks: [(Mark, Step); LANE_BREAKS],
    break_count: usize,
}

impl Lane {
    #[inline(always)]
    pub(super) fn mark(&self, position_bits: usize, literal_count: usize) -> Mark {
        // The decoder's slices of input have at most 2^31 bits.
        let (position_bits, literal_count) = (position_bits as u32, literal_count as u16);
        Mark { position_bits, literal_count, break_count: self.break_count as u16 }
    }

    /// Notes the token at `position_bits` as a break, and returns the position after it.
    #[inline(always)]
    pub(super) fn take_break(
        &mut self,
        input: BlockInput<'_>,
        position_bits: usize,
        literal_count: usize,
    ) -> usize {
        let step = step::shortest_at(input, position_bits);
        self.breaks[self.break_count] = (self.mark(position_bits, literal_count), step);
        self.break_count += 1;
        position_bits + step.used_bits()
    }

    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.break_count + LEG_ROWS > LANE_BREAKS
    }
}

/// The table of pairs, and what the lanes have recorded in one round.
pub struct LiteralLanes {
    pub pairs: Box<PairTable>,
    pub lanes: Box<[Lane; LANES]>,
    pub leg_count: usize,
}

impl LiteralLanes {
    pub fn new() -> Self {
        let lane = Lane {
            literals: [0; LANE_LEGS * MAX_LEG_BYTES],
            marks: [Mark::default(); LANE_LEGS + 1],
            breaks: [Default::default(); LANE_BREAKS],
            break_count: 0,
        };
        Self { pairs: Box::new(PairTable::new()), lanes: boxed_array(lane), leg_count: 0 }
    }

    /// Takes up to `max_legs` legs from each of `starts_bits`.
    ///
    /// # Panics
    /// If the input does not have [`MAX_LEG_BITS`] for each leg, and nine bytes more.
    pub fn take_legs(&mut self, input: BlockInput<'_>, starts_bits: [usize; LANES], max_legs: usize) {
        assert!(max_legs <= LANE_LEGS);
        let reach_bytes = max_legs * MAX_LEG_BITS / 8 + 9;
        assert!(starts_bits.iter().all(|start| start / 8 + reach_bytes <= input.bytes.len()));
        for (lane, start_bits) in self.lanes.iter_mut().zip(starts_bits) {
            lane.break_count = 0;
            lane.marks[0] = lane.mark(start_bits, 0);
        }
        self.leg_count = dispatch!(|cpu| match cpu.as_avx2() {
            // SAFETY: the two assertions are all that it asks for.
            #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
            Some(cpu) => unsafe {
                super::literal_lanes_x86::take_legs(cpu, input, self, starts_bits, max_legs)
            },
            _ => self.take_legs_safely(input, starts_bits, max_legs),
        });
    }

    /// The twin of the assembly. It returns the number of legs.
    #[inline(always)]
    pub(super) fn take_legs_safely(
        &mut self,
        input: BlockInput<'_>,
        mut positions: [usize; LANES],
        max_legs: usize,
    ) -> usize {
        let mut literal_counts = [0; LANES];
        for leg in 0..max_legs {
            for _ in 0..LEG_ROWS {
                let (mut bits, mut are_stuck) =
                    (positions.map(|position| input.bits_at(position)), [false; LANES]);
                for _ in 0..ROW_LOOKUPS {
                    for (index, lane) in self.lanes.iter_mut().enumerate() {
                        let pair = self.pairs.look_up(bits[index]);
                        lane.literals[literal_counts[index]..][..2].copy_from_slice(&pair.literals());
                        literal_counts[index] += pair.literal_count();
                        positions[index] += pair.used_bits();
                        bits[index] >>= pair.used_bits();
                        are_stuck[index] = pair.literal_count() == 0;
                    }
                }
                for (index, lane) in self.lanes.iter_mut().enumerate().filter(|&(index, _)| are_stuck[index])
                {
                    positions[index] = lane.take_break(input, positions[index], literal_counts[index]);
                }
            }
            for (index, lane) in self.lanes.iter_mut().enumerate() {
                lane.marks[leg + 1] = lane.mark(positions[index], literal_counts[index]);
            }
            if self.lanes.iter().any(Lane::is_full) {
                return leg + 1;
            }
        }
        max_legs
    }
}
