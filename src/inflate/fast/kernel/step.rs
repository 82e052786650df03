//! A *step* is what two table lookups decode: one or two literals, or a match with perhaps a literal before it.
//!
//! A step is *rare* if the tables could not tell it, as for a long code. [`resolve`] then decodes it with the block's
//! canonical codes. A *stop* is a step that only the plain decoder can take, such as the end of the block.

use core::hint::select_unpredictable;

use super::tables::{
    BlockInput, CODE_BITS_SHIFT, DISTANCE_SHIFT, EXTRA_BITS_SHIFT, IDLE, LENGTH_MASK, LENGTH_SHIFT,
    LITERAL_SHIFT, LONE_LITERAL, LONGEST_BYTE, NO_SECOND, RARE, RARE_DISTANCE, Tables, distance_entry,
    length_of_byte, literal_entry,
};
use crate::bits::low_bits;
use crate::huffman::symbols::{DISTANCE_RANGES, FIRST_LENGTH_SYMBOL, MIN_MATCH_BYTES};
use crate::inflate::dialect::Dialect;
use crate::inflate::header::BlockCodes;

/// One or two decoded tokens, held as the sum of two table entries with the distance's extra bits added.
///
/// Replaying trusts that a step has at most two literals, a length of at most 258, and a distance within the window
/// that is not 0 if it has a match. Every step that leaves this folder keeps those promises. Only a rare step that is
/// not yet resolved may break them.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(C, align(8))]
pub struct Step([u8; 8]);

/// No step uses more bits.
pub const MAX_STEP_BITS: usize = 48;
/// A tag from this on has a flag.
pub(super) const MIN_RARE_TAG: usize = 64;

/// In a resolved step, this flag marks a length of 255 or more. The first literal then holds the true length, less 3.
/// Both this flag and [`STOP`] come with [`LONGEST_BYTE`].
const LONG: u32 = RARE;
/// In a resolved step, this flag marks the end of the block, or an invalid symbol.
const STOP: u32 = RARE_DISTANCE as u32;

/// A resolved root entry that uses no bits.
#[inline(always)]
fn length_entry(length: usize) -> u32 {
    match length {
        ..LONGEST_BYTE => (length as u32) << LENGTH_SHIFT,
        _ => ((length - MIN_MATCH_BYTES) as u32) << LITERAL_SHIFT | LENGTH_MASK | LONG,
    }
}

/// What the extra bits add to the base of a second entry.
#[inline(always)]
fn distance_extra(second: u64, bits: u64) -> u64 {
    low_bits(bits.wrapping_shr((second >> CODE_BITS_SHIFT) as u32), (second >> EXTRA_BITS_SHIFT) as u32)
}

impl Step {
    /// Adds two entries of the tables. `bits` are those that the `second` entry was looked up with.
    #[inline(always)]
    pub(super) fn new(entry: u32, second: u64, bits: u64) -> Self {
        Self((u64::from(entry) + second + (distance_extra(second, bits) << DISTANCE_SHIFT)).to_le_bytes())
    }

    /// Adds two entries, and leaves out the extra bits of the distance.
    #[inline(always)]
    pub(super) fn without_extra(entry: u32, second: u64) -> Self {
        Self((u64::from(entry) + second).to_le_bytes())
    }

