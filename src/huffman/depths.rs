//! Huffman's algorithm and package-merge, which compute the depth of each leaf in an optimal code tree.
//!
//! Both take at least two weights, in rising order. The caller lends the working memory, so that DEFLATE's small
//! alphabets can use the stack and those of `coding` the heap.

use core::ops::Add;

/// A number type for symbol counts. No sum that the algorithms make may reach `MAX`.
pub trait Weight: Copy + Ord + Default + Add<Output = Self> {
    const MAX: Self;
}

impl Weight for u32 {
    const MAX: Self = Self::MAX;
}

impl Weight for u128 {
    const MAX: Self = Self::MAX;
}

/// Huffman's algorithm, with one queue of leaves and one of merged nodes. A leaf goes before a node of the same
/// weight, which gives the least variance and height.
///
/// Each slice has an item for each weight, and `leaf_parents` one more. `node_weights` is filled with `MAX`.
#[inline(always)]
pub fn huffman_depths<W: Weight>(
    weights: &[W],
    arity: usize,
    node_weights: &mut [W],
    [leaf_parents, node_parents]: [&mut [u32]; 2],
    depths: &mut [u8],
) {
    let nodes = (weights.len() - 1).div_ceil(arity - 1);
    // Only the deepest node may lack children.
    let mut children = 2 + (weights.len() - 2) % (arity - 1);
    let (mut leaf, mut node) = (0, 0);
    for parent in 0..nodes {
        let mut sum = W::default();
        for _ in 0..children {
            // Both fronts are given this parent; the one not taken is given another later.
            let leaf_weight = weights.get(leaf).copied().unwrap_or(W::MAX);
            let takes_leaf = leaf_weight <= node_weights[node];
            sum = sum + leaf_weight.min(node_weights[node]);
            (leaf_parents[leaf], node_parents[node]) = (parent as u32, parent as u32);
            leaf += usize::from(takes_leaf);
            node += usize::from(!takes_leaf);
        }
        (node_weights[parent], children) = (sum, arity);
    }
    // From the root down, each node's depth takes the place of its parent.
    let node_depths = node_parents;
    node_depths[nodes - 1] = 0;
    for node in (0..nodes - 1).rev() {
        node_depths[node] = node_depths[node_depths[node] as usize] + 1;
    }
    for (depth, &parent) in depths.iter_mut().zip(&*leaf_parents) {
        *depth = node_depths[parent as usize] as u8 + 1;
    }
}

/// Larmore and Hirschberg's package-merge, which finds the best code within a limit on its lengths.
///
/// `merged` has two items for each weight, and `is_leaf` that many for each bit of the longest code allowed.
/// `packages` has one for each weight and one more, and is filled with `MAX`.
#[inline(always)]
pub fn package_merge_depths<W: Weight>(
    weights: &[W],
    is_leaf: &mut [bool],
    packages: &mut [W],
    merged: &mut [W],
    depths: &mut [u8],
) {
    let wanted = 2 * weights.len() - 2;
    let mut package_count = 0;
    // Each row merges the leaves with the pairs of the row before; it is enough to know which were leaves.
    for row in is_leaf.chunks_exact_mut(2 * weights.len()) {
        let items = wanted.min(weights.len() + package_count);
        let mut leaf = 0;
        for item in 0..items {
            let leaf_weight = weights.get(leaf).copied().unwrap_or(W::MAX);
            row[item] = leaf_weight <= packages[item - leaf];
            merged[item] = leaf_weight.min(packages[item - leaf]);
            leaf += usize::from(row[item]);
        }
        package_count = items / 2;
        for (package, &[a, b]) in packages.iter_mut().zip(merged[..items].as_chunks().0) {
            *package = a + b;
        }
    }
    depths.fill(0);
    let mut taken = wanted;
    for row in is_leaf.chunks_exact(2 * weights.len()).rev() {
        let leaves = row[..taken].iter().filter(|&&is_leaf| is_leaf).count();
        depths[..leaves].iter_mut().for_each(|depth| *depth += 1);
        taken = 2 * (taken - leaves);
    }
}
