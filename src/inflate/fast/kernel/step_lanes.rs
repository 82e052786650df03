//! The lanes for most blocks. They record steps, and copy nothing.
//!
//! Decoding at one place is slow because each lookup waits for the one before. The lookups of different *lanes* are
//! independent, so the CPU overlaps them. A *row* is one step in each lane. Which steps are true is decided
//! afterwards, in `rounds.rs`.

use alloc::boxed::Box;

use super::step::{self, MAX_STEP_BITS, Step};
use super::tables::{BlockInput, Width};
use crate::cpu::{Cpu, boxed_array, dispatch, rarely};

/// The number of places at which a block is decoded at once. With fewer, the CPU still waits for lookups. With more,
/// the registers of x86-64 run out.
pub const LANES: usize = 5;
/// The most steps of a lane in one round. A multiple of 512 would put all lanes in the same cache sets.
pub const LANE_STEPS: usize = 960;

/// The steps of one round, and where it has left the lanes.
pub struct StepLanes {
    pub(super) steps: Box<[[Step; LANE_STEPS]; LANES]>,
    pub(super) row_count: usize,
    pub positions_bits: [usize; LANES],
    /// Whether any step is a stop.
    pub has_stop: bool,
}

impl StepLanes {
    pub fn new() -> Self {
        let steps = boxed_array([Step::default(); LANE_STEPS]);
        Self { steps, row_count: 0, positions_bits: [0; LANES], has_stop: false }
    }

    /// The steps that a lane took in the last round.
    #[inline(always)]
    pub fn steps(&self, lane: usize) -> &[Step] {
        &self.steps[lane][..self.row_count]
    }

    /// Takes `row_count` steps from each of `starts_bits`.
    ///
    /// # Panics
    /// If the tables are narrow or for Deflate64, or if the input does not have [`MAX_STEP_BITS`] for each step, and
    /// eight bytes more.
    pub fn take_rows(&mut self, input: BlockInput<'_>, starts_bits: [usize; LANES], row_count: usize) {
        assert!(input.tables.can_make_steps && input.tables.width == Width::Wide && row_count <= LANE_STEPS);
        let reach_bytes = row_count * MAX_STEP_BITS / 8 + 8;
        assert!(starts_bits.iter().all(|start| start / 8 + reach_bytes <= input.bytes.len()));
        (self.positions_bits, self.row_count, self.has_stop) = (starts_bits, row_count, false);
        dispatch!(|cpu| match cpu.as_avx2() {
            // SAFETY: the two assertions are all that it asks for.
            #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
            Some(cpu) => unsafe { super::step_lanes_x86::take_rows(cpu, input, self) },
            _ => self.take_rows_safely(input),
        });
    }

    /// The twin of the assembly.
    #[inline(always)]
    pub(super) fn take_rows_safely(&mut self, input: BlockInput<'_>) {
        let mut positions = self.positions_bits;
        for row in 0..self.row_count.min(LANE_STEPS) {
            let mut has_rare = false;
            for (position_bits, steps) in positions.iter_mut().zip(&mut *self.steps) {
                steps[row] = step::look_up(input.tables, input.bits_at(*position_bits));
                *position_bits += usize::from(steps[row].tag());
                has_rare |= steps[row].is_rare();
            }
            if has_rare {
                rarely();
                for (position_bits, steps) in positions.iter_mut().zip(&mut *self.steps) {
                    if steps[row].is_rare() {
                        *position_bits -= usize::from(steps[row].tag());
                        steps[row] = step::shortest_at(input, *position_bits);
                        *position_bits += steps[row].used_bits();
                        self.has_stop |= steps[row].is_stop();
                    }
                }
            }
        }
        self.positions_bits = positions;
    }
}
