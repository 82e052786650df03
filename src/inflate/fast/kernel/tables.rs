//! The lookup tables that the kernels decode with.
//!
//! A *step* is two lookups. The root table gives a literal, a match length, or a literal and then a length.
//! After a length the second lookup gives the distance; after a lone literal it may give another literal.
//! The two entries are laid out so that their sum describes the whole step:
//!
//! | Byte | Root entry | Second entry |
//! |---|---|---|
//! | 0 | bits used, and [`RARE`] | bits used, and [`RARE_DISTANCE`] |
//! | 1 | literals: 0 or 1 | literals: 0 or 1 |
//! | 2 | match length, or 0 | |
//! | 3 | first literal | |
//! | 4 | | second literal, or bits before the distance's extra bits |
//! | 5 | | number of extra bits |
//! | 6–7 | | base of the distance |

use crate::huffman::symbols::{END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_RANGES, LENGTH_SYMBOLS, ValueRange};
use crate::inflate::dialect::Dialect;
use crate::inflate::header::BlockCodes;

const WIDE_ROOT_BITS: u32 = 12;
const WIDE_SECOND_BITS: u32 = 9;

/// The root entry cannot tell the token. If the code is known, byte 1 has its length and byte 3 the index of
/// its length range; otherwise both are 0.
pub const RARE: u32 = 0x80;
/// The distance code is too long for the table, or invalid.
pub const RARE_DISTANCE: u64 = 0x40;
pub const LITERAL_COUNT_SHIFT: u32 = 8;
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
/// is well formed. The assembly relies on the order of the fields and on the alignment.
#[repr(C, align(256))]
pub struct Tables {
    pub(super) root: [u32; 1 << WIDE_ROOT_BITS],
    pub(super) distances: [u64; 1 << WIDE_SECOND_BITS],
    /// The second table after a lone literal. It is built only if `can_make_steps`, since the serial kernel does not
    /// read it.
    pub(super) second_literals: [u64; 1 << WIDE_SECOND_BITS],
    pub(super) width: Width,
    /// Whether the tables are wide, and not for Deflate64. Only then does any sum of two entries make a valid step.
    pub(super) can_make_steps: bool,
}

/// What a kernel reads: the tables and codes of a block, and a slice of input.
#[derive(Clone, Copy)]
pub struct BlockInput<'a> {
    pub tables: &'a Tables,
    pub codes: &'a BlockCodes,
    pub bytes: &'a [u8],
}

/// A list of root entries with their codes, in order of the bits that they use. Pairs of a literal and a length are
/// made from two such lists.
struct EntriesByBits<const N: usize> {
    items: [(u32, u32); N],
    /// `items[ends[n - 1]..ends[n]]` use `n` bits.
    ends: [usize; WIDE_ROOT_BITS as usize + 1],
    count: usize,
}

impl<const N: usize> EntriesByBits<N> {
    fn new() -> Self {
        Self { items: [(0, 0); N], ends: [0; WIDE_ROOT_BITS as usize + 1], count: 0 }
    }

    #[inline(always)]
    fn push(&mut self, code: usize, entry: u32) {
        self.items[self.count] = (code as u32, entry);
        self.count += 1;
    }

    fn using(&self, bits: u32) -> &[(u32, u32)] {
        &self.items[self.ends[bits as usize - 1]..self.ends[bits as usize]]
    }
}

/// Takes a table that is right for all codes shorter than `bits` to `bits` bits.
#[inline(always)]
fn double<T: Copy>(table: &mut [T], bits: u32) {
    const BATCH: usize = 16;
    let half = 1 << (bits - 1);
    if half <= BATCH {
        // A fixed size spares a call; what is copied too much is overwritten by the next doubling.
        table.copy_within(..BATCH, half);
    } else {
        let (known, rest) = table.split_at_mut(half);
        for (target, source) in rest.as_chunks_mut::<BATCH>().0.iter_mut().zip(known.as_chunks().0) {
            *target = *source;
        }
    }
}

