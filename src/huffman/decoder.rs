//! Decodes a canonical Huffman code without a lookup table, and checks that its lengths are valid.

use core::ops::Range;

use super::canonical::reverse_code;
use super::symbols::MAX_CODE_BITS;

const LENGTHS: usize = MAX_CODE_BITS + 1;

/// A decoder for a canonical code of at most `N` symbols. It holds the symbols of each code length in order.
///
/// It finds the length of a code by comparing it with the last code of each length. The lookup tables of the inflater's
/// kernels are built from it.
pub struct CanonicalDecoder<const N: usize> {
    symbols: [[u16; N]; LENGTHS],
    counts: [u32; LENGTHS],
    first_codes: [u16; LENGTHS],
    /// Codes padded to 15 bits are below `bounds[n]` if they have at most `n` bits.
    bounds: [u16; LENGTHS],
}

impl<const N: usize> CanonicalDecoder<N> {
    /// What [`decode`](Self::decode) returns for a code that no symbol has.
    pub const UNASSIGNED: usize = u16::MAX as usize;

    pub const fn new() -> Self {
        let zeros = [0; LENGTHS];
        Self { symbols: [[0; N]; LENGTHS], counts: [0; LENGTHS], first_codes: zeros, bounds: zeros }
    }

    /// Takes up the code with these `lengths`, and tells whether it is valid. If not, it must not be used for
    /// decoding.
    ///
    /// A valid code is complete, or is one of the incomplete ones that zlib accepts: no code, or a single one of one
    /// bit.
    pub fn assign(&mut self, lengths: &[u8]) -> bool {
        self.counts = [0; LENGTHS];
        let (groups, rest) = lengths.as_chunks::<8>();
        for (index, group) in groups.iter().enumerate().filter(|(_, group)| **group != [0; 8]) {
            for (offset, &pair) in group.as_chunks().0.iter().enumerate() {
                self.push_pair(index * 8 + offset * 2, pair);
            }
        }
        self.push_all(groups.len() * 8, rest);
        self.seal()
    }

    /// Enters two symbols at once. Neighbours often have the same length, and each would wait for the count that the
    /// one before has stored.
    #[inline(always)]
    fn push_pair(&mut self, first_symbol: usize, lengths: [u8; 2]) {
        let [first, second] = lengths.map(|length| usize::from(length) % LENGTHS);
        let (first_rank, second_rank) =
            (self.counts[first], self.counts[second] + u32::from(first == second));
        self.symbols[first][first_rank as usize] = first_symbol as u16;
        self.symbols[second][second_rank as usize] = first_symbol as u16 + 1;
        self.counts[first] = first_rank + 1;
        self.counts[second] = second_rank + 1;
    }

    #[inline(always)]
    fn push_all(&mut self, first_symbol: usize, lengths: &[u8]) {
        for (symbol, &length) in (first_symbol..).zip(lengths) {
            let length = usize::from(length) % LENGTHS;
            self.symbols[length][self.counts[length] as usize] = symbol as u16;
            self.counts[length] += 1;
        }
    }

    fn seal(&mut self) -> bool {
        let mut next_code = 0u32;
        for length in 1..LENGTHS {
            self.first_codes[length] = (next_code * 2) as u16;
            next_code = next_code * 2 + self.counts[length];
            self.bounds[length] = (next_code << (MAX_CODE_BITS - length)) as u16;
        }
        let one_bit_share = self.counts[1] << (MAX_CODE_BITS - 1);
        next_code == 1 << MAX_CODE_BITS || (next_code == one_bit_share && self.counts[1] <= 1)
    }

    /// The symbol at the low end of `bits`, and its length. An unassigned code counts as one bit.
    ///
    /// The length is at most [`MAX_CODE_BITS`] whatever was assigned. The inflater's kernels rely on that.
    #[inline(always)]
    pub fn decode(&self, bits: u64) -> (usize, u32) {
        let padded = (reverse_code(bits as u32, 16) >> 1) as u16;
        let length = usize::from(self.bounds.iter().map(|&bound| u16::from(padded >= bound)).sum::<u16>());
        if length > MAX_CODE_BITS {
            return (Self::UNASSIGNED, 1);
        }
        let rank = (padded >> (MAX_CODE_BITS - length)) - self.first_codes[length];
        (self.symbols[length][usize::from(rank)].into(), length as u32)
    }

    /// How many of the symbols below `end` have a code of this length.
    #[inline(always)]
    pub fn count_below(&self, length: u32, end: usize) -> usize {
        let symbols = &self.symbols[length as usize][..self.counts[length as usize] as usize];
        symbols.iter().rposition(|&symbol| usize::from(symbol) < end).map_or(0, |last| last + 1)
    }

    /// The symbols of one length in rising order, each with its code as it arrives from the stream.
    #[inline(always)]
    pub fn codes(&self, length: u32) -> impl Iterator<Item = (usize, usize)> {
        self.codes_of_ranks(length, 0..self.counts[length as usize] as usize)
    }

    /// The same in two parts: the symbols below `boundary`, and the others.
    #[inline(always)]
    pub fn codes_split_at(
        &self,
        length: u32,
        boundary: usize,
    ) -> (impl Iterator<Item = (usize, usize)>, impl Iterator<Item = (usize, usize)>) {
        let (split, count) = (self.count_below(length, boundary), self.counts[length as usize] as usize);
        (self.codes_of_ranks(length, 0..split), self.codes_of_ranks(length, split..count))
    }

    #[inline(always)]
    fn codes_of_ranks(&self, length: u32, ranks: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        let first_code = u32::from(self.first_codes[length as usize]) + ranks.start as u32;
        let symbols = self.symbols[length as usize][ranks].iter().enumerate();
        symbols.map(move |(rank, &symbol)| {
            (symbol.into(), reverse_code(first_code + rank as u32, length) as usize)
        })
    }
}
