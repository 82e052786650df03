//! The parser of levels 3 to 8. It keeps the hash chains and the cost model, fits both to the data, and has `lazy.rs`
//! parse each piece.

use core::ops::Range;

use super::chain_choice::{self, ChainChoice};
use super::cost_model::CostModel;
use super::costs::BIT;
use super::lazy::{self, LazyDepths};
use super::parser::Parser;
use crate::huffman::symbols::WINDOW_BYTES;
use crate::lz77::find::hash_chains::HashChains;
use crate::lz77::histogram::TokenStats;
use crate::lz77::token::Tokens;

/// Messages (short flushed segments) share their chains, so for them the hashing cannot be fitted to the data.
const MESSAGE_HASH_BITS: u32 = 15;
/// Where a byte costs less than this, there are so few tokens that searching more for each takes no time to speak of.
const FEW_TOKENS_BYTE_COST: f32 = BIT as f32 / 2.0;
/// Where it costs less than this, most of the time goes into linking, and levels up to this depth save on that.
const REPETITIVE_BYTE_COST: f32 = BIT as f32 * 1.5;
const MAX_THRIFTY_DEPTH: usize = 2;

/// How hard the greedy or lazy parser tries.
#[derive(Clone, Copy)]
pub struct LazyEffort {
    /// The usual values of [`LazyDepths::long`] and [`LazyDepths::lazy`].
    pub depth: usize,
    pub lazy_depth: usize,
    /// Whether only one chain is linked.
    pub is_hurried: bool,
}

/// The greedy or lazy parser, with its hash chains and its cost model.
pub struct LazyParser {
    effort: LazyEffort,
    chains: HashChains<2>,
    model: CostModel,
    choice: ChainChoice,
    /// The length of the data, while the chains are those of messages.
    message_end: Option<usize>,
}

impl LazyParser {
    pub fn new(effort: LazyEffort, max_distance: usize) -> Self {
        let model = CostModel::new(&[]);
        let choice = ChainChoice::new(&model, effort.depth, false);
        Self { effort, chains: HashChains::new(max_distance), model, choice, message_end: None }
    }

    /// A [`restart`](Parser::restart) for one of a series of short inputs. If `is_appended`, the data begins with
    /// that of the last call, whose chains then serve again; the tokens are the same either way.
    pub fn start_message(&mut self, data: &[u8], start: usize, is_appended: bool) {
        self.model = CostModel::new(&data[start..]);
        self.choice = ChainChoice::new(&self.model, self.effort.depth, false);
        match self.message_end.replace(data.len()).filter(|_| is_appended) {
            Some(old_bytes) => self.chains.reopen(old_bytes),
            None => self.chains.restart_sized(MESSAGE_HASH_BITS, chain_choice::USUAL),
        }
    }

    fn depths(&self, data_bytes: usize) -> LazyDepths {
        let [short, long] = self.choice.depths;
        let lazy = match self.effort.lazy_depth {
            // In a small input chains are short, so searching deeper is nearly free.
            depth if data_bytes <= WINDOW_BYTES / 4 => 2 * depth,
            1 if self.model.byte_cost < FEW_TOKENS_BYTE_COST => 2,
            depth if short > 1 => depth.div_ceil(2),
            depth => depth,
        };
        LazyDepths { short, long, lazy }
    }
}

impl Parser for LazyParser {
    fn restart(&mut self, data: &[u8], start: usize) {
        (self.model, self.message_end) = (CostModel::new(&data[start..]), None);
        // A small input has few long matches to make up for the short ones.
        let is_hurried = self.effort.is_hurried && data.len() > WINDOW_BYTES;
        self.choice = ChainChoice::new(&self.model, self.effort.depth, is_hurried);
        self.chains.restart(data, start, self.choice.hashed_bytes);
    }

    fn parse_piece(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> TokenStats {
        let (depths, start) = (self.depths(data.len()), range.start);
        let piece = lazy::parse(self.chains.reach(data, range.end), &self.model, depths, range, tokens);
        let end = start + piece.byte_count;
        if end < data.len() {
            self.model.learn(&piece);
            if self.message_end.is_none() {
                self.choice.revise(&self.model, &piece, &data[start..end]);
                self.chains.rehash(end, self.choice.hashed_bytes);
                self.chains.skips_repeats =
                    self.effort.depth <= MAX_THRIFTY_DEPTH && self.model.byte_cost < REPETITIVE_BYTE_COST;
            }
        }
        piece
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lz77::token::Token;

    #[test]
    fn greedy_parse_of_the_textbook_string() {
        let data = b"abbaabbaabaabaaaa";
        let mut parser =
            LazyParser::new(LazyEffort { depth: 8, lazy_depth: 0, is_hurried: false }, WINDOW_BYTES);
        parser.restart(data, 0);
        // The textbook takes every match from three bytes on, as if literals were dear.
        parser.model.costs.literal.fill(14 * BIT as u16);
        parser.chains.rehash(0, [3, 5]);
        let mut tokens = Tokens::default();
        parser.parse_piece(data, 0..data.len(), &mut tokens);
        let [a, b] = [b'a', b'b'].map(Token::literal);
        assert_eq!(tokens.as_slice(), [a, b, b, a, Token::matched(6, 4), Token::matched(5, 3), a, a]);
    }
}
