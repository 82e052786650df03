//! Assigns the canonical Huffman codes that a set of code lengths stands for (RFC 1951 §3.2.2).

use super::symbols::MAX_CODE_BITS;

const TABLE_BITS: u32 = 12;

static REVERSED: [u16; 1 << TABLE_BITS] = {
    let mut table = [0; 1 << TABLE_BITS];
    let mut code = 0;
    while code < table.len() {
        table[code] = (code as u16).reverse_bits();
        code += 1;
    }
    table
};

/// The low `length` bits of `code` in reverse order: codes enter the stream top bit first.
#[inline(always)]
pub fn reverse_code(code: u32, length: u32) -> u32 {
    let reversed = |bits: u32| u32::from(REVERSED[bits as usize % REVERSED.len()]);
    let high = if length > TABLE_BITS { reversed(code >> TABLE_BITS) >> TABLE_BITS } else { 0 };
    (reversed(code) | high) >> (16 - length)
}

/// The canonical code (RFC 1951 §3.2.2) of each symbol, reversed for the bit writer; 0 for unused symbols.
pub fn assign_codes<const N: usize>(lengths: &[u8; N]) -> [u16; N] {
    let mut counts = [0u32; MAX_CODE_BITS + 1];
    for &length in lengths.iter().filter(|&&length| length != 0) {
        counts[usize::from(length)] += 1;
    }
    let mut next_codes = [0u32; MAX_CODE_BITS + 1];
    for length in 1..MAX_CODE_BITS {
        next_codes[length + 1] = (next_codes[length] + counts[length]) << 1;
    }
    let mut codes = [0; N];
    for (code, &length) in codes.iter_mut().zip(lengths).filter(|&(_, &length)| length != 0) {
        let next = &mut next_codes[usize::from(length)];
        *code = reverse_code(*next, length.into()) as u16;
        *next += 1;
    }
    codes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::huffman::symbols::FIXED_LITLEN_LENGTHS;

    fn codes<const N: usize>(lengths: [u8; N]) -> [u32; N] {
        let reversed = assign_codes(&lengths);
        core::array::from_fn(|symbol| reverse_code(reversed[symbol].into(), lengths[symbol].into()))
    }

    #[test]
    fn textbook_codes() {
        assert_eq!(codes([3, 3, 3, 3, 2, 2]), [0b100, 0b101, 0b110, 0b111, 0b00, 0b01]);
        assert_eq!(codes([3, 3, 3, 3, 3, 2, 4, 4]), [0b010, 0b011, 0b100, 0b101, 0b110, 0, 0b1110, 0b1111]);
    }

    #[test]
    fn fixed_code_starts_each_length_where_the_rfc_does() {
        let codes = codes(FIXED_LITLEN_LENGTHS);
        let first = [256, 0, 144].map(|symbol| (codes[symbol], FIXED_LITLEN_LENGTHS[symbol]));
        assert_eq!(first, [(0, 7), (48, 8), (400, 9)]);
    }
}
