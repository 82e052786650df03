//! Chooses the tables and the kernel for each stretch of a block, and joins the lanes of a round.

use alloc::boxed::Box;

use super::kernel::step::{LANE_STEPS, LANES, MAX_STEP_BITS, Step, Steps};
use super::kernel::tables::{BlockTables, IDLE_DISTANCE, Tables, Width};
use super::kernel::{lanes, serial};
use super::sink::FastSink;
use crate::bits::BitReader;
use crate::cpu::{boxed_array, dispatch};
use crate::inflate::dialect::Dialect;
use crate::inflate::header::BlockCodes;

/// Wide tables repay their building in a block of at least this size.
const WIDE_BLOCK_BITS: usize = 8 * 4096;
/// Below this, the steps that a lane needs to fall into step eat the gain.
const MIN_LANE_STEPS: usize = 64;
/// Steps by which a lane is meant to run into the next one.
const OVERLAP_STEPS: usize = 16;
/// Averages are kept in sixteenths.
const FRACTION: usize = 16;

pub struct KernelChooser {
    tables: Box<Tables>,
    width: Option<Width>,
    steps: Option<Box<Steps>>,
    block_start_bits: u64,
    /// The size of the block before, which is the guess for this one.
    expected_block_bits: usize,
    /// Averages over the last round, times [`FRACTION`].
    step_bits: usize,
    step_bytes: usize,
    /// Input to decode serially before lanes get another try; doubles while they fail.
    pause_bits: usize,
    lanes_resume_bits: u64,
}

impl KernelChooser {
    pub fn new() -> Self {
        Self {
            tables: Box::new(Tables::new()),
            width: None,
            steps: None,
            block_start_bits: u64::MAX,
            expected_block_bits: 0,
            step_bits: 16 * FRACTION,
            step_bytes: 8 * FRACTION,
            pause_bits: 0,
            lanes_resume_bits: 0,
        }
    }

    pub fn start_input(&mut self) {
        self.block_start_bits = u64::MAX;
        (self.step_bits, self.step_bytes) = (16 * FRACTION, 8 * FRACTION);
        (self.pause_bits, self.lanes_resume_bits) = (0, 0);
    }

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

    /// Decodes what the kernels can. The reader is `stream_bits` into the stream.
    #[inline]
    pub fn run(
        &mut self,
        codes: &BlockCodes,
        stream_bits: u64,
        reader: &mut BitReader<'_>,
        output: &mut impl FastSink,
    ) {
        if !Self::has_room(reader, output) {
            return;
        }
        let (input, start_bits) = (reader.input(), reader.position_bits() as usize);
        let mut position_bits = start_bits;
        let mut goes_on = true;
        while goes_on && !output.has_enough() {
            let stream_bits = stream_bits + (position_bits - start_bits) as u64;
            goes_on = self.run_stretch(codes, stream_bits, input, &mut position_bits, output);
        }
        reader.seek(position_bits);
    }

    /// Returns false where only the tokens loop can go on.
    fn run_stretch<S: FastSink>(
        &mut self,
        codes: &BlockCodes,
        stream_bits: u64,
        input: &[u8],
        position_bits: &mut usize,
        output: &mut S,
    ) -> bool {
        let left_bits = input.len() * 8 - *position_bits;
        let block_bits = usize::try_from(stream_bits - self.block_start_bits).unwrap_or(usize::MAX);
        let is_large = block_bits.max(self.expected_block_bits.min(left_bits)) >= WIDE_BLOCK_BITS;
        // Lanes and narrow tables rely on the shorter distances of plain DEFLATE.
        let is_plain = codes.dialect == Dialect::Deflate;
        let width = if is_large || !is_plain || S::NEEDS_WIDE_TABLES { Width::Wide } else { Width::Narrow };
        if self.width < Some(width) {
            dispatch!(|_cpu| self.tables.build(codes, width));
            self.width = Some(width);
        }

        let lane_steps = self.lane_steps(block_bits, left_bits, output.room_bytes());
        let serial_bits = if !is_large || !is_plain {
            WIDE_BLOCK_BITS
        } else if lane_steps < MIN_LANE_STEPS {
            left_bits.min(WIDE_BLOCK_BITS)
        } else if output.history_bytes() < IDLE_DISTANCE {
            1024
        } else if stream_bits < self.lanes_resume_bits {
            (self.lanes_resume_bits - stream_bits) as usize
        } else {
            return self.run_round(codes, stream_bits, input, position_bits, lane_steps, output);
        };
        let goal_bits = *position_bits + serial_bits;
        let stretch = &input[..input.len().min(goal_bits / 8 + 2 * serial::INPUT_MARGIN_BYTES)];
        let tables = (&*self.tables, codes);
        *position_bits = output.decode_serially(tables, stretch, *position_bits);
        *position_bits >= goal_bits
    }

    /// Steps for each lane, so that a round ends within the input, the output and, with luck, the block.
    fn lane_steps(&self, block_bits: usize, left_bits: usize, room_bytes: usize) -> usize {
        // Near the expected end rounds are short, since all that lies past the end is wasted.
        let to_end_bits = self.expected_block_bits.abs_diff(block_bits).min(1 << 24);
        let for_block = (to_end_bits * FRACTION / (LANES * self.step_bits)).max(2 * MIN_LANE_STEPS);
        let worst_bits = (LANES - 1) * self.step_bits / FRACTION + LANES + MAX_STEP_BITS;
        let for_input = left_bits.saturating_sub(64) / worst_bits;
        let for_output = room_bytes.min(1 << 24) * FRACTION / (LANES * self.step_bytes * 5 / 4);
        LANE_STEPS.min(for_block).min(for_input).min(for_output)
    }

    fn run_round(
        &mut self,
        codes: &BlockCodes,
        stream_bits: u64,
        input: &[u8],
        position_bits: &mut usize,
        lane_steps: usize,
        output: &mut impl FastSink,
    ) -> bool {
        let steps = self.steps.get_or_insert_with(|| boxed_array([Step::default(); LANE_STEPS]));
        let tables = (&*self.tables, codes);
        let spacing_bits = (lane_steps - OVERLAP_STEPS) * self.step_bits / FRACTION;
        let starts: [usize; LANES] = core::array::from_fn(|lane| *position_bits + lane * spacing_bits);
        let mut ends = starts;
        let may_stop = dispatch!(|cpu| lanes::advance(cpu, tables, input, &mut ends, steps, lane_steps));

        let (mut replayed_steps, mut replayed_bits, mut replayed_bytes) = (0, 0, 0);
        let mut goes_on = true;
        for lane in 0..LANES {
            let recorded = &steps[lane][..lane_steps];
            let joined = join(tables, input, position_bits, recorded, starts[lane], output);
            let recorded = match joined {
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
            self.lanes_resume_bits = stream_bits + (*position_bits - starts[0] + self.pause_bits) as u64;
        } else if goes_on {
            self.pause_bits = 0;
        }
        goes_on
    }
}

enum Join {
    /// The true position is the start of this step.
    At(usize),
    /// The lane never fell into step.
    Missed,
    /// Something that only the tokens loop handles comes first.
    Stopped,
}

/// Decodes from the true position until it meets a boundary between the steps of a lane.
fn join(
    tables: BlockTables<'_>,
    input: &[u8],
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
        let goal_bits = boundary_bits + reach_bits;
        reach_bits *= 2;
        let stretch = &input[..input.len().min(goal_bits / 8 + 2 * serial::INPUT_MARGIN_BYTES)];
        *position_bits = output.decode_serially(tables, stretch, *position_bits);
        if *position_bits < goal_bits {
            return Join::Stopped;
        }
    }
}
