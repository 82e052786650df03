//! The highest levels: cut the tokens into blocks, parse each block again under its own costs, and repeat.

use alloc::vec::Vec;
use core::ops::Range;

use super::plan::{Care, Plan};
use super::split::{self, Splitter};
use crate::lz77::Piece;
use crate::lz77::costs::{BIT, Costs};
use crate::lz77::optimal::{DeepParser, LongLengths, Pricing};
use crate::lz77::token::{Token, Tokens};
use crate::symbols::{FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS};

/// Blocks are merged from pieces of this many tokens.
const PIECE_TOKENS: usize = 256;

#[derive(Clone, Copy)]
pub struct Effort {
    /// Times that the segment is cut anew.
    pub rounds: usize,
    /// Parses of each block in a round, priced by symbol counts. These settle on which symbols to use.
    pub passes: usize,
    /// Further parses in the round before the last, which start from the fixed codes. Repeated parsing only finds
    /// the nearest optimum, and for tables in executables a much better one can lie elsewhere.
    pub fresh_passes: usize,
    /// Further parses in the last round, priced by the real code lengths.
    pub exact_passes: usize,
}

pub struct Polisher {
    effort: Effort,
    parser: DeepParser,
    splitter: Splitter,
    polished: Tokens,
    trial: Tokens,
}

impl Polisher {
    pub fn new(parser: DeepParser, effort: Effort) -> Self {
        Self {
            effort,
            parser,
            splitter: Splitter::default(),
            polished: Tokens::default(),
            trial: Tokens::default(),
        }
    }

    /// It must make the first parse, which finds the matches.
    pub fn parser(&mut self) -> &mut DeepParser {
        &mut self.parser
    }

    /// Replaces the `tokens` of `data[start..]`, which is not empty, by better ones, and cuts them into `blocks`.
    pub fn polish(&mut self, data: &[u8], start: usize, tokens: &mut Tokens, blocks: &mut Vec<Piece>) {
        for round in 1..=self.effort.rounds {
            self.cut(tokens.as_slice(), blocks);
            let fresh_passes = if round + 1 == self.effort.rounds { self.effort.fresh_passes } else { 0 };
            let exact_passes = if round == self.effort.rounds { self.effort.exact_passes } else { 0 };
            self.polished.truncate(0);
            let (mut position, mut end) = (start, start);
            blocks.retain_mut(|block| {
                end += block.byte_count;
                // The last match of the block before may have swallowed this one.
                let is_left = position < end;
                if is_left {
                    *block = self.polish_block(data, position..end, block, [fresh_passes, exact_passes]);
                    position += block.byte_count;
                }
                is_left
            });
            core::mem::swap(tokens, &mut self.polished);
        }
        if self.effort.rounds > 1 {
            split::move_boundaries(tokens.as_slice(), blocks, 16, split::exact_bits);
        }
    }

    /// Estimates do the bulk of the work, and true sizes have the last word.
    fn cut(&mut self, tokens: &[Token], blocks: &mut Vec<Piece>) {
        blocks.clear();
        blocks.extend(tokens.chunks(PIECE_TOKENS).map(Piece::of));
        self.splitter.merge(blocks, split::estimate_bits);
        split::move_boundaries(tokens, blocks, 2 * PIECE_TOKENS, split::estimate_bits);
        self.splitter.merge(blocks, split::exact_bits);
    }

    /// Appends the best of several parses of `range` to the polished tokens.
    fn polish_block(
        &mut self,
        data: &[u8],
        range: Range<usize>,
        guide: &Piece,
        [fresh_passes, exact_passes]: [usize; 2],
    ) -> Piece {
        let first_token = self.polished.len();
        let mut costs = Costs::from_counts(&guide.histogram);
        let byte_cost = costs.per_byte(guide);
        let mut best: Option<(i64, Piece, Plan)> = None;
        for pass in 0..self.effort.passes + fresh_passes + exact_passes {
            let is_exact = pass >= self.effort.passes + fresh_passes;
            if pass == self.effort.passes && !is_exact {
                costs = Costs::from_code_lengths(&FIXED_LITLEN_LENGTHS, &FIXED_DISTANCE_LENGTHS);
            }
            if let Some((_, _, plan)) = best.as_ref().filter(|_| is_exact) {
                costs = Costs::from_code_lengths(&plan.litlen_lengths, &plan.distance_lengths);
            }
            let long_lengths = if is_exact || pass > 0 { LongLengths::All } else { LongLengths::Longest };
            self.trial.truncate(0);
            let pricing = Pricing { costs, byte_cost, long_lengths };
            let piece = self.parser.parse_again(data, range.clone(), &pricing, &mut self.trial);
            let plan = Plan::new(&piece.histogram, Care::Quick);
            costs = Costs::from_counts(&piece.histogram);
            let overrun_cost = (piece.byte_count - range.len()) as i64 * i64::from(byte_cost);
            let cost = plan.bits as i64 * i64::from(BIT) - overrun_cost;
            if best.as_ref().is_none_or(|best| cost < best.0) {
                self.polished.truncate(first_token);
                self.polished.extend(self.trial.as_slice());
                best = Some((cost, piece, plan));
            } else if is_exact {
                break;
            }
        }
        best.expect("there is at least one pass").1
    }
}
