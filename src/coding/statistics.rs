//! The entropy of a set of symbol counts, and figures for how near a code comes to it.

use super::Error;

/// The mean information of a symbol, in bits: no prefix code has a lower mean length. It is 0 without symbols.
pub fn entropy(counts: &[u64]) -> f64 {
    shares(counts).fold(0.0, |sum, (_, share)| sum - share * share.log2())
}

/// Each symbol that occurs, with its probability.
fn shares(counts: &[u64]) -> impl Iterator<Item = (usize, f64)> {
    let total = counts.iter().map(|&count| u128::from(count)).sum::<u128>() as f64;
    counts
        .iter()
        .enumerate()
        .filter(|(_, count)| **count > 0)
        .map(move |(symbol, &count)| (symbol, count as f64 / total))
}

/// A code's figures for some counts, in its own digits: bits, unless it is n-ary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The length of all the counted symbols, once encoded.
    pub total_length: u128,
    /// The mean length of a codeword, weighted by the counts.
    pub mean_length: f64,
    /// The variance of the length of a codeword, weighted by the counts.
    pub variance: f64,
    /// The mean length less the entropy.
    pub redundancy: f64,
    /// The length of the longest codeword.
    pub height: u8,
}

impl Statistics {
    pub(super) fn of(lengths: &[u8], arity: usize, counts: &[u64]) -> Result<Self, Error> {
        let mut total_length = 0;
        for (symbol, _) in shares(counts) {
            let length =
                lengths.get(symbol).filter(|&&length| length > 0).ok_or(Error::NoCodeword(symbol as u32))?;
            total_length += u128::from(counts[symbol]) * u128::from(*length);
        }
        let mean = |value: &dyn Fn(f64) -> f64| {
            shares(counts).fold(0.0, |sum, (symbol, share)| sum + share * value(lengths[symbol].into()))
        };
        let mean_length = mean(&|length| length);
        Ok(Self {
            total_length,
            mean_length,
            variance: mean(&|length| (length - mean_length).powi(2)),
            redundancy: mean_length - entropy(counts) / (arity as f64).log2(),
            height: lengths.iter().copied().max().unwrap_or(0),
        })
    }
}
