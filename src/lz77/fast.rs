//! The fastest parser: one candidate for each position, two positions at a time.
//!
//! Taking the longer of two matches needs no branch, finds a match more often than one try does, and so is
//! both easier to predict and lazy for free.

use alloc::boxed::Box;
use core::hint::select_unpredictable;
use core::ops::Range;

use super::chain::{Chains, Index, hash_multiplier};
use super::token::{Token, Tokens};
use super::window::{REACH_BYTES, View, Window};
use super::{MAX_PIECE_BYTES, Parser, Piece, zeroed_array};
use crate::cpu::{Cpu, dispatch};
use crate::symbols::{MAX_MATCH_BYTES, WINDOW_BYTES};

const MIN_LENGTH: usize = 4;
/// Candidates are compared by one word, and only the winner further.
const WORD_BYTES: usize = 8;
const HASHED_BYTES: usize = 5;
const MAX_HASH_BITS: u32 = 14;
/// After this many literals in a row, most positions are passed over.
const HOPELESS_LITERALS: usize = 512;
/// At most 10, the literals that a step writes.
const HOPELESS_STRIDE: usize = 9;
/// Changing the hashed length means linking the window anew, so after the first piece it is reviewed rarely.
const REVIEW_BYTES: usize = 56 * 1024;
/// No piece has this many tokens, so masking the count with it only spares the bounds checks.
const COUNT_LIMIT: usize = 2 * MAX_PIECE_BYTES;
const ROOM: usize = COUNT_LIMIT + 16;

trait Candidates {
    /// Whether every position has a candidate, those not yet reached too.
    const IS_DENSE: bool;

    /// A distance that does not reach before the data, unless it is 0 or beyond the window.
    fn distance(&mut self, window: View<'_>, position: usize) -> usize;

    /// Tells that a match ends here.
    fn matched_to(&mut self, _window: View<'_>, _end: usize) {}
}

/// Remembers only the positions that it is asked about, and the ends of matches.
pub struct SparseParser {
    window: Window,
    heads: Box<[u16; 1 << MAX_HASH_BITS]>,
    hash_bits: u32,
}

struct SparseTable<'a> {
    heads: &'a mut [u16; 1 << MAX_HASH_BITS],
    multiplier: u64,
    hash_bits: u32,
}

impl Candidates for SparseTable<'_> {
    const IS_DENSE: bool = false;

    #[inline(always)]
    fn distance(&mut self, window: View<'_>, position: usize) -> usize {
        let hash = u64::from_le_bytes(*window.bytes(position)).wrapping_mul(self.multiplier)
            >> (64 - self.hash_bits);
        let head = &mut self.heads[hash as usize % (1 << MAX_HASH_BITS)];
        (position as u16).wrapping_sub(core::mem::replace(head, position as u16)).into()
    }

    #[inline(always)]
    fn matched_to(&mut self, window: View<'_>, end: usize) {
        self.distance(window, end - 1);
    }
}

impl SparseParser {
    pub fn new() -> Self {
        Self { window: Window::new(), heads: zeroed_array(), hash_bits: 0 }
    }
}

impl Parser for SparseParser {
    fn restart(&mut self, data: &[u8], start: usize) {
        self.window.restart();
        self.hash_bits = MAX_HASH_BITS.min(data.len().max(64).ilog2() + 1);
        self.heads[..1 << self.hash_bits].fill(0);
        let window = self.window.load(data, start + REACH_BYTES);
        let mut table = SparseTable {
            heads: &mut self.heads,
            multiplier: hash_multiplier(HASHED_BYTES),
            hash_bits: self.hash_bits,
        };
        (0..start).step_by(3).for_each(|position| _ = table.distance(window, position));
    }

    fn parse(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> Piece {
        let window = self.window.load(data, range.end + 2 * REACH_BYTES);
        let (heads, multiplier) = (&mut *self.heads, hash_multiplier(HASHED_BYTES));
        // A constant shift spares masking the hash.
        match self.hash_bits {
            MAX_HASH_BITS => parse_piece(
                window,
                data.len(),
                range,
                tokens,
                #[inline(always)]
                || SparseTable { heads, multiplier, hash_bits: MAX_HASH_BITS },
            ),
            hash_bits => parse_piece(
                window,
                data.len(),
                range,
                tokens,
                #[inline(always)]
                || SparseTable { heads, multiplier, hash_bits },
            ),
        }
    }
}

/// Remembers every position.
pub struct DenseParser {
    chains: Chains<1>,
    /// The pieces since the hashed length was last reviewed.
    byte_count: usize,
    token_count: usize,
    review_bytes: usize,
}

impl Candidates for Index<'_, 1> {
    const IS_DENSE: bool = true;

    #[inline(always)]
    fn distance(&mut self, _: View<'_>, position: usize) -> usize {
        self.link(0, position)
    }
}

impl DenseParser {
    pub fn new() -> Self {
        Self { chains: Chains::new(), byte_count: 0, token_count: 0, review_bytes: 0 }
    }

