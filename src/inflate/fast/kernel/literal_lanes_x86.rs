//! The loop of the literal lanes, in x86-64 assembly with BMI2. Its safe twin is in `literal_lanes.rs`.
//!
//! Each lookup is a block of assembly, so that the lanes take turns and stay in registers. BMI2 takes its counts from
//! the low byte of a register, so the address of the table ends in its width, and also serves as that count.

use core::arch::asm;

use super::literal_lanes::{LANES, LEG_ROWS, LiteralLanes, ROW_LOOKUPS};
use super::pairs::{PAIR_BITS, PairTable};
use super::tables::BlockInput;
use crate::cpu::{Avx2, rarely};

const _: () =
    assert!(align_of::<PairTable>() == 256 && ROW_LOOKUPS * (PAIR_BITS as usize) < 57 && LANES == 4);

/// Takes up to `max_legs` legs from each of `positions`, and returns their number.
///
/// # Safety
/// - From each position on, the input has `MAX_LEG_BITS` for each leg, and nine bytes more.
/// - `max_legs` is at most `LANE_LEGS`.
#[inline(always)]
pub unsafe fn take_legs(
    _: Avx2,
    input: BlockInput<'_>,
    LiteralLanes { pairs, lanes, .. }: &mut LiteralLanes,
    mut positions: [usize; LANES],
    mut max_legs: usize,
) -> usize {
    let table = core::ptr::from_ref::<PairTable>(pairs).wrapping_byte_add(PAIR_BITS as usize);
    let lanes = lanes.as_mut_ptr();
    // SAFETY: the token proves BMI2.
    // - Input: a pair uses at most `PAIR_BITS`, and a row has at most one break, so a leg stays within its bound.
    // - Table: the index is masked.
    // - Literals: a lookup writes two bytes and advances by at most two, for which a lane has room in every leg.
    unsafe {
        let literals = |lane: usize| (&raw mut (*lanes.add(lane)).literals).cast::<u8>();
        let mut outs: [*mut u8; LANES] = core::array::from_fn(literals);
        let mut bits = [0u64; LANES];

        // Writes the next pair of a lane, and gives the number of its literals.
        macro_rules! look_up {
            ($lane:expr) => {{
                let count: usize;
                asm!(
                    "bzhi {count}, {bits}, {table}",
                    "mov {pair:e}, [{table} - {width} + 4 * {count}]",
                    "movzx {count:e}, byte ptr [{table} - {width} + 4 * {count} + 1]",
                    "shrx {bits}, {bits}, {pair}",
                    "shr {pair:e}, 16",
                    "mov [{out}], {pair:x}",
                    "add {out}, {count}",
                    bits = inout(reg) bits[$lane],
                    out = inout(reg) outs[$lane],
                    count = out(reg) count,
                    pair = out(reg) _,
                    table = in(reg) table,
                    width = const PAIR_BITS,
                    options(nostack),
                );
                count
            }};
        }

        // Takes the last lookup of a row in each of these lanes, and the break if there is one.
        macro_rules! finish_row {
            ($($lane:literal),*) => {$(
                let is_stuck = look_up!($lane) == 0;
                positions[$lane] += bits[$lane].leading_zeros() as usize;
                if is_stuck {
                    rarely();
                    let filled = outs[$lane].offset_from_unsigned(literals($lane));
                    let lane = &mut *lanes.add($lane);
                    positions[$lane] = lane.take_break(input, positions[$lane], filled);
                    if lane.is_full() {
                        max_legs = 0;
                    }
                    // The borrow of the lane has made the old pointer stale.
                    outs[$lane] = literals($lane).add(filled);
                }
            )*};
        }

        let mut leg_count = 0;
        while leg_count < max_legs {
            for _ in 0..LEG_ROWS {
                for (bits, position) in bits.iter_mut().zip(&positions) {
                    // The top bit is set, so that the zeros above it later count the bits used.
                    asm!(
                        "mov {bits}, {position}",
                        "shr {bits}, 3",
                        "and {position:e}, 7",
                        "shrx {bits}, [{input} + {bits}], {position}",
                        "bts {bits}, 63",
                        bits = out(reg) *bits,
                        // A volatile read keeps the positions out of the registers.
                        position = inout(reg) core::ptr::read_volatile(position) => _,
                        input = in(reg) input.bytes.as_ptr(),
                        options(nostack, readonly),
                    );
                }
                for _ in 1..ROW_LOOKUPS {
                    for lane in 0..LANES {
                        look_up!(lane);
                    }
                }
                finish_row!(0, 1, 2, 3);
            }
            leg_count += 1;
            for index in 0..LANES {
                let filled = outs[index].offset_from_unsigned(literals(index));
                (*lanes.add(index)).marks[leg_count] = (*lanes.add(index)).mark(positions[index], filled);
            }
        }
        leg_count
    }
}
