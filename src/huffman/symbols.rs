//! The alphabets and constants of RFC 1951, and the mapping between lengths or distances and their symbols.
//!
//! "Litlen" is short for the alphabet that literals, match lengths and the end of the block share.

use crate::bits::low_bits;

/// The size of the sliding window: the farthest that a match may reach back.
pub const WINDOW_BYTES: usize = 32_768;
pub const MIN_MATCH_BYTES: usize = 3;
pub const MAX_MATCH_BYTES: usize = 258;
pub const MAX_STORED_BYTES: usize = 65_535;

pub const END_OF_BLOCK: usize = 256;
pub const FIRST_LENGTH_SYMBOL: usize = 257;
/// Symbols that data may use. The fixed codes also give codes to two more of each alphabet.
pub const LITLEN_SYMBOLS: usize = 286;
pub const DISTANCE_SYMBOLS: usize = 30;
pub const LENGTH_SYMBOLS: usize = LITLEN_SYMBOLS - FIRST_LENGTH_SYMBOL;
pub const MAX_CODE_BITS: usize = 15;

/// The precode is the code in which a dynamic block sends its code lengths (§3.2.7).
pub const PRECODE_SYMBOLS: usize = 19;
pub const MAX_PRECODE_BITS: usize = 7;
pub const PRECODE_ORDER: [u8; PRECODE_SYMBOLS] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
pub const REPEAT_PREVIOUS: usize = 16;
pub const REPEAT_FEW_ZEROS: usize = 17;
pub const REPEAT_MANY_ZEROS: usize = 18;

/// The bits that open a block: the flag of the last block, and two for the type.
pub const BLOCK_TYPE_BITS: u32 = 3;
pub const STORED_BLOCK: u32 = 0;
pub const FIXED_BLOCK: u32 = 1;
pub const DYNAMIC_BLOCK: u32 = 2;

/// The range of values that one symbol stands for: `base` plus a number of `extra_bits` bits.
#[derive(Clone, Copy)]
pub struct ValueRange {
    pub base: u16,
    pub extra_bits: u8,
}

impl ValueRange {
    /// Reads the extra bits that follow a code of `code_bits` at the low end of `bits`. Returns the value, and the
    /// bits used in all.
    #[inline(always)]
    pub fn read(self, bits: u64, code_bits: u32) -> (usize, u32) {
        let extra = low_bits(bits >> code_bits, self.extra_bits.into());
        (usize::from(self.base) + extra as usize, code_bits + u32::from(self.extra_bits))
    }
}

/// The numbers of code lengths that a precode symbol can stand for.
#[inline(always)]
pub fn precode_range(symbol: usize) -> ValueRange {
    match symbol {
        REPEAT_PREVIOUS => ValueRange { base: 3, extra_bits: 2 },
        REPEAT_FEW_ZEROS => ValueRange { base: 3, extra_bits: 3 },
        REPEAT_MANY_ZEROS => ValueRange { base: 11, extra_bits: 7 },
        _ => ValueRange { base: 1, extra_bits: 0 },
    }
}

/// Builds a table of §3.2.5: after two groups without extra bits, each group of symbols has one more than the last.
const fn ranges<const N: usize>(first_base: u16, group_size: usize) -> [ValueRange; N] {
    let mut ranges = [ValueRange { base: first_base, extra_bits: 0 }; N];
    let mut index = 1;
    while index < N {
        let previous = ranges[index - 1];
        let extra_bits = (index / group_size).saturating_sub(1) as u8;
        ranges[index] = ValueRange { base: previous.base + (1 << previous.extra_bits), extra_bits };
        index += 1;
    }
    ranges
}

/// The lengths of each length symbol, indexed by its *slot*: the symbol minus [`FIRST_LENGTH_SYMBOL`].
pub const LENGTH_RANGES: [ValueRange; LENGTH_SYMBOLS] = {
    let mut ranges = ranges(MIN_MATCH_BYTES as u16, 4);
    ranges[LENGTH_SYMBOLS - 1] = ValueRange { base: MAX_MATCH_BYTES as u16, extra_bits: 0 };
    ranges
};

