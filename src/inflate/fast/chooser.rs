//! Chooses the lookup tables and the kernel for each part of a block.
//!
//! A small block gets narrow tables, which are quick to build, and the serial kernel. A large one gets lanes: the
//! literal lanes if it has hardly a match, and otherwise the step lanes, with wide tables.

use alloc::boxed::Box;

use super::block_sizes::BlockSizes;
use super::kernel::literal_lanes::LiteralLanes;
use super::kernel::serial;
use super::kernel::step_lanes::StepLanes;
use super::kernel::tables::{BlockInput, IDLE_DISTANCE, Tables, Width};
use super::rounds::{Rounds, SERIAL_STRETCH_BITS};
use super::shares;
use super::sink::FastSink;
use crate::bits::BitReader;
use crate::cpu::dispatch;
use crate::inflate::dialect::Dialect;
use crate::inflate::header::BlockCodes;

/// Lanes repay their tables in a block of at least this size.
const LARGE_BLOCK_BITS: usize = 8 * 4096;
/// Where many matches are near, lanes gain less, and need this size.
const HUGE_BLOCK_BITS: usize = 5 * LARGE_BLOCK_BITS;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kernel {
    Serial,
    StepLanes,
    LiteralLanes,
}

/// The decoder's way into the kernels. It owns their tables, and remembers how large blocks have been.
///
/// Its choices change only the speed, never the output or the errors.
pub struct KernelChooser {
    tables: Box<Tables>,
    /// The width of the tables, once they are built for the present codes.
    width: Option<Width>,
    /// The kernel for the present block. Once that is lanes, it stays.
    kernel: Kernel,
    sizes: BlockSizes,
    step_rounds: Rounds<StepLanes>,
    literal_rounds: Rounds<LiteralLanes>,
}

impl KernelChooser {
    pub fn new() -> Self {
        Self {
            tables: Box::new(Tables::new()),
            width: None,
            kernel: Kernel::Serial,
            sizes: BlockSizes::new(),
            step_rounds: Rounds::new(),
            literal_rounds: Rounds::new(),
        }
    }

    /// Forgets what earlier input has taught.
    pub fn start_input(&mut self) {
        self.sizes = BlockSizes::new();
        self.step_rounds.start_input();
        self.literal_rounds.start_input();
    }

    /// Notes that the tokens of a block start `stream_bits` into the stream.
    pub fn start_block(&mut self, stream_bits: u64, has_same_codes: bool) {
        self.sizes.start_block(stream_bits);
        self.width = self.width.filter(|_| has_same_codes);
        self.kernel = Kernel::Serial;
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
            if self.kernel == Kernel::Serial && !is_deflate64 {
                self.choose(codes, self.sizes.likely_bits(stream_bits, bytes.len() * 8 - position_bits));
            }
            let is_wide = self.kernel == Kernel::StepLanes || is_deflate64 || S::NEEDS_WIDE_TABLES;
            let width = if is_wide { Width::Wide } else { Width::Narrow };
            if self.width < Some(width) {
                dispatch!(|_cpu| self.tables.build(codes, width));
                self.width = Some(width);
            }

            let input = BlockInput { tables: &self.tables, codes, bytes };
            let position_bits = &mut position_bits;
            goes_on = if self.kernel == Kernel::Serial {
                output.decode_until(input, position_bits, *position_bits + SERIAL_STRETCH_BITS)
            } else if output.history_bytes() < IDLE_DISTANCE {
                // Even a step without a match reaches back this far.
                output.decode_until(input, position_bits, *position_bits + 1024)
            } else if self.kernel == Kernel::StepLanes {
                self.step_rounds.run(input, stream_bits, position_bits, &self.sizes, output)
            } else {
                self.literal_rounds.run(input, stream_bits, position_bits, &self.sizes, output)
            };
        }
        reader.seek(position_bits);
    }

    /// Changes to lanes if they pay in a block of `block_bits`.
    fn choose(&mut self, codes: &BlockCodes, block_bits: usize) {
        if block_bits < LARGE_BLOCK_BITS {
            return;
        }
        if shares::has_few_breaks(codes) {
            self.kernel = Kernel::LiteralLanes;
            self.literal_rounds.start_block();
        } else if block_bits >= HUGE_BLOCK_BITS || !shares::has_many_near_matches(codes) {
            self.kernel = Kernel::StepLanes;
            self.step_rounds.start_block();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kernel_for(litlen_lengths: &[u8], distance_lengths: &[u8], block_bytes: usize) -> Kernel {
        let (mut codes, mut chooser) = (BlockCodes::new(Dialect::Deflate), KernelChooser::new());
        assert!(codes.litlen.assign(litlen_lengths) && codes.distance.assign(distance_lengths));
        chooser.choose(&codes, 8 * block_bytes);
        chooser.kernel
    }

    #[test]
    fn the_codes_and_the_size_choose_the_kernel() {
        let base64 = [&[6; 63][..], &[7], &[0; 192], &[7]].concat();
        let half_matches = [&[7; 64][..], &[0; 192], &[2, 2]].concat();
        let (near, far) = ([1, 1], [&[0; 28][..], &[1, 1]].concat());
        assert!(kernel_for(&base64, &far, 1000) == Kernel::Serial);
        assert!(kernel_for(&base64, &far, 10_000) == Kernel::LiteralLanes);
        assert!(kernel_for(&half_matches, &far, 10_000) == Kernel::StepLanes);
        assert!(kernel_for(&half_matches, &near, 10_000) == Kernel::Serial);
        assert!(kernel_for(&half_matches, &near, 40_000) == Kernel::StepLanes);
    }
}
