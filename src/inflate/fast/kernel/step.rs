//! A *step* is what two table lookups decode: one or two literals, or a match with perhaps a literal before it.
//!
//! A step is *rare* if the tables could not tell it, as for a long code. [`resolve`] then decodes it with the block's
//! canonical codes. A *stop* is a step that only the plain decoder can take, such as the end of the block.

use super::tables::{
    CODE_BITS_SHIFT, DISTANCE_SHIFT, EXTRA_BITS_SHIFT, IDLE, LENGTH_MASK, LENGTH_SHIFT, LITERAL_COUNT_SHIFT,
    LITERAL_SHIFT, RARE, RARE_DISTANCE, Tables, distance_entry, literal_entry,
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
#[derive(Clone, Copy, Default)]
#[repr(C, align(8))]
pub struct Step([u8; 8]);

/// The number of places at which a block is decoded at once.
pub const LANES: usize = 4;
/// The most steps of a lane in one round. A multiple of 512 would put all lanes in the same cache sets.
pub const LANE_STEPS: usize = 1200;
/// No step uses more bits.
pub const MAX_STEP_BITS: usize = 48;

/// The steps of one round, lane by lane.
pub type Steps = [[Step; LANE_STEPS]; LANES];

/// In a resolved step, this flag marks a length over 255. The first literal then holds the true length, less 3. Both
/// this flag and [`STOP`] come with a length of 255.
const LONG: u32 = RARE;
/// In a resolved step, this flag marks the end of the block, or an invalid symbol.
const STOP: u32 = RARE_DISTANCE as u32;

/// A resolved root entry that uses no bits.
#[inline(always)]
fn length_entry(length: usize) -> u32 {
    match length {
        ..256 => (length as u32) << LENGTH_SHIFT,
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
        self.tag() >= 64
    }

    #[inline(always)]
    pub fn is_stop(&self) -> bool {
        u32::from(self.tag()) & STOP != 0
    }

    #[inline(always)]
    pub fn literal_count(&self) -> usize {
        self.0[1].into()
    }

    /// The length of the match up to 255, or 0 if there is none.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.0[2].into()
    }

    #[inline(always)]
    pub fn full_length(&self) -> usize {
        if u32::from(self.tag()) & LONG == 0 {
            self.length()
        } else {
            usize::from(self.0[3]) + MIN_MATCH_BYTES
        }
    }

    /// The literals, and junk after them: one wide store is cheaper than two narrow ones.
    #[inline(always)]
    pub fn literals(&self) -> [u8; 4] {
        *self.0[3..].first_chunk().expect("five bytes are left")
    }

    #[inline(always)]
    pub fn distance(&self) -> usize {
        u16::from_le_bytes(*self.0.last_chunk().expect("eight bytes")).into()
    }
}

/// The step at the low end of `bits`, where the tables alone could not tell it.
#[inline(always)]
pub(super) fn resolve(tables: &Tables, codes: &BlockCodes, bits: u64) -> Step {
    // A stop uses one bit, so that a lane always advances.
    let stop = Step::new(LENGTH_MASK | STOP | 1, IDLE, 0);
    let mut entry = tables.root[bits as usize & tables.width.root_mask()];
    if entry & RARE != 0 {
        let (slot, code_bits) = match u32::from((entry >> LITERAL_COUNT_SHIFT) as u8) {
            0 => match codes.litlen.decode(bits) {
                (literal @ 0..256, code_bits) => {
                    return Step::new(literal_entry(literal, code_bits), IDLE, 0);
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
    let mut second = tables.distances[bits as usize & tables.width.second_mask()];
    // A step has no room for the far distances of Deflate64.
    if second & RARE_DISTANCE != 0 || codes.dialect != Dialect::Deflate {
        let (symbol, code_bits) = codes.distance.decode(bits);
        let Some(&range) = DISTANCE_RANGES.get(symbol) else { return stop };
        second = distance_entry(range, code_bits);
    }
    Step::new(entry, second, bits)
}