pub const DISTANCE_RANGES: [ValueRange; DISTANCE_SYMBOLS] = ranges(1, 2);

/// Deflate64 (APPNOTE 5.6) doubles the window with two more distance symbols, and redefines the last length.
pub const DEFLATE64_DISTANCE_RANGES: [ValueRange; DISTANCE_SYMBOLS + 2] = ranges(1, 2);
pub const DEFLATE64_LAST_LENGTH_RANGE: ValueRange =
    ValueRange { base: MIN_MATCH_BYTES as u16, extra_bits: 16 };

/// For each match length, its index in [`LENGTH_RANGES`].
pub const LENGTH_SLOTS: [u8; MAX_MATCH_BYTES + 1] = {
    let mut slots = [0; MAX_MATCH_BYTES + 1];
    let (mut length, mut slot) = (MIN_MATCH_BYTES, 0);
    while length <= MAX_MATCH_BYTES {
        if LENGTH_RANGES[slot + 1].base as usize == length {
            slot += 1;
        }
        slots[length] = slot as u8;
        length += 1;
    }
    slots
};

/// The symbol of a distance from 1 to [`WINDOW_BYTES`], and its extra bits at the top of a word.
#[inline(always)]
pub fn split_distance(distance: usize) -> (u32, u32) {
    let offset = (distance as u32).wrapping_sub(1);
    let extra_bits = (offset | 2).ilog2() - 1;
    (2 * extra_bits + (offset >> extra_bits), (u64::from(offset) << 32 >> extra_bits) as u32)
}

/// The same for a vectorised loop, which cannot count zeros: a float's exponent and first fraction bit count as
/// distance symbols do, and the rest of its fraction is the extra bits.
#[inline(always)]
pub fn split_distance_in_bulk(distance: u32) -> (u32, u32) {
    let offset = distance.wrapping_sub(1) as i32 as f32;
    // The first two symbols stand for 1 and 1.5.
    let low = offset * 0.5 + 1.0;
    let bits = if offset > low { offset } else { low }.to_bits();
    ((bits >> 22).wrapping_sub(2 * 127), bits << 10)
}

#[inline(always)]
pub fn distance_symbol(distance: usize) -> usize {
    split_distance(distance).0 as usize
}

/// The code lengths of a block with fixed codes (§3.2.6).
pub const FIXED_LITLEN_LENGTHS: [u8; 288] = {
    let mut lengths = [8; 288];
    let mut symbol = 144;
    while symbol < 280 {
        lengths[symbol] = if symbol < END_OF_BLOCK { 9 } else { 7 };
        symbol += 1;
    }
    lengths
};
pub const FIXED_DISTANCE_LENGTHS: [u8; 32] = [5; 32];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_map_to_symbol_and_extra() {
        let coded = [10, 12, 20, 256, 258].map(|length| {
            let slot = LENGTH_SLOTS[length] as usize;
            (FIRST_LENGTH_SYMBOL + slot, length - LENGTH_RANGES[slot].base as usize)
        });
        assert_eq!(coded, [(264, 0), (265, 1), (269, 1), (284, 29), (285, 0)]);
    }

    #[test]
    fn distances_map_to_symbol_and_extra() {
        let coded = [6, 21, 8195].map(|distance| {
            let symbol = distance_symbol(distance);
            (symbol, distance - DISTANCE_RANGES[symbol].base as usize)
        });
        assert_eq!(coded, [(4, 1), (8, 4), (26, 2)]);
        assert_eq!([6, 21, 8195].map(split_distance), [(4, 1 << 31), (8, 4 << 29), (26, 2 << 20)]);
    }

    #[test]
    fn every_distance_lies_in_the_span_of_its_symbol() {
        for distance in 1..=WINDOW_BYTES {
            let range = DISTANCE_RANGES[distance_symbol(distance)];
            assert!(distance - (range.base as usize) < 1 << range.extra_bits);
            assert_eq!(split_distance_in_bulk(distance as u32), split_distance(distance));
        }
    }
}
