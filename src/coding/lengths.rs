//! Computes optimal code lengths from symbol counts, for alphabets of any size and codes of any arity.

use super::Error;
use crate::huffman::depths::{huffman_depths, package_merge_depths};

/// The symbols that occur, the rarest first; of equal ones, the last first.
///
/// The counts add up to less than 2⁶⁴, so that no Huffman codeword is over 92 bits, and no Shannon–Fano one over 110.
pub fn rising_symbols(counts: &[u64]) -> Result<Vec<usize>, Error> {
    check_alphabet(counts.len())?;
    counts.iter().try_fold(0u64, |total, &count| total.checked_add(count)).ok_or(Error::CountsTooLarge)?;
    let mut symbols: Vec<usize> = (0..counts.len()).rev().filter(|&symbol| counts[symbol] > 0).collect();
    symbols.sort_by_key(|&symbol| counts[symbol]);
    Ok(symbols)
}

pub fn check_alphabet(size: usize) -> Result<(), Error> {
    u32::try_from(size).map(drop).map_err(|_| Error::AlphabetSize)
}

/// The symbols that have a codeword, in the order of a canonical code (RFC 1951 §3.2.2).
pub fn canonical_order(lengths: &[u8]) -> Vec<usize> {
    let mut symbols: Vec<usize> = (0..lengths.len()).filter(|&symbol| lengths[symbol] > 0).collect();
    symbols.sort_by_key(|&symbol| lengths[symbol]);
    symbols
}

/// The lengths of an optimal code with `arity` digits. Only a binary code may have a `max_length` that Huffman's
/// algorithm could pass.
pub fn optimal_lengths(counts: &[u64], arity: usize, max_length: u8) -> Result<Vec<u8>, Error> {
    let symbols = rising_symbols(counts)?;
    let used = symbols.len();
    if used > 0 && used.max(2).next_power_of_two().ilog2() > max_length.into() {
        return Err(Error::OverSubscribed);
    }
    let weights: Vec<u128> = symbols.iter().map(|&symbol| counts[symbol].into()).collect();
    let mut depths = vec![1; used];
    if used > 1 {
        let parents = [&mut vec![0; used + 1][..], &mut vec![0; used]];
        huffman_depths(&weights, arity, &mut vec![u128::MAX; used], parents, &mut depths);
        if depths[0] > max_length {
            let is_leaf = &mut vec![false; 2 * used * usize::from(max_length)];
            let (packages, merged) = (&mut vec![u128::MAX; used + 1], &mut vec![0; 2 * used]);
            package_merge_depths(&weights, is_leaf, packages, merged, &mut depths);
        }
    }
    let mut lengths = vec![0; counts.len()];
    symbols.into_iter().zip(depths).for_each(|(symbol, depth)| lengths[symbol] = depth);
    Ok(lengths)
}