#[inline(always)]
pub fn literal_entry(literal: usize, code_bits: u32) -> u32 {
    (literal as u32) << LITERAL_SHIFT | 1 << LITERAL_COUNT_SHIFT | code_bits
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
            distances: [0; 1 << WIDE_SECOND_BITS],
            second_literals: [0; 1 << WIDE_SECOND_BITS],
            width: Width::Narrow,
            can_make_steps: false,
        }
    }

    /// Fills the tables for `codes`. Each table starts with one entry, and is doubled for each further bit of code
    /// length.
    #[inline(always)]
    pub fn build(&mut self, codes: &BlockCodes, width: Width) {
        self.width = width;
        self.can_make_steps = width == Width::Wide && codes.dialect == Dialect::Deflate;
        // These come first, so that the root table never has a length while this one has a distance of 0.
        self.build_distances(codes);
        match width {
            Width::Narrow => self.build_root::<false>(codes, width.root_bits()),
            Width::Wide => self.build_root::<true>(codes, width.root_bits()),
        }
        if self.can_make_steps {
            self.build_second_literals(codes);
        }
    }

    #[inline(always)]
    fn build_root<const PAIRS: bool>(&mut self, codes: &BlockCodes, root_bits: u32) {
        const INDEX_MASK: usize = (1 << WIDE_ROOT_BITS) - 1;
        let mut placed = PAIRS.then(|| (EntriesByBits::<256>::new(), EntriesByBits::<256>::new()));
        // A length symbol is placed as rare, then replaced by its lengths once their extra bits fit too.
        let mut slots_due = [0u32; 32];
        let mut slot_codes = [0usize; LENGTH_SYMBOLS];
        self.root[0] = RARE;
        for bits in 1..=root_bits {
            double(&mut self.root, bits);
            for (symbol, code) in codes.litlen.codes(bits) {
                let mut entry = literal_entry(symbol, bits);
                if symbol < END_OF_BLOCK {
                    placed.iter_mut().for_each(|(literals, _)| literals.push(code, entry));
                } else {
                    entry = RARE;
                    let slot = symbol.wrapping_sub(FIRST_LENGTH_SYMBOL);
                    if let Some(range) = codes.dialect.short_length_ranges().get(slot) {
                        entry |= (slot as u32) << LITERAL_SHIFT | bits << LITERAL_COUNT_SHIFT;
                        slots_due[(bits as usize + usize::from(range.extra_bits)) % 32] |= 1 << slot;
                        slot_codes[slot] = code;
                    }
                }
                self.root[code & INDEX_MASK] = entry;
            }
            let mut due = slots_due[bits as usize];
            while due != 0 {
                let slot = due.trailing_zeros() as usize;
                due &= due - 1;
                let (base, extra_bits) =
                    (u32::from(LENGTH_RANGES[slot].base), LENGTH_RANGES[slot].extra_bits);
                // Lengths that do not fit in a byte stay rare.
                for length in base..(base + (1 << extra_bits)).min(256) {
                    let code =
                        slot_codes[slot] | ((length - base) as usize) << (bits - u32::from(extra_bits));
                    self.root[code & INDEX_MASK] = length << LENGTH_SHIFT | bits;
                    placed
                        .iter_mut()
                        .for_each(|(_, lengths)| lengths.push(code, length << LENGTH_SHIFT | bits));
                }
            }
            let Some((literals, lengths)) = &mut placed else { continue };
            literals.ends[bits as usize] = literals.count;
            lengths.ends[bits as usize] = lengths.count;
            for literal_bits in 1..bits {
                let literals = literals.using(literal_bits);
                if literals.is_empty() {
                    continue;
                }
                for &(length_code, length) in lengths.using(bits - literal_bits) {
                    for &(code, literal) in literals {
                        self.root[(code | length_code << literal_bits) as usize & INDEX_MASK] =
                            literal + length;
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn build_distances(&mut self, codes: &BlockCodes) {
        let ranges = codes.dialect.distance_ranges();
        self.distances[0] = RARE_DISTANCE;
        for bits in 1..=self.width.second_bits() {
            double(&mut self.distances, bits);
            for (symbol, code) in codes.distance.codes(bits) {
                self.distances[code] =
                    ranges.get(symbol).map_or(RARE_DISTANCE, |&range| distance_entry(range, bits));
            }
        }
    }

    #[inline(always)]
    fn build_second_literals(&mut self, codes: &BlockCodes) {
        self.second_literals[0] = IDLE;
        for bits in 1..=self.width.second_bits() {
            double(&mut self.second_literals, bits);
            let common = IDLE | 1 << LITERAL_COUNT_SHIFT | u64::from(bits);
            for (symbol, code) in codes.litlen.codes(bits).take_while(|&(symbol, _)| symbol < END_OF_BLOCK) {
                self.second_literals[code] = common | (symbol as u64) << SECOND_LITERAL_SHIFT;
            }
        }
    }
}
