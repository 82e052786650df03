//! Binary prefix codes: Huffman, length-limited, canonical and Shannon–Fano, and encoding with them.

use super::lengths::{canonical_order, check_alphabet, optimal_lengths, rising_symbols};
use super::{BitString, Error, Statistics, Symbol};

/// A binary prefix code, which gives each symbol in use a codeword. [`Decoder`](super::Decoder) reads what it
/// encodes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(alias = "HuffmanCode")]
pub struct PrefixCode {
    lengths: Vec<u8>,
    /// Each symbol's codeword, with its first bit lowest.
    pub(super) codewords: Vec<u128>,
}

impl PrefixCode {
    /// The longest that a codeword may be. No counts give a longer one.
    pub const MAX_BITS: u8 = 127;

    /// The canonical Huffman code: of all codes with the least mean length, it has the least variance and height.
    ///
    /// # Errors
    /// [`Error::CountsTooLarge`]
    pub fn huffman(counts: &[u64]) -> Result<Self, Error> {
        Self::length_limited(counts, Self::MAX_BITS)
    }

    /// A canonical code with the least mean length of all that have no codeword over `max_bits`.
    ///
    /// # Errors
    /// [`Error::OverSubscribed`] if there are too many symbols for that, or [`Error::CountsTooLarge`].
    #[doc(alias = "package_merge")]
    pub fn length_limited(counts: &[u64], max_bits: u8) -> Result<Self, Error> {
        Self::canonical(&optimal_lengths(counts, 2, max_bits)?)
    }

    /// The code with these lengths, 0 meaning no codeword, in which shorter codewords and then lower symbols come
    /// first (RFC 1951 §3.2.2). It need not be complete.
    ///
    /// # Errors
    /// [`Error::OverSubscribed`] or [`Error::CodewordTooLong`].
    pub fn canonical(lengths: &[u8]) -> Result<Self, Error> {
        check_alphabet(lengths.len())?;
        let mut codewords = vec![0; lengths.len()];
        // The share of all bit strings that the codewords so far begin.
        let mut taken = 0u128;
        for symbol in canonical_order(lengths) {
            let spare_bits = Self::MAX_BITS.checked_sub(lengths[symbol]).ok_or(Error::CodewordTooLong)?;
            if taken == 1 << Self::MAX_BITS {
                return Err(Error::OverSubscribed);
            }
            codewords[symbol] = (taken << 1).reverse_bits();
            taken += 1 << spare_bits;
        }
        Ok(Self { lengths: lengths.to_vec(), codewords })
    }

    /// Fano's code: the symbols, the commonest first, are cut where the two sides weigh most nearly the same, again
    /// and again. The first side gets a 0. Of two equal cuts it takes the earlier.
    ///
    /// # Errors
    /// [`Error::CountsTooLarge`]
    pub fn shannon_fano(counts: &[u64]) -> Result<Self, Error> {
        let mut symbols = rising_symbols(counts)?;
        symbols.reverse();
        let mut sums = vec![0];
        symbols.iter().for_each(|&symbol| sums.push(sums[sums.len() - 1] + counts[symbol]));
        let mut code = Self { lengths: vec![0; counts.len()], codewords: vec![0; counts.len()] };
        let mut groups = vec![(0..symbols.len(), 0u128, 0u8)];
        while let Some((group, codeword, length)) = groups.pop() {
            let imbalance =
                |&cut: &usize| (sums[cut] - sums[group.start]).abs_diff(sums[group.end] - sums[cut]);
            match (group.start + 1..group.end).min_by_key(imbalance) {
                Some(cut) => groups.extend([
                    (group.start..cut, codeword, length + 1),
                    (cut..group.end, codeword | 1 << length, length + 1),
                ]),
                None => {
                    for &symbol in &symbols[group] {
                        (code.codewords[symbol], code.lengths[symbol]) = (codeword, length.max(1));
                    }
                }
            }
        }
        Ok(code)
    }

    /// The bits in each symbol's codeword; 0 if it has none.
    pub fn lengths(&self) -> &[u8] {
        &self.lengths
    }

    /// A symbol's codeword, if it has one.
    pub fn codeword(&self, symbol: u32) -> Option<BitString> {
        self.encode(&[symbol]).ok()
    }

    /// How well it suits `counts`.
    ///
    /// # Errors
    /// [`Error::NoCodeword`]
    pub fn statistics(&self, counts: &[u64]) -> Result<Statistics, Error> {
        Statistics::of(&self.lengths, 2, counts)
    }

    /// The codewords of `symbols`, one after another.
    ///
    /// # Errors
    /// [`Error::NoCodeword`]
    pub fn encode<S: Symbol>(&self, symbols: &[S]) -> Result<BitString, Error> {
        let mut bits = BitString::default();
        bits.append(|appender| {
            symbols.iter().map(|&symbol| symbol.into()).try_for_each(|symbol: u32| {
                match self.lengths.get(symbol as usize) {
                    None | Some(0) => Err(Error::NoCodeword(symbol)),
                    Some(&length) => {
                        appender.put(self.codewords[symbol as usize], length.into());
                        Ok(())
                    }
                }
            })
        })?;
        Ok(bits)
    }
}
