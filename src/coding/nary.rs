//! Huffman codes whose codewords are written with more than two different digits.

use super::lengths::{canonical_order, optimal_lengths};
use super::{Error, Statistics};

/// A canonical Huffman code whose codewords are made of the digits below its arity.
///
/// ```
/// let counts = [15, 15, 20, 25, 25];
/// let code = plica::coding::NaryCode::huffman(&counts, 3)?;
/// assert_eq!(code.codeword(2), Some(&[2, 2][..]));
/// assert_eq!(code.statistics(&counts)?.total_length, 150);
/// # Ok::<(), plica::coding::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NaryCode {
    arity: usize,
    lengths: Vec<u8>,
    codewords: Vec<Box<[u8]>>,
}

impl NaryCode {
    /// A code with the least mean length.
    ///
    /// # Errors
    /// [`Error::InvalidArity`] or [`Error::CountsTooLarge`].
    pub fn huffman(counts: &[u64], arity: usize) -> Result<Self, Error> {
        if !(2..=256).contains(&arity) {
            return Err(Error::InvalidArity);
        }
        let lengths = optimal_lengths(counts, arity, u8::MAX)?;
        let mut codewords = vec![Box::default(); lengths.len()];
        let mut next = Vec::new();
        for symbol in canonical_order(&lengths) {
            next.resize(lengths[symbol].into(), 0);
            codewords[symbol] = next.as_slice().into();
            // Digits that carry are dropped, and come back as zeros.
            while next.pop_if(|digit| usize::from(*digit) == arity - 1).is_some() {}
            next.last_mut().into_iter().for_each(|digit| *digit += 1);
        }
        Ok(Self { arity, lengths, codewords })
    }

    /// The digits in each symbol's codeword; 0 if it has none.
    pub fn lengths(&self) -> &[u8] {
        &self.lengths
    }

    /// The digits of a symbol's codeword, if it has one.
    pub fn codeword(&self, symbol: u32) -> Option<&[u8]> {
        self.codewords.get(symbol as usize).map(Box::as_ref).filter(|digits| !digits.is_empty())
    }

    /// How well it suits `counts`.
    ///
    /// # Errors
    /// [`Error::NoCodeword`]
    pub fn statistics(&self, counts: &[u64]) -> Result<Statistics, Error> {
        Statistics::of(&self.lengths, self.arity, counts)
    }
}
