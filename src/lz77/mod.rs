//! Turns bytes into literal and match tokens.

mod chain;
pub mod costs;
mod finder;
mod forecast;
mod heads;
pub mod histogram;
pub mod lanes;
pub mod lazy;
mod matches;
pub mod optimal;
mod shortest_path;
pub mod token;
mod window;

use core::ops::Range;

use self::histogram::Histogram;
use self::token::{Token, Tokens};

/// The totals of some consecutive tokens, or of the fastest levels' steps.
#[derive(Clone)]
pub struct Piece {
    pub byte_count: usize,
    pub token_count: usize,
    pub histogram: Histogram,
}

impl Piece {
    pub fn of(tokens: &[Token]) -> Self {
        let byte_count = tokens.iter().map(|token| token.length()).sum();
        Self { byte_count, token_count: tokens.len(), histogram: Histogram::of(tokens) }
    }

    pub fn absorb(&mut self, next: &Self) {
        self.byte_count += next.byte_count;
        self.token_count += next.token_count;
        self.histogram.add(&next.histogram);
    }

    pub fn release(&mut self, part: &Self) {
        self.byte_count -= part.byte_count;
        self.token_count -= part.token_count;
        self.histogram.combine(&part.histogram, |own, part| own - part);
    }
}

/// Tokens depend on the data alone, never on what the parser saw before a restart.
pub trait Parser {
    /// Prepares to parse `data` from `start` on; the bytes before are history.
    fn restart(&mut self, data: &[u8], start: usize);

    /// Appends tokens from the start of `range`, where the last call ended, to its end. The last match may
    /// run past it.
    fn parse(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> Piece;
}
