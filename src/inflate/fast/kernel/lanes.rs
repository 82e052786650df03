//! Decodes one block at several places at once, and records steps without copying anything.
//!
//! Decoding at one place is slow because each lookup waits for the one before. The lookups of different *lanes* are
//! independent, so the CPU overlaps them. A *row* is one step in each lane. Which steps are true is decided
//! afterwards, in `rounds.rs`.

use core::hint::select_unpredictable;
use core::ops::Range;

use super::step::{self, LANE_STEPS, LANES, MAX_STEP_BITS, Step, Steps};
use super::tables::{BlockInput, LENGTH_MASK, Tables};
use crate::cpu::Cpu;

/// The 57 or more bits from `position_bits` on.
#[inline(always)]
fn bits_at(input: &[u8], position_bits: usize) -> u64 {
    let bytes = input[position_bits / 8..].first_chunk().expect("the caller checked the input");
    u64::from_le_bytes(*bytes) >> (position_bits % 8)
}

/// Takes `step_count` steps in every lane, and moves the positions past them. Returns whether any step is a stop.
///
/// # Panics
/// If the tables are narrow or for Deflate64, or if the input does not have [`MAX_STEP_BITS`] for each step, and
/// eight bytes more.
#[inline(always)]
pub fn advance(
    cpu: impl Cpu,
    BlockInput { tables, codes, bytes: input }: BlockInput<'_>,
    positions_bits: &mut [usize; LANES],
    steps: &mut Steps,
    step_count: usize,
) -> bool {
    assert!(tables.can_make_steps && step_count <= LANE_STEPS);
    assert!(positions_bits.iter().all(|start| start / 8 + step_count * MAX_STEP_BITS / 8 + 8 <= input.len()));
    let (mut row, mut has_stop) = (0, false);
    while row < step_count {
        row = match cpu.as_avx2() {
            // SAFETY: the first assertion covers the tables and the rows, and the guard the addresses. The second
            // covers the input: it held at row 0, and no row since has moved a lane by more than `MAX_STEP_BITS`.
            #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
            Some(cpu) if super::lanes_x86::can_address(input) => unsafe {
                super::lanes_x86::take_rows(cpu, tables, input, positions_bits, steps, row..step_count)
            },
            _ => take_rows(tables, input, positions_bits, steps, row..step_count),
        };
        for (position_bits, steps) in positions_bits.iter_mut().zip(&mut *steps) {
            let step = &mut steps[row - 1];
            if step.is_rare() {
                *position_bits -= usize::from(step.tag());
                *step = step::resolve(tables, codes, bits_at(input, *position_bits));
                *position_bits += step.used_bits();
                has_stop |= step.is_stop();
            }
        }
    }
    has_stop
}

/// Takes rows of steps up to and including the first that has a rare step, and returns the next row. Positions
/// advance by whole tags, flags included. This is the safe twin of the assembly.
#[inline(always)]
fn take_rows(
    tables: &Tables,
    input: &[u8],
    positions_bits: &mut [usize; LANES],
    steps: &mut Steps,
    rows: Range<usize>,
) -> usize {
    for row in rows.clone() {
        let mut has_rare = false;
        for (position_bits, steps) in positions_bits.iter_mut().zip(&mut *steps) {
            steps[row] = look_up(tables, bits_at(input, *position_bits));
            *position_bits += usize::from(steps[row].tag());
            has_rare |= steps[row].is_rare();
        }
        if has_rare {
            return row + 1;
        }
    }
    rows.end
}

#[inline(always)]
fn look_up(tables: &Tables, bits: u64) -> Step {
    let entry = tables.root[bits as usize % tables.root.len()];
    let rest = bits.wrapping_shr(entry);
    let table = select_unpredictable(entry & LENGTH_MASK != 0, &tables.distances, &tables.second_literals);
    Step::new(entry, table[rest as usize % table.len()], rest)
}

/// The step at one position, on the terms of [`advance`].
#[cfg(feature = "std")]
#[inline(always)]
pub fn step_at(BlockInput { tables, codes, bytes: input }: BlockInput<'_>, position_bits: usize) -> Step {
    assert!(tables.can_make_steps);
    let bits = bits_at(input, position_bits);
    let step = look_up(tables, bits);
    if step.is_rare() { step::resolve(tables, codes, bits) } else { step }
}
