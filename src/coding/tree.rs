//! The code tree of adaptive Huffman coding. By the algorithm of Faller, Gallager and Knuth (FGK), it stays a Huffman
//! tree as its symbols are counted.
//!
//! Nodes are numbered from the root down, so weights never rise with the number. Siblings are neighbours: the odd
//! one is branch 1. The last node is the leaf of weight 0 for symbols not yet sent, and its parent stands just
//! before its sibling.

use std::collections::VecDeque;

const ROOT: usize = 0;
const LEAF: u32 = 1 << 31;
/// The symbol of the leaf of weight 0.
pub const UNSENT: u32 = LEAF - 1;

#[derive(Clone, Copy)]
struct FgkNode {
    weight: u32,
    parent: u32,
    /// The first child, or [`LEAF`] and a symbol.
    content: u32,
}

/// A Huffman tree for the symbols counted so far.
#[derive(Clone)]
pub struct FgkTree {
    nodes: Vec<FgkNode>,
    /// Each symbol's node; the root if it has none yet.
    leaves: Vec<u32>,
    /// The root's weight at which counts are halved.
    limit: u32,
}

/// A path between the root and a leaf, on which the weight of every node has been raised by one. It must be
/// settled or undone.
#[must_use]
pub struct Visit {
    leaf: usize,
    /// The first branch is the lowest bit.
    pub branches: u64,
    pub length: u32,
    /// Whether a node weighed as much as the one before it, so that the counting has to be done with swaps.
    has_tie: bool,
}

impl FgkTree {
    /// `limit` is over twice the size of the alphabet, and at most 2³¹. No path is then over 46 branches long.
    pub fn new(alphabet_size: usize, limit: u32) -> Self {
        let root = FgkNode { weight: 0, parent: 0, content: LEAF | UNSENT };
        Self { nodes: vec![root], leaves: vec![ROOT as u32; alphabet_size], limit }
    }

    pub fn alphabet_size(&self) -> usize {
        self.leaves.len()
    }

    pub fn has(&self, symbol: u32) -> bool {
        self.leaves[symbol as usize] != ROOT as u32
    }

    /// Walks from the symbol's leaf, or that of [`UNSENT`], to the root.
    #[inline(always)]
    pub fn climb(&mut self, symbol: u32) -> Visit {
        let leaf =
            if self.has(symbol) { self.leaves[symbol as usize] as usize } else { self.nodes.len() - 1 };
        let mut visit = Visit { leaf, branches: 0, length: 0, has_tie: false };
        let mut node = leaf;
        while node != ROOT {
            visit.has_tie |= self.add_one(node);
            (visit.branches, visit.length) = (visit.branches << 1 | (node as u64 % 2), visit.length + 1);
            node = self.nodes[node].parent as usize;
        }
        self.nodes[ROOT].weight += 1;
        visit
    }

    /// Walks from the root along `branches` to a leaf, whose symbol it also returns.
    #[inline(always)]
    pub fn descend(&mut self, branches: u64) -> (Visit, u32) {
        let mut visit = Visit { leaf: ROOT, branches, length: 0, has_tie: false };
        self.nodes[ROOT].weight += 1;
        let (mut content, mut rest) = (self.nodes[ROOT].content, !branches);
        while content < LEAF {
            visit.leaf = content as usize + (rest % 2) as usize;
            // A tie with the parent goes unseen, and calls for no swap.
            visit.has_tie |= self.add_one(visit.leaf);
            (content, rest, visit.length) = (self.nodes[visit.leaf].content, rest >> 1, visit.length + 1);
        }
        (visit, content - LEAF)
    }

    #[inline(always)]
    fn add_one(&mut self, node: usize) -> bool {
        let [before, own] = &mut self.nodes[node - 1..=node] else { unreachable!("a range of two") };
        own.weight += 1;
        before.weight < own.weight
    }

    /// Takes the counts back.
    pub fn undo(&mut self, visit: Visit) {
        let mut node = visit.leaf;
        for _ in 0..=visit.length {
            self.nodes[node].weight -= 1;
            node = self.nodes[node].parent as usize;
        }
    }

    /// Completes the counting of `symbol`, which is new if the visit was to the leaf of [`UNSENT`].
    #[inline(always)]
    pub fn settle(&mut self, visit: Visit, symbol: u32) {
        if visit.has_tie || visit.leaf == self.nodes.len() - 1 {
            self.undo(visit);
            self.update(symbol);
        }
        if self.nodes[ROOT].weight >= self.limit {
            self.rescale();
        }
    }

