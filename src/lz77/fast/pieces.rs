//! Gathers each lane's token pairs into pieces, and counts their symbols. A block may end after any piece.

use alloc::vec::Vec;
use core::mem::{replace, take};

use super::kernel::pair::TokenPair;
use super::kernel::results::{GROUP, MAX_PROBES, ProbeResults};
use crate::cpu::{Cpu, Portable, dispatch};
use crate::lz77::histogram::{Counting, Histogram, SAMPLE_WEIGHT, TokenStats, sample_of};
use crate::lz77::token::Token;

/// The token pairs of one finished piece of input.
pub struct PairPiece {
    start: usize,
    /// Its place in the order of closing.
    number: usize,
    pub pairs: Vec<TokenPair>,
}

/// A piece that still grows. Its pairs are counted while they are in the cache.
pub struct OpenPiece {
    start: usize,
    pairs: Vec<TokenPair>,
    counts: [u32; TokenPair::FIELDS],
    /// Whether any pair has been left uncounted.
    counting: Counting,
}

/// The finished pieces of a segment, in the order in which the lanes closed them.
#[derive(Default)]
pub struct PairPieces {
    closed: Vec<PairPiece>,
    stats: Vec<TokenStats>,
    /// Vectors of earlier segments, kept to be used again.
    spare: Vec<Vec<TokenPair>>,
}

impl OpenPiece {
    pub const EMPTY: Self =
        Self { start: 0, pairs: Vec::new(), counts: [0; TokenPair::FIELDS], counting: Counting::Exact };

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn pair_count(&self) -> usize {
        self.pairs.len()
    }

    /// Appends the pairs for the first `probe_count` of `results`. Only a full set is ever sampled.
    pub fn add_probes(&mut self, results: &ProbeResults, probe_count: usize, counting: Counting) {
        let first_pair = self.pairs.len();
        dispatch!(|cpu| {
            for group in 0..probe_count.min(MAX_PROBES).div_ceil(GROUP) {
                // The next set of probes will be stored here. It takes two cache lines for each group.
                let ahead = self.pairs.as_ptr().wrapping_add(self.pairs.len() + MAX_PROBES);
                cpu.prefetch(ahead);
                cpu.prefetch(ahead.wrapping_add(GROUP / 2));
                self.pairs.extend_from_slice(&results.pairs(cpu, group));
            }
            self.pairs.truncate(first_pair + probe_count);
            let pairs = &self.pairs[first_pair..];
            if let (Counting::Sampled, Some(set)) = (counting, pairs.first_chunk::<MAX_PROBES>()) {
                self.counting = counting;
                let sample = sample_of(set, first_pair / MAX_PROBES);
                count(cpu, sample, SAMPLE_WEIGHT as u32, &mut self.counts);
            } else {
                count(cpu, pairs, 1, &mut self.counts);
            }
        });
        if results.runs().next().is_some() {
            self.insert_runs(results, first_pair);
        }
    }

    /// Puts the runs of `results` between its pairs, which start at `first_pair`.
    fn insert_runs(&mut self, results: &ProbeResults, first_pair: usize) {
        let mut end = self.pairs.len();
        let mut added_pairs: usize = results.runs().map(|(_, _, pair_count)| pair_count).sum();
        self.pairs.resize(end + added_pairs, TokenPair::default());
        for (probe, pair, pair_count) in results.runs().rev() {
            let start = first_pair + probe + 1;
            self.pairs.copy_within(start..end, start + added_pairs);
            (end, added_pairs) = (start, added_pairs - pair_count);
            self.pairs[start + added_pairs..][..pair_count].fill(pair);
            count(Portable, &[pair], pair_count as u32, &mut self.counts);
        }
    }

    pub fn add_literals(&mut self, bytes: &[u8]) {
        let first_pair = self.pairs.len();
        let (pairs, odd) = bytes.as_chunks();
        self.pairs
            .extend(pairs.iter().map(|&[first, second]| TokenPair::new(first, true, Token::literal(second))));
        self.pairs.extend(odd.iter().map(|&last| TokenPair::new(0, false, Token::literal(last))));
        dispatch!(|cpu| count(cpu, &self.pairs[first_pair..], 1, &mut self.counts));
    }
}

#[inline(always)]
fn count(cpu: impl Cpu, pairs: &[TokenPair], weight: u32, counts: &mut [u32; TokenPair::FIELDS]) {
    let (groups, rest) = pairs.as_chunks::<4>();
    for pairs in groups {
        for index in 0..4 * 3 {
            counts[pairs[index / 3].field(cpu, index % 3)] += weight;
        }
    }
    for index in 0..rest.len() * 3 {
        counts[rest[index / 3].field(cpu, index % 3)] += weight;
    }
}

impl PairPieces {
    pub fn clear(&mut self) {
        self.spare.extend(self.closed.drain(..).rev().map(|piece| piece.pairs));
        self.stats.clear();
    }

    pub fn open(&mut self, piece: &mut OpenPiece, start: usize, max_pairs: usize) {
        (piece.start, piece.pairs) = (start, self.spare.pop().unwrap_or_default());
        piece.pairs.clear();
        piece.pairs.reserve_exact(max_pairs);
    }

    pub fn close(&mut self, piece: &mut OpenPiece, end: usize) {
        let (values, rest) = piece.counts.split_first_chunk().expect("the values come first");
        let mut histogram = Histogram::of_fields(values, rest.first_chunk().expect("then the low bytes"));
        if replace(&mut piece.counting, Counting::Exact) == Counting::Sampled {
            histogram.admit_every_token();
        }
        piece.counts.fill(0);
        let (start, pairs) = (piece.start, take(&mut piece.pairs));
        self.stats.push(TokenStats { byte_count: end - start, token_count: pairs.len(), histogram });
        self.closed.push(PairPiece { start, number: self.closed.len(), pairs });
    }

    /// The pieces as they follow each other in the data. The totals of each are appended to `stats`.
    pub fn in_order(&mut self, stats: &mut Vec<TokenStats>) -> &[PairPiece] {
        self.closed.sort_unstable_by_key(|piece| (piece.start, piece.number));
        stats.extend(self.closed.iter().map(|piece| self.stats[piece.number].clone()));
        &self.closed
    }
}
