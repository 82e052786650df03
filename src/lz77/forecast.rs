//! What the next piece of input is expected to cost, from the pieces before it.

use super::Piece;
use super::costs::{BIT, Costs};
use super::histogram::Histogram;
use crate::symbols::{DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LENGTH_SYMBOLS};

const SAMPLE_BYTES: usize = 4096;
/// What a short and a long chain hash. Matches of three bytes pay only where literals are dear.
const FOR_DEAR_LITERALS: [usize; 2] = [3, 5];
const FOR_CHEAP_LITERALS: [usize; 2] = [4, 6];

pub struct Forecast {
    /// Each piece counts half as much as the one after it.
    recent: Histogram,
    pub costs: Costs,
    /// Means for each byte and for each literal.
    pub byte_cost: u32,
    pub literal_cost: u32,
    pub hashed_bytes: [usize; 2],
}

impl Forecast {
    pub fn new(data: &[u8]) -> Self {
        let recent = first_guess(&data[..data.len().min(SAMPLE_BYTES)]);
        let costs = Costs::from_counts(&recent);
        let literal_cost = costs.per_literal(&recent);
        let hashed_bytes = if literal_cost < 6 * BIT { FOR_CHEAP_LITERALS } else { FOR_DEAR_LITERALS };
        Self { recent, costs, byte_cost: literal_cost / 2, literal_cost, hashed_bytes }
    }

    pub fn learn(&mut self, piece: &Piece) {
        self.recent.combine(&piece.histogram, |recent, new| recent / 2 + new);
        self.costs = Costs::from_counts(&self.recent);
        self.byte_cost = self.costs.per_byte(piece);
        self.literal_cost = self.costs.per_literal(&self.recent);
        // Changing means linking the window anew, so it takes a clear reason.
        if self.literal_cost < 13 * BIT / 2 {
            self.hashed_bytes = FOR_CHEAP_LITERALS;
        } else if self.literal_cost >= 7 * BIT {
            self.hashed_bytes = FOR_DEAR_LITERALS;
        }
    }
}

/// Counts to start from when nothing has been parsed: literals as in `sample`, and matches as in common data.
fn first_guess(sample: &[u8]) -> Histogram {
    // Neighbours count in separate tables: increments of one counter would wait for each other.
    let mut tables = [[0u32; 256]; 4];
    let (groups, rest) = sample.as_chunks::<4>();
    for group in groups {
        tables.iter_mut().zip(group).for_each(|(table, &byte)| table[usize::from(byte)] += 1);
    }
    rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    let mut guess = Histogram::EMPTY;
    // Frequent bytes mostly end up inside matches.
    let cap = sample.len() as u32 / 64 + 1;
    for (byte, count) in guess.litlen[..256].iter_mut().enumerate() {
        *count = cap.min(tables.iter().map(|table| table[byte]).sum());
    }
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
