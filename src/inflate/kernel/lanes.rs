//! Several cursors in one block, which record steps without copying anything.
//!
//! One cursor is slow because each lookup waits for the one before. So further cursors start at arbitrary
//! bits ahead. Such a lane first reads nonsense, but a prefix code soon falls into step: once the lane before
//! it arrives at one of its boundaries, all that it recorded from there on is true.

use core::hint::select_unpredictable;

use super::serial::{distance_extra, resolve_distance, resolve_root};
use crate::inflate::header::Codes;
use crate::inflate::tables::{
    DISTANCE_SHIFT, IDLE_DISTANCE, LENGTH_MASK, LENGTH_SHIFT, LITERAL_SHIFT, RARE, RARE_DISTANCE, Tables,
    WIDE_ROOT_BITS, WIDE_SECOND_BITS,
};
use crate::symbols::MIN_MATCH_BYTES;

pub const LANES: usize = 4;
/// Not a multiple of 512, which would put all lanes in the same cache sets.
pub const LANE_STEPS: usize = 600;
/// No step uses more bits.
pub const MAX_STEP_BITS: usize = 48;

/// The sum of a step's two table entries, with the distance's extra bits added.
#[derive(Clone, Copy, Default)]
#[repr(C, align(8))]
pub struct Step {
    /// Bits used, with [`Step::LONG`] or [`Step::STOP`].
    pub(super) tag: u8,
    pub(super) literal_count: u8,
    pub(super) length: u8,
    pub(super) literals: [u8; 2],
    unused: u8,
    distance: [u8; 2],
}

impl Step {
    /// `length` is 255, and the first literal holds the true length less 3.
    pub const LONG: u8 = 0x80;
    /// The end of the block or an invalid symbol. `length` is 255.
    pub const STOP: u8 = 0x40;

    #[inline(always)]
    fn from_sum(sum: u64) -> Self {
        // SAFETY: `Step` is eight bytes without padding, and each may have any value.
        unsafe { core::mem::transmute::<[u8; 8], Self>(sum.to_le_bytes()) }
    }

    #[inline(always)]
    pub fn used_bits(&self) -> usize {
        usize::from(self.tag % 64)
    }

    #[inline(always)]
    pub fn distance(&self) -> usize {
        u16::from_le_bytes(self.distance).into()
    }
}

pub type Steps = [[Step; LANE_STEPS]; LANES];

/// The 57 or more bits from `position_bits` on.
///
/// # Safety
/// `position_bits / 8 + 8 <= input.len()`.
#[inline(always)]
unsafe fn bits_at(input: &[u8], position_bits: usize) -> u64 {
    debug_assert!(position_bits / 8 + 8 <= input.len());
    // SAFETY: the caller's bound.
    u64::from_le_bytes(unsafe { input.as_ptr().add(position_bits / 8).cast::<[u8; 8]>().read() })
        >> (position_bits % 8)
}

/// A step for which an entry was rare, as a sum.
#[inline(always)]
fn rare_step(tables: &Tables, codes: &Codes, bits: u64) -> u64 {
    // A stop uses one bit so that a lane always advances.
    const STOP: u64 = (IDLE_DISTANCE as u64) << DISTANCE_SHIFT | (LENGTH_MASK | Step::STOP as u32 | 1) as u64;
    let mut entry = tables.root[bits as usize % tables.root.len()];
    if entry & RARE != 0 {
        entry = match resolve_root(codes, entry, bits) {
            None => return STOP,
            Some((entry, 0)) => return u64::from(entry) | (IDLE_DISTANCE as u64) << DISTANCE_SHIFT,
            Some((entry, length @ ..256)) => entry | (length as u32) << LENGTH_SHIFT,
            Some((entry, length)) => {
                entry
                    | LENGTH_MASK
                    | ((length - MIN_MATCH_BYTES) as u32) << LITERAL_SHIFT
                    | u32::from(Step::LONG)
            }
        };
    }
    let bits = bits.wrapping_shr(entry);
    let second = Some(tables.distances[bits as usize % tables.distances.len()]);
    match second.filter(|second| second & RARE_DISTANCE == 0).or_else(|| resolve_distance(codes, bits)) {
        Some(second) => u64::from(entry) + second + (distance_extra(second, bits) << DISTANCE_SHIFT),
        None => STOP,
    }
}

/// Takes the steps numbered `range` in every lane, with wide tables.
///
/// # Panics
/// If the input does not have [`MAX_STEP_BITS`] for each, and eight bytes more.
#[inline(always)]
pub fn advance(
    (tables, codes): (&Tables, &Codes),
    input: &[u8],
    positions_bits: &mut [usize; LANES],
    steps: &mut Steps,
    range: core::ops::Range<usize>,
) {
    assert!(range.end <= LANE_STEPS);
    assert!(positions_bits.iter().all(|start| (start + range.len() * MAX_STEP_BITS) / 8 + 8 <= input.len()));
    let mut positions = *positions_bits;
    for index in range {
        macro_rules! each_lane {
            (|$lane:ident| $stage:expr) => {
                [
                    {
                        let $lane = 0;
                        $stage
                    },
                    {
                        let $lane = 1;
                        $stage
                    },
                    {
                        let $lane = 2;
                        $stage
                    },
                    {
                        let $lane = 3;
                        $stage
                    },
                ]
            };
        }
        // SAFETY: asserted above, as no step uses more than `MAX_STEP_BITS`.
        let bits = each_lane!(|lane| unsafe { bits_at(input, positions[lane]) });
        let entries = each_lane!(|lane| tables.root[bits[lane] as usize % (1 << WIDE_ROOT_BITS)]);
        each_lane!(|lane| {
            let entry = entries[lane];
            let rest = bits[lane].wrapping_shr(entry);
            let table =
                select_unpredictable(entry & LENGTH_MASK != 0, &tables.distances, &tables.second_literals);
            let second = table[rest as usize % (1 << WIDE_SECOND_BITS)];
            let mut sum = u64::from(entry) + second;
            if sum & (u64::from(RARE) | RARE_DISTANCE) == 0 {
                positions[lane] += usize::from(sum as u8);
                sum += distance_extra(second, rest) << DISTANCE_SHIFT;
            } else {
                cold();
                // SAFETY: the position of the load above.
                sum = rare_step(tables, codes, unsafe { bits_at(input, positions[lane]) });
                positions[lane] += sum as usize % 64;
            }
            steps[lane][index] = Step::from_sum(sum);
        });
    }
    *positions_bits = positions;
}

#[cold]
#[inline(always)]
fn cold() {}