    /// Where matches are long, the nearest of a longer string is the better guess; where they are few, short
    /// ones count. The gaps keep it from changing back and forth.
    fn suited_hashed_bytes(&self) -> usize {
        let [hashed_bytes] = self.chains.hashed_bytes();
        let quarter_bytes_per_token = 4 * self.byte_count / self.token_count;
        match quarter_bytes_per_token {
            ..9 => 4,
            9..12 => hashed_bytes.min(HASHED_BYTES),
            12..16 => HASHED_BYTES,
            16..20 => hashed_bytes.clamp(HASHED_BYTES, 6),
            20..32 => 6,
            _ => 7,
        }
    }
}

impl Parser for DenseParser {
    fn restart(&mut self, data: &[u8], start: usize) {
        self.chains.restart(data, start, [HASHED_BYTES]);
        (self.byte_count, self.token_count, self.review_bytes) = (0, 0, 0);
    }

    fn parse(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> Piece {
        let index = self.chains.reach(data, range.end);
        let piece = parse_piece(index.window, data.len(), range.clone(), tokens, || index);
        self.byte_count += piece.byte_count;
        self.token_count += piece.token_count;
        let end = range.start + piece.byte_count;
        if self.byte_count > self.review_bytes && end < data.len() {
            self.chains.rehash(end, [self.suited_hashed_bytes()]);
            (self.byte_count, self.token_count, self.review_bytes) = (0, 0, REVIEW_BYTES);
        }
        piece
    }
}

fn parse_piece<C: Candidates>(
    window: View<'_>,
    data_end: usize,
    range: Range<usize>,
    tokens: &mut Tokens,
    candidates: impl FnOnce() -> C,
) -> Piece {
    let first_token = tokens.len();
    let room: &mut [Token; ROOM] = tokens.room(ROOM).try_into().expect("as many as asked for");
    let (end, count) = dispatch!(|cpu| {
        let mut cursor = Cursor {
            window,
            candidates: candidates(),
            data_end,
            room,
            position: range.start,
            count: 0,
            last_match: range.start,
        };
        let clear_end = range.end.min(data_end.saturating_sub(MAX_MATCH_BYTES + 1));
        while cursor.position < clear_end {
            cursor.step::<false>(cpu);
        }
        while cursor.position < range.end {
            cursor.step::<true>(cpu);
        }
        (cursor.position, cursor.count)
    });
    tokens.advance(count);
    tokens.piece_from(first_token, end - range.start)
}

struct Cursor<'a, C> {
    window: View<'a>,
    candidates: C,
    data_end: usize,
    room: &'a mut [Token; ROOM],
    position: usize,
    count: usize,
    last_match: usize,
}

impl<C: Candidates> Cursor<'_, C> {
    /// Takes a match at this position or the next, or else two literals. Unless `NEAR_END`, no match can pass
    /// the end of the data.
    #[inline(always)]
    fn step<const NEAR_END: bool>(&mut self, cpu: impl Cpu) {
        let (window, start) = (self.window, self.position);
        let left_bytes = if NEAR_END { self.data_end - start } else { usize::MAX };
        let bytes = window.bytes::<{ WORD_BYTES + 2 }>(start);
        let distances =
            [self.candidates.distance(window, start), self.candidates.distance(window, start + 1)];
        let mut lengths = [0; 2];
        for delay in 0..2 {
            let source = window.bytes((start + delay).wrapping_sub(distances[delay]));
            let word = bytes[delay..].first_chunk().expect("a word");
            let length =
                (u64::from_le_bytes(*word) ^ u64::from_le_bytes(*source)).trailing_zeros() as usize / 8;
            let is_valid = distances[delay] <= WINDOW_BYTES && (C::IS_DENSE || distances[delay] != 0);
            lengths[delay] = select_unpredictable(is_valid, length.min(left_bytes - delay), 0);
        }
        let room = &mut self.room[self.count % COUNT_LIMIT..];
        room[0] = Token::literal(bytes[0]);
        let mut length = lengths[0].max(lengths[1]);
        if length < MIN_LENGTH {
            room[1] = Token::literal(bytes[1]);
            let mut run = left_bytes.min(2);
            if !NEAR_END && start - self.last_match > HOPELESS_LITERALS {
                room[2..][..8]
                    .copy_from_slice(&Token::literals(cpu, bytes[2..].first_chunk().expect("eight")));
                run = HOPELESS_STRIDE;
            }
            (self.position, self.count) = (start + run, self.count + run);
            return;
        }
        let delay = usize::from(lengths[1] > lengths[0]);
        let mut distance = select_unpredictable(delay == 1, distances[1], distances[0]);
        if length == WORD_BYTES {
            let position = start + delay;
            let max_length = MAX_MATCH_BYTES.min(left_bytes - delay);
            length = window.length(cpu, position, distance);
            // Positions past the end of the data have no candidates.
            if C::IS_DENSE && length < max_length {
                // A second try costs little for each byte. A longer match has the byte at which this one fails.
                let other = self.candidates.distance(window, position + length + 1 - MIN_LENGTH);
                let is_valid = other <= WINDOW_BYTES.min(position);
                let other_length = select_unpredictable(is_valid, window.length(cpu, position, other), 0);
                distance = select_unpredictable(other_length > length, other, distance);
                length = length.max(other_length);
            }
            length = length.min(left_bytes - delay);
        }
        room[delay] = Token::matched(length, distance);
        (self.position, self.count, self.last_match) =
            (start + delay + length, self.count + delay + 1, start);
        self.candidates.matched_to(window, self.position);
    }
}
