//! The lookup tables that the kernels decode with.
//!
//! A *step* is two lookups. The root table gives a literal, a match length, or a literal and then a length.
//! After a length the second lookup gives the distance; after a lone literal it may give another literal.
//! The two entries are laid out so that their sum describes the whole step:
//!
//! | Byte | Root entry | Second entry |
//! |---|---|---|
//! | 0 | bits used, and [`RARE`] | bits used, and [`RARE_DISTANCE`] |
//! | 1 | literals before a length: 0 or 1. For a lone literal, 2 | -1 if no second literal follows a lone one |
//! | 2 | the length byte, or 0 | |
//! | 3 | first literal | |
//! | 4 | | second literal, or bits before the distance's extra bits |
//! | 5 | | number of extra bits |
//! | 6–7 | | base of the distance |
//!
//! Byte 1 of the root entry is also the number of the table for the second lookup, so that needs no test.

use core::ops::Range;

use super::building::{EntriesByBits, double};
use crate::huffman::symbols::{
    END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_RANGES, LENGTH_SYMBOLS, MAX_MATCH_BYTES, ValueRange,
};
use crate::inflate::dialect::Dialect;
use crate::inflate::header::BlockCodes;

const WIDE_ROOT_BITS: u32 = 12;
const WIDE_SECOND_BITS: u32 = 8;

/// The root entry cannot tell the token. If the code is known, byte 2 has its length and byte 3 the index of
/// its length range; otherwise both are 0.
pub const RARE: u32 = 0x80;
/// The distance code is too long for the table, or invalid.
pub const RARE_DISTANCE: u64 = 0x40;
pub const LITERAL_COUNT_SHIFT: u32 = 8;
const ONE_LITERAL: u32 = 1 << LITERAL_COUNT_SHIFT;
/// A root entry with a literal and no length counts on a second literal.
pub const LONE_LITERAL: u32 = 2 * ONE_LITERAL;
/// A length byte is the length itself, except that this one stands for 258, which is common in repetitive data. The
/// lengths from 255 to 257 are rare.
pub const LONGEST_BYTE: usize = 255;
pub const LENGTH_SHIFT: u32 = 16;
pub const LENGTH_MASK: u32 = 0xff << LENGTH_SHIFT;
pub const LITERAL_SHIFT: u32 = 24;
const SECOND_LITERAL_SHIFT: u32 = 32;
pub const CODE_BITS_SHIFT: u32 = 32;
pub const EXTRA_BITS_SHIFT: u32 = 40;
pub const DISTANCE_SHIFT: u32 = 48;

/// The distance of a step without a match, which copies zero bytes. It is far enough back for the load not
/// to wait for recent stores.
pub const IDLE_DISTANCE: usize = 512;
/// The second entry of a step that has neither a match nor a second literal.
pub const IDLE: u64 = (IDLE_DISTANCE as u64) << DISTANCE_SHIFT;

/// The second entry after a lone literal, if no other literal follows. The subtraction sets every bit of the place of
/// its extra bits. That place reads as 0 on every CPU, since the top bit is clear once the root entry's bits are gone.
pub const NO_SECOND: u64 = IDLE - ONE_LITERAL as u64;

/// The size of the tables.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    /// Small tables that are quick to build. A root entry has a single token.
    Narrow,
    /// Larger tables, in which a root entry may have a literal and then a length.
    Wide,
}

impl Width {
    pub const fn root_bits(self) -> u32 {
        if matches!(self, Self::Wide) { WIDE_ROOT_BITS } else { 11 }
    }

    pub const fn second_bits(self) -> u32 {
        if matches!(self, Self::Wide) { WIDE_SECOND_BITS } else { 7 }
    }

    pub const fn root_mask(self) -> usize {
        (1 << self.root_bits()) - 1
    }

    pub const fn second_mask(self) -> usize {
        (1 << self.second_bits()) - 1
    }
}

/// The lookup tables for the codes of one block.
///
/// The kernels trust the entries, so only [`build`](Self::build) writes them. Whatever codes it is given, each entry
/// is well formed. The assembly relies on the alignment.
#[repr(C, align(256))]
pub struct Tables {
    pub(super) root: [u32; 1 << WIDE_ROOT_BITS],
    /// Two equal tables of distances, and one of second literals. Narrow tables have only the first.
    pub(super) seconds: [[u64; 1 << WIDE_SECOND_BITS]; 3],
    pub(super) width: Width,
    /// Whether the tables are built, and not for Deflate64, whose far distances do not fit in a step.
    pub(super) can_make_steps: bool,
}

/// What a kernel reads: the tables and codes of a block, and a slice of input.
#[derive(Clone, Copy)]
pub struct BlockInput<'a> {
    pub tables: &'a Tables,
    pub codes: &'a BlockCodes,
    pub bytes: &'a [u8],
}

impl BlockInput<'_> {
    /// The 57 or more bits from `position_bits` on.
    #[inline(always)]
    pub(super) fn bits_at(&self, position_bits: usize) -> u64 {
        let bytes = self.bytes[position_bits / 8..].first_chunk().expect("the caller checked the input");
        u64::from_le_bytes(*bytes) >> (position_bits % 8)
    }
}

#[inline(always)]
pub fn length_of_byte(length_byte: usize) -> usize {
    length_byte + (MAX_MATCH_BYTES - LONGEST_BYTE) * usize::from(length_byte == LONGEST_BYTE)
}

/// The values of the length byte for the lengths in `range`. Those that have none stay rare.
#[inline(always)]
fn length_bytes(range: ValueRange) -> Range<u32> {
    let (base, longest) = (u32::from(range.base), LONGEST_BYTE as u32);
    if base as usize == MAX_MATCH_BYTES {
        longest..longest + 1
    } else {
        base..longest.min(base + (1 << range.extra_bits))
    }
}

