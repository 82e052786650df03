//! Code lengths from symbol counts.

const MAX_SYMBOLS: usize = 288;
/// A sort key is a count above a symbol.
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
        huffman_depths(weights, depths);
        if usize::from(depths[0]) <= max_bits {
            break;
        }
        if limiting == Limiting::Optimal {
            package_merge_depths(weights, max_bits, depths);
            break;
        }
        floor += floor / 2 + 1;
    }
    for (&key, &depth) in keys.iter().zip(&*depths) {
        lengths[symbol_of(key)] = depth;
    }
    lengths
}

/// Huffman's algorithm on rising `weights`, with one queue of leaves and one of merged nodes.
fn huffman_depths(weights: &[u32], depths: &mut [u8]) {
    let nodes = weights.len() - 1;
    let mut node_weights = [u32::MAX; MAX_SYMBOLS];
    let mut node_parents = [0u16; MAX_SYMBOLS];
    let mut leaf_parents = [0u16; MAX_SYMBOLS + 1];
    let (mut leaf, mut node) = (0, 0);
    for parent in 0..nodes {
        let mut sum = 0;
        for _ in 0..2 {
            // Both fronts are given this parent; the one not taken is given another later.
            let leaf_weight = weights.get(leaf).copied().unwrap_or(u32::MAX);
            let takes_leaf = leaf_weight <= node_weights[node];
            sum += leaf_weight.min(node_weights[node]);
            (leaf_parents[leaf], node_parents[node]) = (parent as u16, parent as u16);
            leaf += usize::from(takes_leaf);
            node += usize::from(!takes_leaf);
        }
        node_weights[parent] = sum;
    }
    let mut node_depths = [0u8; MAX_SYMBOLS];
    for node in (0..nodes - 1).rev() {
        node_depths[node] = node_depths[usize::from(node_parents[node])] + 1;
    }
    for (depth, &parent) in depths.iter_mut().zip(&leaf_parents) {
        *depth = node_depths[usize::from(parent)] + 1;
    }
}

/// Larmore and Hirschberg's package-merge on rising `weights`.
fn package_merge_depths(weights: &[u32], max_bits: usize, depths: &mut [u8]) {
    let wanted = 2 * weights.len() - 2;
    // Each row merges the leaves with the pairs of the row before; it is enough to know which were leaves.
    let mut is_leaf = [[false; 2 * MAX_SYMBOLS]; 15];
    let mut packages = [u32::MAX; MAX_SYMBOLS + 1];
    let mut package_count = 0;
    for row in &mut is_leaf[..max_bits] {
        let mut merged = [0; 2 * MAX_SYMBOLS];
        let items = wanted.min(weights.len() + package_count);
        let mut leaf = 0;
        for item in 0..items {
            let leaf_weight = weights.get(leaf).copied().unwrap_or(u32::MAX);
            row[item] = leaf_weight <= packages[item - leaf];
            merged[item] = leaf_weight.min(packages[item - leaf]);
            leaf += usize::from(row[item]);
        }
        package_count = items / 2;
        for (package, [a, b]) in packages.iter_mut().zip(merged[..items].as_chunks().0) {
            *package = a + b;
        }
    }
    depths.fill(0);
    let mut taken = wanted;
    for row in is_leaf[..max_bits].iter().rev() {
        let leaves = row[..taken].iter().filter(|&&is_leaf| is_leaf).count();
        depths[..leaves].iter_mut().for_each(|depth| *depth += 1);
        taken = 2 * (taken - leaves);
    }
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
