//! Gathers each lane's token pairs into pieces, and counts their symbols. A block may end after any piece.

use alloc::vec::Vec;
use core::mem::take;

use super::kernel::pair::TokenPair;
use super::kernel::results::{GROUP, MAX_PROBES, ProbeResults};
use crate::cpu::{Cpu, dispatch};
use crate::lz77::histogram::{Histogram, TokenStats};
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
    pub const EMPTY: Self = Self { start: 0, pairs: Vec::new(), counts: [0; TokenPair::FIELDS] };

    pub fn pair_count(&self) -> usize {
        self.pairs.len()
    }

    pub fn add_probes(&mut self, results: &ProbeResults, probe_count: usize) {
        let first_pair = self.pairs.len();
        dispatch!(|cpu| {
            for group in 0..probe_count.min(MAX_PROBES).div_ceil(GROUP) {
                self.pairs.extend_from_slice(&results.pairs(cpu, group));
            }
            self.pairs.truncate(first_pair + probe_count);
            count(cpu, &self.pairs[first_pair..], &mut self.counts);
        });
    }

    pub fn add_literals(&mut self, bytes: &[u8]) {
        let first_pair = self.pairs.len();
        let (pairs, odd) = bytes.as_chunks();
        self.pairs
            .extend(pairs.iter().map(|&[first, second]| TokenPair::new(first, true, Token::literal(second))));
        self.pairs.extend(odd.iter().map(|&last| TokenPair::new(0, false, Token::literal(last))));
        dispatch!(|cpu| count(cpu, &self.pairs[first_pair..], &mut self.counts));
    }
}

#[inline(always)]
fn count(cpu: impl Cpu, pairs: &[TokenPair], counts: &mut [u32; TokenPair::FIELDS]) {
    let (groups, rest) = pairs.as_chunks::<4>();
    for pairs in groups {
        for index in 0..4 * 3 {
            counts[pairs[index / 3].field(cpu, index % 3)] += 1;
        }
    }
    for index in 0..rest.len() * 3 {
        counts[rest[index / 3].field(cpu, index % 3)] += 1;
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
        let histogram = Histogram::of_fields(values, rest.first_chunk().expect("then the low bytes"));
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
