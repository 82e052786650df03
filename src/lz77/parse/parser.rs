//! The interface of the parsers that work on hash chains.

use alloc::vec::Vec;
use core::ops::Range;

use crate::lz77::histogram::TokenStats;
use crate::lz77::token::Tokens;

/// Parsers revise their costs, and blocks may end, after each piece of this size.
pub const PIECE_BYTES: usize = 8 * 1024;
/// Where tokens are longer than this on average, that work weighs more than parsing, and pieces are twice as long.
const LONG_TOKEN_BYTES: usize = 10;

/// A parser turns bytes into tokens. The tokens depend on the data alone, never on what it saw before a restart.
pub trait Parser {
    /// Prepares to parse `data` from `start` on; the bytes before are history.
    fn restart(&mut self, data: &[u8], start: usize);

    /// Appends tokens from the start of `range`, where the last call ended, to its end. The last match may
    /// run past it.
    fn parse_piece(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> TokenStats;

    /// Parses all of `data[start..]`, after a restart. It appends the tokens, and the totals of at least one piece.
    fn parse(&mut self, data: &[u8], start: usize, tokens: &mut Tokens, pieces: &mut Vec<TokenStats>) {
        let (mut position, mut piece_bytes) = (start, PIECE_BYTES);
        while position < data.len() || pieces.is_empty() {
            let piece = self.parse_piece(data, position..data.len().min(position + piece_bytes), tokens);
            position += piece.byte_count;
            piece_bytes =
                if piece.byte_count > LONG_TOKEN_BYTES * piece.token_count { 2 } else { 1 } * PIECE_BYTES;
            pieces.push(piece);
        }
    }
}
