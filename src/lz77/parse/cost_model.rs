//! The cost model, which predicts what tokens will cost in the next piece from the pieces before it.

use super::costs::{BIT, TokenCosts};
use crate::huffman::symbols::{DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LENGTH_SYMBOLS};
use crate::lz77::histogram::{Histogram, TokenStats, count_bytes};

const SAMPLE_BYTES: usize = 4096;
/// The first guess fades within so many pieces. After those, counts fade only while there are enough of them.
const GUESSED_PIECES: usize = 6;
const MIN_HALVED_COUNT: u32 = 1000;
/// The most different literals that a piece of few letters may have. It leaves room for the header lines between DNA
/// sequences.
const MAX_FEW_LETTERS: usize = 48;

/// An adaptive estimate of the costs of tokens.
pub struct CostModel {
    /// The symbol counts so far. As a rule each piece counts half as much as the one after it.
    pub recent: Histogram,
    piece_count: usize,
    pub costs: TokenCosts,
    /// The mean cost of a byte of input.
    pub byte_cost: f32,
    /// The mean cost of a literal.
    pub literal_cost: u32,
    /// Whether literals take so many bits that matches of three bytes can pay.
    pub has_costly_literals: bool,
    /// Whether the data has only a handful of letters, as DNA has.
    pub has_few_letters: bool,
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
        let has_costly_literals = literal_cost >= 6 * BIT;
        Self {
            recent,
            piece_count: 0,
            costs,
            byte_cost: literal_cost as f32 / 2.0,
            literal_cost,
            has_costly_literals,
            has_few_letters,
        }
    }

    /// Updates the estimate with a piece that has been parsed.
    pub fn learn(&mut self, piece: &TokenStats) {
        // A piece of very long matches has too few tokens to price the rare ones, so counts are kept for longer.
        self.piece_count += 1;
        let is_halved =
            self.piece_count <= GUESSED_PIECES || self.recent.litlen.iter().sum::<u32>() >= MIN_HALVED_COUNT;
        self.recent.combine(&piece.histogram, |recent, new| (recent >> u32::from(is_halved)) + new);
        self.costs = TokenCosts::from_counts(&self.recent);
        self.byte_cost = self.costs.per_byte(piece);
        self.literal_cost = self.costs.per_literal(&self.recent);
        // These two choose the hash chains. A change means linking the window anew, so it takes a clear reason.
        let letters = piece.histogram.litlen[..256].iter().filter(|&&count| count > 0).count();
        self.has_few_letters &= letters <= MAX_FEW_LETTERS;
        self.has_costly_literals =
            self.literal_cost >= if self.has_costly_literals { 13 * BIT / 2 } else { 7 * BIT };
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