#[inline(always)]
pub fn literal_entry(literal: usize, code_bits: u32) -> u32 {
    (literal as u32) << LITERAL_SHIFT | LONE_LITERAL | code_bits
}

#[inline(always)]
pub fn distance_entry(range: ValueRange, code_bits: u32) -> u64 {
    let used_bits = code_bits + u32::from(range.extra_bits);
    u64::from(range.base) << DISTANCE_SHIFT
        | u64::from(range.extra_bits) << EXTRA_BITS_SHIFT
        | u64::from(code_bits) << CODE_BITS_SHIFT
        | u64::from(used_bits)
}

impl Tables {
    pub const fn new() -> Self {
        Self {
            root: [0; 1 << WIDE_ROOT_BITS],
            seconds: [[0; 1 << WIDE_SECOND_BITS]; 3],
            width: Width::Narrow,
            can_make_steps: false,
        }
    }

    /// Fills the tables for `codes`. Each table starts with one entry, and is doubled for each further bit of code
    /// length.
    #[inline(always)]
    pub fn build(&mut self, codes: &BlockCodes, width: Width) {
        self.width = width;
        self.can_make_steps = codes.dialect == Dialect::Deflate;
        // These come first, so that the root table never has a length while this one has a distance of 0.
        self.build_distances(codes);
        match width {
            Width::Narrow => self.build_root::<false>(codes, width.root_bits()),
            Width::Wide => self.build_root::<true>(codes, width.root_bits()),
        }
        if width == Width::Wide {
            self.seconds[1] = self.seconds[0];
            self.build_second_literals(codes);
        }
    }

    #[inline(always)]
    fn build_root<const PAIRS: bool>(&mut self, codes: &BlockCodes, root_bits: u32) {
        const INDEX_MASK: usize = (1 << WIDE_ROOT_BITS) - 1;
        let root = &mut self.root;
        let mut placed = PAIRS.then(|| (EntriesByBits::new(), EntriesByBits::new()));
        // A length symbol is placed as rare, then replaced by its lengths once their extra bits fit too.
        let mut slots_due = [0u32; 32];
        let mut slot_codes = [0usize; LENGTH_SYMBOLS];
        root[0] = RARE;
        for bits in 1..=root_bits {
            double(root, bits);
            let (literals, others) = codes.litlen.codes_split_at(bits, END_OF_BLOCK);
            let literals = literals.map(|(literal, code)| {
                root[code & INDEX_MASK] = literal_entry(literal, bits);
                (code, literal_entry(literal, bits) - LONE_LITERAL + ONE_LITERAL)
            });
            match &mut placed {
                Some((placed_literals, placed_lengths)) => {
                    placed_literals.start_group(bits);
                    placed_lengths.start_group(bits);
                    placed_literals.extend(bits, literals);
                }
                None => literals.for_each(drop),
            }
            for (symbol, code) in others {
                let mut entry = RARE;
                let slot = symbol.wrapping_sub(FIRST_LENGTH_SYMBOL);
                if let Some(range) = codes.dialect.short_length_ranges().get(slot) {
                    entry |= (slot as u32) << LITERAL_SHIFT | bits << LENGTH_SHIFT;
                    slots_due[(bits as usize + usize::from(range.extra_bits)) % 32] |= 1 << slot;
                    slot_codes[slot] = code;
                }
                root[code & INDEX_MASK] = entry;
            }
            let mut due = slots_due[bits as usize];
            while due != 0 {
                let slot = due.trailing_zeros() as usize;
                due &= due - 1;
                let code_bits = bits - u32::from(LENGTH_RANGES[slot].extra_bits);
                let lengths = length_bytes(LENGTH_RANGES[slot]).enumerate().map(|(extra, length)| {
                    let (code, entry) =
                        (slot_codes[slot] | extra << code_bits, length << LENGTH_SHIFT | bits);
                    root[code & INDEX_MASK] = entry;
                    (code, entry)
                });
                match &mut placed {
                    Some((_, placed_lengths)) => placed_lengths.extend(bits, lengths),
                    None => lengths.for_each(drop),
                }
            }
            let Some((literals, lengths)) = &placed else { continue };
            for literal_bits in 1..bits {
                let literals = literals.using(literal_bits);
                if literals.is_empty() {
                    continue;
                }
                for &(length_code, length) in lengths.using(bits - literal_bits) {
                    for &(code, literal) in literals {
                        root[(code | length_code << literal_bits) as usize & INDEX_MASK] = literal + length;
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn build_distances(&mut self, codes: &BlockCodes) {
        let ranges = codes.dialect.distance_ranges();
        self.seconds[0][0] = RARE_DISTANCE;
        for bits in 1..=self.width.second_bits() {
            double(&mut self.seconds[0], bits);
            for (symbol, code) in codes.distance.codes(bits) {
                self.seconds[0][code] =
                    ranges.get(symbol).map_or(RARE_DISTANCE, |&range| distance_entry(range, bits));
            }
        }
    }

    #[inline(always)]
    fn build_second_literals(&mut self, codes: &BlockCodes) {
        self.seconds[2][0] = NO_SECOND;
        for bits in 1..=self.width.second_bits() {
            double(&mut self.seconds[2], bits);
            let common = IDLE | u64::from(bits);
            for (symbol, code) in codes.litlen.codes_split_at(bits, END_OF_BLOCK).0 {
                self.seconds[2][code] = common | (symbol as u64) << SECOND_LITERAL_SHIFT;
            }
        }
    }
}
