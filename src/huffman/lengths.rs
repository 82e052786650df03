//! Chooses the lengths of a length-limited Huffman code from symbol counts.

use super::depths::{huffman_depths, package_merge_depths};
use super::symbols::MAX_CODE_BITS;

const MAX_SYMBOLS: usize = 288;
/// A sort key has the symbol in this many low bits, and its count above them.
const SYMBOL_BITS: u32 = 9;

/// What to do when the Huffman code is longer than the limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Limiting {
    /// Raise the smallest counts until it fits: a few bits worse in a block, at a tenth of the time.
    Quick,
    /// Find the best code within the limit.
    Optimal,
}

/// Lengths of a complete prefix code for `counts`, none over `max_bits`; 0 for unused symbols.
///
/// At least two symbols get a code, because some decoders refuse an incomplete one. The counts add up to
/// less than 2²³.
pub fn code_lengths<const N: usize>(counts: &[u32; N], max_bits: usize, limiting: Limiting) -> [u8; N] {
    let mut keys = [0u32; N];
    let mut used = 0;
    for (symbol, &count) in counts.iter().enumerate() {
        keys[used] = count << SYMBOL_BITS | symbol as u32;
        used += usize::from(count != 0);
    }
    let symbol_of = |key: u32| (key % (1 << SYMBOL_BITS)) as usize;
    let mut lengths = [0; N];
    if used < 2 {
        let only = if used == 1 { symbol_of(keys[0]) } else { 0 };
        lengths[only] = 1;
        lengths[usize::from(only == 0)] = 1;
        return lengths;
    }
    let keys = &mut keys[..used];
    keys.sort_unstable();

    let mut weights = [0; N];
    let weights = &mut weights[..used];
    for (weight, key) in weights.iter_mut().zip(&*keys) {
        *weight = key >> SYMBOL_BITS;
    }
    let mut depths = [0; N];
    let depths = &mut depths[..used];
    let mut floor = weights.iter().sum::<u32>() >> max_bits;
    loop {
        if limiting == Limiting::Quick {
            weights.iter_mut().take_while(|weight| **weight < floor).for_each(|weight| *weight = floor);
        }
        small_huffman_depths(weights, depths);
        if usize::from(depths[0]) <= max_bits {
            break;
        }
        if limiting == Limiting::Optimal {
            small_package_merge_depths(weights, max_bits, depths);
            break;
        }
        floor += floor / 2 + 1;
    }
    for (&key, &depth) in keys.iter().zip(&*depths) {
        lengths[symbol_of(key)] = depth;
    }
    lengths
}

fn small_huffman_depths(weights: &[u32], depths: &mut [u8]) {
    let parents = [&mut [0; MAX_SYMBOLS + 1][..], &mut [0; MAX_SYMBOLS]];
    huffman_depths(weights, 2, &mut [u32::MAX; MAX_SYMBOLS], parents, depths);
}

fn small_package_merge_depths(weights: &[u32], max_bits: usize, depths: &mut [u8]) {
    let is_leaf = &mut [false; 2 * MAX_SYMBOLS * MAX_CODE_BITS][..2 * weights.len() * max_bits];
    let (packages, merged) = (&mut [u32::MAX; MAX_SYMBOLS + 1], &mut [0; 2 * MAX_SYMBOLS]);
    package_merge_depths(weights, is_leaf, packages, merged, depths);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn total_bits(counts: &[u32], lengths: &[u8]) -> u32 {
        counts.iter().zip(lengths).map(|(&count, &length)| count * u32::from(length)).sum()
    }

    fn is_complete(lengths: &[u8]) -> bool {
        lengths.iter().filter(|&&length| length != 0).map(|&length| 1u32 << (15 - length)).sum::<u32>()
            == 1 << 15
    }

    #[test]
    fn fibonacci_counts_give_the_tallest_tree() {
        let counts = [1, 1, 2, 3, 5, 8, 13, 21, 34];
        assert_eq!(code_lengths(&counts, 15, Limiting::Optimal), [8, 8, 7, 6, 5, 4, 3, 2, 1]);
    }

    #[test]
    fn a_lone_symbol_gets_a_partner() {
        assert_eq!(code_lengths(&[0, 0, 0], 15, Limiting::Quick), [1, 1, 0]);
        assert_eq!(code_lengths(&[7, 0, 0], 15, Limiting::Quick), [1, 1, 0]);
        assert_eq!(code_lengths(&[0, 0, 7], 15, Limiting::Quick), [1, 0, 1]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn optimal_limiting_equals_brute_force(exponents in prop::array::uniform7(0u32..10)) {
            let counts = exponents.map(|exponent| (1 << exponent) + exponent);
            let best = (0..1u32 << 14)
                .map(|choice| core::array::from_fn::<u8, 7, _>(|symbol| (choice >> (2 * symbol) & 3) as u8 + 1))
                .filter(|lengths| is_complete(lengths))
                .map(|lengths| total_bits(&counts, &lengths))
                .min();
            prop_assert_eq!(Some(total_bits(&counts, &code_lengths(&counts, 4, Limiting::Optimal))), best);
        }

        #[test]
        fn codes_are_complete_and_within_the_limit(exponents in prop::array::uniform19(0u32..18)) {
            let counts = exponents.map(|exponent| (1 << exponent) - 1);
            for (limiting, max_bits) in [(Limiting::Quick, 7), (Limiting::Optimal, 7), (Limiting::Quick, 15)] {
                let lengths = code_lengths(&counts, max_bits, limiting);
                prop_assert!(is_complete(&lengths));
                for (count, length) in counts.into_iter().zip(lengths) {
                    prop_assert!(usize::from(length) <= max_bits && (count == 0) == (length == 0));
                }
            }
        }
    }
}
