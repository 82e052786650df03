//! Tokens, which are the literals and matches that a parser has chosen, and the candidate matches that it chooses
//! from.

use alloc::vec::Vec;

use crate::huffman::symbols::{MIN_MATCH_BYTES, WINDOW_BYTES, split_distance, split_distance_in_bulk};

/// A literal or a match, packed so that the block writer can code either without a branch.
///
/// Bits 0–4 hold the distance symbol, bits 5–13 the [value](Token::value), and the top bits the distance's extra
/// bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Token(u32);

impl Token {
    pub const VALUES: usize = 512;
    pub const FIRST_MATCH_VALUE: usize = 256;
    /// The distance symbol of a literal.
    pub const NO_DISTANCE: usize = 31;

    #[inline(always)]
    pub fn literal(byte: u8) -> Self {
        Self(u32::from(byte) << 5 | Self::NO_DISTANCE as u32)
    }

    #[inline(always)]
    pub fn matched(length: usize, distance: usize) -> Self {
        debug_assert!((1..=WINDOW_BYTES).contains(&distance));
        let (symbol, extra) = split_distance(distance);
        Self::from_parts(length as u32, symbol, extra)
    }

    /// The same, in a way that suits a vectorised loop.
    #[inline(always)]
    pub fn matched_in_bulk(length: u32, distance: u32) -> Self {
        let (symbol, extra) = split_distance_in_bulk(distance);
        Self::from_parts(length, symbol, extra)
    }

    #[inline(always)]
    fn from_parts(length: u32, distance_symbol: u32, distance_extra: u32) -> Self {
        let value = (Self::FIRST_MATCH_VALUE - MIN_MATCH_BYTES) as u32 + length;
        Self(distance_extra | value << 5 | distance_symbol)
    }

    /// A literal's byte, or a match's length counted from [`FIRST_MATCH_VALUE`](Self::FIRST_MATCH_VALUE).
    #[inline(always)]
    pub fn value(self) -> usize {
        (self.0 as u16 >> 5) as usize % Self::VALUES
    }

    /// The distance symbol, below three bits of the value. Tables that it indexes repeat their 32 items eight times, so
    /// that those bits need not be masked off.
    #[inline(always)]
    pub fn low_byte(self) -> usize {
        usize::from(self.0 as u8)
    }

    /// The extra bits of the distance, at the top of the word.
    #[inline(always)]
    pub fn distance_extra(self) -> u32 {
        self.0 & 0xffff_0000
    }

    /// The number of bytes that it stands for.
    #[inline(always)]
    pub fn length(self) -> usize {
        self.value().checked_sub(Self::FIRST_MATCH_VALUE).map_or(1, |above| above + MIN_MATCH_BYTES)
    }
}

/// A candidate match: a length and a distance. A longer match compares as greater, and so does a nearer one of the
/// same length. For that it is held as `(length << 16) - distance`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match(i32);

impl Match {
    pub const NONE: Self = Self(0);

    /// `distance` is below 2¹⁶.
    #[inline(always)]
    pub fn new(length: usize, distance: usize) -> Self {
        Self(((length as i32) << 16) - distance as i32)
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        (self.0 + 0xffff) as u32 as usize >> 16
    }

    #[inline(always)]
    pub fn distance(self) -> usize {
        (self.0 as u16).wrapping_neg().into()
    }

    /// The same match, so many bytes on. If nothing is left of it, it compares as less than [`NONE`](Self::NONE).
    #[inline(always)]
    pub fn shortened(self, bytes: usize) -> Self {
        Self(self.0 - ((bytes as i32) << 16))
    }
}

/// A growing list of tokens. A parser may write into its spare room first, and say afterwards how many tokens to
/// keep.
#[derive(Default)]
pub struct Tokens {
    buffer: Vec<Token>,
    count: usize,
}

impl Tokens {
    pub fn as_slice(&self) -> &[Token] {
        &self.buffer[..self.count]
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn truncate(&mut self, count: usize) {
        self.count = self.count.min(count);
    }

    /// Room for `count` more tokens; [`advance`](Self::advance) keeps the first of them.
    #[inline]
    pub fn room(&mut self, count: usize) -> &mut [Token] {
        if self.buffer.len() < self.count + count {
            self.buffer.resize(self.count + count, Token::default());
        }
        &mut self.buffer[self.count..self.count + count]
    }

    pub fn advance(&mut self, count: usize) {
        self.count += count;
    }

    pub fn extend(&mut self, tokens: &[Token]) {
        self.room(tokens.len()).copy_from_slice(tokens);
        self.count += tokens.len();
    }
}