    /// A step of one or two literals.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub fn of_literals(bytes: &[u8]) -> Self {
        let mut step = IDLE.to_le_bytes();
        step[1] = bytes.len() as u8;
        step[3..5][..bytes.len()].copy_from_slice(bytes);
        Self(step)
    }

    #[cfg(feature = "std")]
    pub fn of_match(length: usize, distance: usize) -> Self {
        assert!((1..=crate::huffman::symbols::WINDOW_BYTES).contains(&distance));
        Self::new(length_entry(length), (distance as u64) << DISTANCE_SHIFT, 0)
    }

    /// The number of bits used, with the two flags above it.
    #[inline(always)]
    pub fn tag(&self) -> u8 {
        self.0[0]
    }

    #[inline(always)]
    pub fn used_bits(&self) -> usize {
        usize::from(self.tag() % 64)
    }

    #[inline(always)]
    pub fn is_rare(&self) -> bool {
        usize::from(self.tag()) >= MIN_RARE_TAG
    }

    #[inline(always)]
    pub fn is_stop(&self) -> bool {
        u32::from(self.tag()) & STOP != 0
    }

    #[inline(always)]
    pub fn literal_count(&self) -> usize {
        self.0[1].into()
    }

    /// The length of the match if it is below [`LONGEST_BYTE`], or 0 if there is none.
    #[inline(always)]
    pub fn length_byte(&self) -> usize {
        self.0[2].into()
    }

    #[inline(always)]
    pub fn full_length(&self) -> usize {
        if u32::from(self.tag()) & LONG == 0 {
            length_of_byte(self.length_byte())
        } else {
            usize::from(self.0[3]) + MIN_MATCH_BYTES
        }
    }

    /// The literals, and junk in place of those that it lacks.
    #[inline(always)]
    pub fn literals(&self) -> [u8; 2] {
        *self.0[3..].first_chunk().expect("five bytes are left")
    }

    #[inline(always)]
    pub fn distance(&self) -> usize {
        u16::from_le_bytes(*self.0.last_chunk().expect("eight bytes")).into()
    }
}

/// The step at one position, which is eight bytes or more before the end of the input. The tables are wide.
#[cfg(feature = "std")]
#[inline(always)]
pub fn at(input: BlockInput<'_>, position_bits: usize) -> Step {
    assert!(input.tables.can_make_steps && input.tables.width == super::tables::Width::Wide);
    let bits = input.bits_at(position_bits);
    let step = look_up(input.tables, bits);
    if step.is_rare() { resolve(input.tables, input.codes, bits) } else { step }
}

/// The step at one position, without any second literal. The tables may have either width.
#[inline(always)]
pub fn shortest_at(input: BlockInput<'_>, position_bits: usize) -> Step {
    assert!(input.tables.can_make_steps);
    resolve(input.tables, input.codes, input.bits_at(position_bits))
}

/// The step at the low end of `bits`, as far as wide tables can tell it. It may be rare.
#[inline(always)]
pub(super) fn look_up(tables: &Tables, bits: u64) -> Step {
    let entry = tables.root[bits as usize % tables.root.len()];
    let rest = bits.wrapping_shr(entry);
    let table = select_unpredictable(entry & LONE_LITERAL == 0, &tables.seconds[0], &tables.seconds[2]);
    Step::new(entry, table[rest as usize % table.len()], rest)
}

/// The step at the low end of `bits`, even if the tables alone cannot tell it. It has no second literal.
#[inline(always)]
pub(super) fn resolve(tables: &Tables, codes: &BlockCodes, bits: u64) -> Step {
    // A stop uses one bit, so that a lane always advances.
    let stop = Step::new(LENGTH_MASK | STOP | 1, IDLE, 0);
    let mut entry = tables.root[bits as usize & tables.width.root_mask()];
    if entry & LONE_LITERAL != 0 {
        return Step::new(entry, NO_SECOND, 0);
    }
    if entry & RARE != 0 {
        let (slot, code_bits) = match u32::from((entry >> LENGTH_SHIFT) as u8) {
            0 => match codes.litlen.decode(bits) {
                (literal @ 0..256, code_bits) => {
                    return Step::new(literal_entry(literal, code_bits), NO_SECOND, 0);
                }
                (symbol, code_bits) => (symbol.wrapping_sub(FIRST_LENGTH_SYMBOL), code_bits),
            },
            code_bits => ((entry >> LITERAL_SHIFT) as usize, code_bits),
        };
        let Some(&range) = codes.dialect.short_length_ranges().get(slot) else { return stop };
        let (length, used_bits) = range.read(bits, code_bits);
        entry = length_entry(length) | used_bits;
    }
    let bits = bits.wrapping_shr(entry);
    let mut second = tables.seconds[0][bits as usize & tables.width.second_mask()];
    // A step has no room for the far distances of Deflate64.
    if second & RARE_DISTANCE != 0 || codes.dialect != Dialect::Deflate {
        let (symbol, code_bits) = codes.distance.decode(bits);
        let Some(&range) = DISTANCE_RANGES.get(symbol) else { return stop };
        second = distance_entry(range, code_bits);
    }
    Step::new(entry, second, bits)
}
