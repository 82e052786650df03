//! Chooses the lookup tables and the kernel for each part of a block.
//!
//! A small block gets narrow tables, which are quick to build, and the serial kernel. A large one gets wide tables
//! and lanes. The size of a block is not known in advance, so the size of the one before serves as a guess.

use alloc::boxed::Box;

use super::kernel::serial;
use super::kernel::tables::{BlockInput, IDLE_DISTANCE, Tables, Width};
use super::rounds::{LaneRounds, MIN_LANE_STEPS};
use super::sink::FastSink;
use crate::bits::BitReader;
use crate::cpu::dispatch;
use crate::inflate::dialect::Dialect;
use crate::inflate::header::BlockCodes;

/// Wide tables repay their building in a block of at least this size.
const WIDE_BLOCK_BITS: usize = 8 * 4096;

/// The decoder's way into the kernels. It owns their tables, and remembers how large blocks have been.
///
/// Its choices change only the speed, never the output or the errors.
pub struct KernelChooser {
    tables: Box<Tables>,
    /// The width of the tables, once they are built for the present codes.
    width: Option<Width>,
    rounds: LaneRounds,
    block_start_bits: u64,
    /// The size of the block before, which is the guess for this one.
    expected_block_bits: usize,
}

impl KernelChooser {
    pub fn new() -> Self {
        let (tables, rounds) = (Box::new(Tables::new()), LaneRounds::new(None));
        Self { tables, width: None, rounds, block_start_bits: u64::MAX, expected_block_bits: 0 }
    }

    /// Forgets what earlier input has taught.
    pub fn start_input(&mut self) {
        self.block_start_bits = u64::MAX;
        self.rounds = LaneRounds::new(self.rounds.steps.take());
    }

    /// Notes that the tokens of a block start `stream_bits` into the stream.
    pub fn start_block(&mut self, stream_bits: u64, has_same_codes: bool) {
        let previous_bits = stream_bits.checked_sub(self.block_start_bits);
        self.expected_block_bits = previous_bits.and_then(|bits| bits.try_into().ok()).unwrap_or(usize::MAX);
        self.block_start_bits = stream_bits;
        self.width = self.width.filter(|_| has_same_codes);
    }

    /// Whether the kernels can work here: past the bits carried over, and clear of both ends.
    #[inline(always)]
    pub fn has_room(reader: &BitReader<'_>, output: &impl FastSink) -> bool {
        let last_start_bits = (reader.input().len() as i64 - serial::INPUT_MARGIN_BYTES as i64) * 8;
        (0..last_start_bits).contains(&reader.position_bits())
            && output.room_bytes() >= serial::OUTPUT_MARGIN_BYTES
    }

    /// Decodes as many tokens as the kernels can, perhaps none. The reader is `stream_bits` into the stream.
    #[inline]
    pub fn run<S: FastSink>(
        &mut self,
        codes: &BlockCodes,
        stream_bits: u64,
        reader: &mut BitReader<'_>,
        output: &mut S,
    ) {
        if !Self::has_room(reader, output) {
            return;
        }
        let (bytes, start_bits) = (reader.input(), reader.position_bits() as usize);
        // Lanes and narrow tables rely on distances of at most 32 KiB.
        let is_deflate64 = codes.dialect != Dialect::Deflate;
        let (mut position_bits, mut goes_on) = (start_bits, true);
        while goes_on && !output.has_enough() {
            let stream_bits = stream_bits + (position_bits - start_bits) as u64;
            let left_bits = bytes.len() * 8 - position_bits;
            let block_bits = usize::try_from(stream_bits - self.block_start_bits).unwrap_or(usize::MAX);
            let is_large = block_bits.max(self.expected_block_bits.min(left_bits)) >= WIDE_BLOCK_BITS;
            let width =
                if is_large || is_deflate64 || S::NEEDS_WIDE_TABLES { Width::Wide } else { Width::Narrow };
            if self.width < Some(width) {
                dispatch!(|_cpu| self.tables.build(codes, width));
                self.width = Some(width);
            }

            let input = BlockInput { tables: &self.tables, codes, bytes };
            let to_end_bits = self.expected_block_bits.abs_diff(block_bits);
            let lane_steps = self.rounds.lane_steps(to_end_bits, left_bits, output.room_bytes());
            // The serial kernel gets this much input before the choice is made again.
            let serial_bits = if !is_large || is_deflate64 {
                WIDE_BLOCK_BITS
            } else if lane_steps < MIN_LANE_STEPS {
                left_bits.min(WIDE_BLOCK_BITS)
            } else if output.history_bytes() < IDLE_DISTANCE {
                1024
            } else if stream_bits < self.rounds.resume_bits {
                (self.rounds.resume_bits - stream_bits) as usize
            } else {
                goes_on = self.rounds.run(input, stream_bits, &mut position_bits, lane_steps, output);
                continue;
            };
            let goal_bits = position_bits + serial_bits;
            goes_on = output.decode_until(input, &mut position_bits, goal_bits);
        }
        reader.seek(position_bits);
    }
}
