//! The loop of the step lanes, in x86-64 assembly with BMI2. Its safe twin is in `step_lanes.rs`.
//!
//! A step has three stages, each a block of assembly, and each starts by waiting for a load. So a row staggers the
//! stages of neighbouring lanes. Left to itself, the compiler would order them lane by lane.
//!
//! The lanes need every register, and BMI2 takes its counts from the low byte of a register. So the address of the
//! tables, plus 3, also serves as the count 3.

use core::arch::asm;
use core::mem::offset_of;

use super::step::{self, Step};
use super::step_lanes::{LANE_STEPS, LANES, StepLanes};
use super::tables::{BlockInput, CODE_BITS_SHIFT, DISTANCE_SHIFT, Tables, Width};
use crate::cpu::{Avx2, rarely};

const _: () = assert!(align_of::<Tables>() == 256 && Width::Wide.second_bits() == 8 && LANES == 5);

/// Takes the rows of a round.
///
/// # Safety
/// - The tables are wide and can make steps. A step then uses at most `MAX_STEP_BITS`.
/// - From each position of `lanes` on, the input has that many bits for each row, and eight bytes more.
/// - There are at most [`LANE_STEPS`] rows.
#[inline(always)]
pub unsafe fn take_rows(_: Avx2, input: BlockInput<'_>, lanes: &mut StepLanes) {
    let (tables, bytes) = (core::ptr::from_ref(input.tables).wrapping_byte_add(3), input.bytes.as_ptr());
    let mut positions = lanes.positions_bits;
    let mut row = lanes.steps.as_mut_ptr().cast::<Step>();
    let end = row.wrapping_add(lanes.row_count);

    // Gives the bits at the position of a lane.
    macro_rules! load_bits {
        ($lane:literal) => {{
            let bits: u64;
            asm!(
                "shrx {bits}, {position}, {tables}",
                "mov {bit:e}, {position:e}",
                "and {bit:e}, 7",
                "shrx {bits}, [{bytes} + {bits}], {bit}",
                bits = out(reg) bits,
                bit = out(reg) _,
                position = in(reg) positions[$lane],
                bytes = in(reg) bytes,
                tables = in(reg) tables,
                options(nostack, readonly),
            );
            bits
        }};
    }

    // Gives the root entry, and the bits after it.
    macro_rules! look_up_root {
        ($bits:ident) => {{
            let (entry, rest): (u64, u64);
            asm!(
                "mov {entry:e}, {bits:e}",
                "and {entry:e}, {root_mask}",
                "mov {entry:e}, [{tables} - 3 + {root} + 4 * {entry}]",
                "shrx {bits}, {bits}, {entry}",
                bits = inout(reg) $bits => rest,
                entry = out(reg) entry,
                tables = in(reg) tables,
                root = const offset_of!(Tables, root),
                root_mask = const Width::Wide.root_mask(),
                options(nostack, readonly),
            );
            (entry, rest)
        }};
    }

    // Adds the second entry, stores the step, and moves the lane past it.
    macro_rules! finish_step {
        ($lane:literal, $root:ident) => {{
            let tag: usize;
            asm!(
                // The high byte of the index picks the second table.
                "movzx {index:e}, {entry:x}",
                "mov {index:l}, {bits:l}",
                "add {entry}, [{tables} - 3 + {seconds} + 8 * {index}]",
                "mov {index:e}, [{tables} - 3 + {seconds} + 8 * {index} + {code_bits_byte}]",
                "bextr {bits}, {bits}, {index}",
                "movzx {index:e}, {entry:l}",
                "add {position}, {index}",
                "shl {bits}, {distance_shift}",
                "add {bits}, {entry}",
                "mov [{row} + {lane_offset}], {bits}",
                entry = inout(reg) $root.0 => _,
                bits = inout(reg) $root.1 => _,
                index = out(reg) tag,
                position = inout(reg) positions[$lane],
                tables = in(reg) tables,
                row = in(reg) row,
                seconds = const offset_of!(Tables, seconds),
                code_bits_byte = const CODE_BITS_SHIFT / 8,
                distance_shift = const DISTANCE_SHIFT,
                lane_offset = const $lane * LANE_STEPS * size_of::<Step>(),
                options(nostack),
            );
            if tag >= step::MIN_RARE_TAG {
                rarely();
                positions[$lane] -= tag;
                let word = bytes.add(positions[$lane] / 8).cast::<u64>().read_unaligned();
                let step = step::resolve(&*tables.byte_sub(3), input.codes, word >> (positions[$lane] % 8));
                row.add($lane * LANE_STEPS).write(step);
                positions[$lane] += step.used_bits();
                if step.is_stop() {
                    // Volatile accesses keep this flag and `end` out of the registers.
                    (&raw mut lanes.has_stop).write_volatile(true);
                }
            }
        }};
    }

    // SAFETY: the token proves BMI2.
    // - Input: a row moves a lane by one step, so each load is within the caller's bound.
    // - Tables: the root index is masked. Byte 1 of a root entry is the number of a second table, each of which has an
    //   entry for every byte.
    // - Steps: `row` runs over the rows of the first lane, and the other lanes lie at fixed offsets from it. A rare
    //   step is replaced by a resolved one.
    unsafe {
        while row != (&raw const end).read_volatile() {
            let bits_0 = load_bits!(0);
            let bits_1 = load_bits!(1);
            let root_0 = look_up_root!(bits_0);
            let bits_2 = load_bits!(2);
            finish_step!(0, root_0);
            let root_1 = look_up_root!(bits_1);
            let bits_3 = load_bits!(3);
            finish_step!(1, root_1);
            let root_2 = look_up_root!(bits_2);
            let bits_4 = load_bits!(4);
            finish_step!(2, root_2);
            let root_3 = look_up_root!(bits_3);
            finish_step!(3, root_3);
            let root_4 = look_up_root!(bits_4);
            finish_step!(4, root_4);
            row = row.add(1);
        }
    }
    lanes.positions_bits = positions;
}