    fn update(&mut self, symbol: u32) {
        if !self.has(symbol) {
            let parent = self.nodes.len() - 1;
            self.nodes.extend([FgkNode { weight: 0, parent: parent as u32, content: LEAF | UNSENT }; 2]);
            self.place(parent, parent as u32 + 1);
            self.place(parent + 1, LEAF | symbol);
        }
        let mut node = self.leaves[symbol as usize] as usize;
        while node != ROOT {
            let FgkNode { weight, parent, content } = self.nodes[node];
            if self.nodes[node - 1].weight == weight {
                let leader = self.nodes[..node].partition_point(|other| other.weight > weight);
                if leader != parent as usize {
                    self.place(node, self.nodes[leader].content);
                    self.place(leader, content);
                    node = leader;
                }
            }
            self.nodes[node].weight += 1;
            node = self.nodes[node].parent as usize;
        }
        self.nodes[ROOT].weight += 1;
    }

    fn place(&mut self, node: usize, content: u32) {
        self.nodes[node].content = content;
        match content.checked_sub(LEAF) {
            None => {
                self.nodes[content as usize..][..2].iter_mut().for_each(|child| child.parent = node as u32)
            }
            Some(UNSENT) => {}
            Some(symbol) => self.leaves[symbol as usize] = node as u32,
        }
    }

    /// Halves the leaves' weights, rounding up, and builds the tree anew from its last node to its root.
    #[cold]
    fn rescale(&mut self) {
        let old_leaves = self.nodes.iter().rev().filter(|node| node.content >= LEAF);
        let mut leaves: VecDeque<(u32, u32)> =
            old_leaves.map(|node| (node.weight.div_ceil(2), node.content)).collect();
        let mut merged = VecDeque::<(u32, u32)>::new();
        for node in (0..self.nodes.len()).rev() {
            // A merged node goes before a leaf of its weight, which keeps the last parent in its place.
            let takes_leaf =
                leaves.front().is_some_and(|leaf| merged.front().is_none_or(|other| leaf.0 < other.0));
            let queue = if takes_leaf { &mut leaves } else { &mut merged };
            let (weight, content) = queue.pop_front().expect("as many nodes as before");
            self.nodes[node].weight = weight;
            self.place(node, content);
            if node % 2 == 1 {
                merged.push_back((weight + self.nodes[node + 1].weight, node as u32));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::coding::PrefixCode;

    impl FgkTree {
        fn layout(&self) -> Vec<(u32, u32)> {
            self.nodes.iter().map(|node| (node.weight, node.content)).collect()
        }

        /// Also that it is a tree, and has these counts.
        fn assert_sibling_property(&self, counts: &[u32]) {
            assert!(self.nodes.is_sorted_by(|first, second| first.weight >= second.weight));
            assert_eq!(self.layout().last(), Some(&(0, LEAF | UNSENT)));
            assert_eq!(self.nodes.len(), 2 * counts.iter().filter(|&&count| count > 0).count() + 1);
            for (first, pair) in (1..).step_by(2).zip(self.nodes[1..].chunks(2)) {
                let parent = self.nodes[pair[0].parent as usize];
                assert!(pair[0].parent == pair[1].parent && pair[0].parent < first);
                assert_eq!((parent.content, parent.weight), (first, pair[0].weight + pair[1].weight));
            }
            for (symbol, &count) in (0..).zip(counts).filter(|(_, count)| **count > 0) {
                assert_eq!(self.layout()[self.leaves[symbol as usize] as usize], (count, LEAF | symbol));
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_update_keeps_the_sibling_property(
            draws in prop::collection::vec((0u32..24, 0u32..4), 1..400),
            limit in prop_oneof![49u32..80, Just(1 << 20)],
        ) {
            let (mut sender, mut receiver, mut plain) = (FgkTree::new(24, limit), FgkTree::new(24, limit), FgkTree::new(24, limit));
            let mut counts = [0; 24];
            for symbol in draws.into_iter().map(|(symbol, shift)| symbol >> shift) {
                let sent = sender.climb(symbol);
                let (received, found) = receiver.descend(sent.branches);
                prop_assert_eq!((received.length, found), (sent.length, if counts[symbol as usize] > 0 { symbol } else { UNSENT }));
                sender.settle(sent, symbol);
                receiver.settle(received, symbol);

                plain.update(symbol);
                counts[symbol as usize] += 1;
                if counts.iter().sum::<u32>() == limit {
                    counts = counts.map(|count| count.div_ceil(2));
                    plain.rescale();
                }
                sender.assert_sibling_property(&counts);
                prop_assert_eq!(sender.layout(), plain.layout());
                prop_assert_eq!(receiver.layout(), plain.layout());
            }
            // The leaf of weight 0 costs the rarest symbol one bit.
            let counts = counts.map(u64::from);
            let huffman_bits = PrefixCode::huffman(&counts).unwrap().statistics(&counts).unwrap().total_length;
            let rarest = counts.iter().filter(|&&count| count > 0).min().filter(|_| sender.nodes.len() > 3);
            let own_bits: u32 = sender.nodes[1..].iter().map(|node| node.weight).sum();
            prop_assert_eq!(u128::from(own_bits), huffman_bits + u128::from(*rarest.unwrap_or(&0)));
        }
    }
}
