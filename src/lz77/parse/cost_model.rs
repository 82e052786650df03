//! The cost model, which predicts what tokens will cost in the next piece from the pieces before it.
//!
//! It also chooses how many bytes the hash chains hash, since that depends on how expensive literals are.

use super::costs::{BIT, TokenCosts};
use crate::huffman::symbols::{DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LENGTH_SYMBOLS};
use crate::lz77::histogram::{Histogram, TokenStats, count_bytes};

const SAMPLE_BYTES: usize = 4096;
/// The bytes that the short and the long chain hash. Matches of three bytes pay only where literals take many bits.
const FOR_COSTLY_LITERALS: [usize; 2] = [3, 5];
const FOR_CHEAP_LITERALS: [usize; 2] = [4, 6];
/// With a handful of letters, as in DNA, shorter strings are all too common to be worth a match.
pub const FOR_FEW_LETTERS: [usize; 2] = [6, 8];
/// The most different literals that a piece of few letters may have. It leaves room for the header lines between DNA
/// sequences.
const MAX_FEW_LETTERS: usize = 48;

/// An adaptive estimate of the costs of tokens.
pub struct CostModel {
    /// The symbol counts so far. Each piece counts half as much as the one after it.
    recent: Histogram,
    pub costs: TokenCosts,
    /// The mean cost of a byte of input.
    pub byte_cost: u32,
    /// The mean cost of a literal.
    pub literal_cost: u32,
    /// The number of bytes that the short and the long chain should hash.
    pub hashed_bytes: [usize; 2],
}

impl CostModel {
    /// Makes a first guess from a sample of the bytes that are to be parsed.
    pub fn new(data: &[u8]) -> Self {
        let sample = &data[..data.len().min(SAMPLE_BYTES)];
        let mut counts = count_bytes(sample);
        // Up to four letters and the line ends make up the sample, and none is most of it, as zeros would be.
        let common = counts
            .iter()
            .filter(|&&count| count as usize > sample.len() / 16 && count as usize <= sample.len() * 2 / 3);
        let has_few_letters = (2..=4).contains(&common.clone().count())
            && common.sum::<u32>() as usize > sample.len() * 15 / 16;
        if !has_few_letters {
            // Frequent bytes mostly end up inside matches.
            counts = counts.map(|count| count.min(sample.len() as u32 / 64 + 1));
        }
        let recent = first_guess(&counts);
        let costs = TokenCosts::from_counts(&recent);
        let literal_cost = costs.per_literal(&recent);
        let hashed_bytes = match literal_cost {
            _ if has_few_letters => FOR_FEW_LETTERS,
            cost if cost < 6 * BIT => FOR_CHEAP_LITERALS,
            _ => FOR_COSTLY_LITERALS,
        };
        Self { recent, costs, byte_cost: literal_cost / 2, literal_cost, hashed_bytes }
    }

    /// Updates the estimate with a piece that has been parsed.
    pub fn learn(&mut self, piece: &TokenStats) {
        self.recent.combine(&piece.histogram, |recent, new| recent / 2 + new);
        self.costs = TokenCosts::from_counts(&self.recent);
        self.byte_cost = self.costs.per_byte(piece);
        self.literal_cost = self.costs.per_literal(&self.recent);
        // Changing means linking the window anew, so it takes a clear reason.
        let letters = piece.histogram.litlen[..256].iter().filter(|&&count| count > 0).count();
        self.hashed_bytes = match self.hashed_bytes {
            FOR_FEW_LETTERS if letters <= MAX_FEW_LETTERS => FOR_FEW_LETTERS,
            FOR_COSTLY_LITERALS if self.literal_cost >= 13 * BIT / 2 => FOR_COSTLY_LITERALS,
            _ if self.literal_cost >= 7 * BIT => FOR_COSTLY_LITERALS,
            _ => FOR_CHEAP_LITERALS,
        };
    }
}

/// Counts to start from when nothing has been parsed: these literals, and matches as in common data.
fn first_guess(literal_counts: &[u32; 256]) -> Histogram {
    let mut guess = Histogram::EMPTY;
    guess.litlen[..256].copy_from_slice(literal_counts);
    let literals = guess.litlen.iter().sum::<u32>();
    let mut share = literals / 10;
    for count in &mut guess.litlen[FIRST_LENGTH_SYMBOL..][..LENGTH_SYMBOLS] {
        *count = share + literals / 512;
        share -= share / 4;
    }
    for (count, symbol) in guess.distance[..DISTANCE_SYMBOLS].iter_mut().zip(0..) {
        *count = literals * 12.min(symbol + 2) / 512;
    }
    guess
}
