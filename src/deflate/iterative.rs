//! Iterative near-optimal parsing, for levels 10 to 12.
//!
//! The best tokens depend on a block's codes, and the codes on the tokens. So this splits the tokens into blocks,
//! parses each block again under its own costs, and repeats. It is here and not in `lz77` because it needs block
//! splitting and the true sizes of blocks. To bound the memory for matches, it works on one *stretch* at a time.

use alloc::vec::Vec;
use core::mem::take;
use core::ops::Range;

use super::plan::{BlockPlan, Care};
use super::split::{self, BlockSplitter};
use crate::huffman::symbols::{FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS};
use crate::lz77::histogram::TokenStats;
use crate::lz77::parse::costs::{BIT, TokenCosts};
use crate::lz77::parse::near_optimal::DeepParser;
use crate::lz77::parse::parser::{PIECE_BYTES, Parser};
use crate::lz77::parse::shortest_path::{LongLengths, Pricing};
use crate::lz77::token::{Token, Tokens};

/// Blocks are merged from pieces of this many tokens.
const PIECE_TOKENS: usize = 256;
/// In an input up to this size, headers weigh enough to be counted in every choice.
const SMALL_INPUT_BYTES: usize = 32 * 1024;
/// A stretch is not ended this near the end of its segment.
const MIN_STRETCH_BYTES: usize = 32 * 1024;

/// How often [`IterativeParser`] splits and parses.
#[derive(Clone, Copy)]
pub struct IterationEffort {
    /// How many times the segment is split into blocks.
    pub iterations: usize,
    /// Parses of each block in an iteration, priced by symbol counts. These settle on which symbols to use.
    pub passes: usize,
    /// Further parses in the iteration before the last, which start from the fixed codes. Repeated parsing only finds
    /// the nearest optimum, and for tables in executables a much better one can lie elsewhere.
    pub fresh_passes: usize,
    /// Further parses in the last iteration, priced by the real code lengths.
    pub exact_passes: usize,
    /// The memory for the matches of a stretch. A segment that needs more is improved in several stretches.
    pub table_bytes: usize,
    /// How the blocks are planned in the end. With [`Care::Utmost`], a small input gets more work throughout.
    pub care: Care,
}

/// A near-optimal parser that improves its tokens and its block boundaries in turn.
pub struct IterativeParser {
    pub effort: IterationEffort,
    parser: DeepParser,
    splitter: BlockSplitter,
    /// The tokens and blocks of the present stretch.
    tokens: Tokens,
    blocks: Vec<TokenStats>,
    best_tokens: Tokens,
    trial: Tokens,
    /// Whether the present segment gets the extra work for small inputs.
    is_meticulous: bool,
}

impl IterativeParser {
    pub fn new(parser: DeepParser, effort: IterationEffort) -> Self {
        Self {
            effort,
            parser,
            splitter: BlockSplitter::default(),
            tokens: Tokens::default(),
            blocks: Vec::new(),
            best_tokens: Tokens::default(),
            trial: Tokens::default(),
            is_meticulous: false,
        }
    }

    /// Parses `data[start..]` into `tokens`, and splits those into `blocks`. Both are empty before.
    pub fn parse(&mut self, data: &[u8], start: usize, tokens: &mut Tokens, blocks: &mut Vec<TokenStats>) {
        self.parser.restart(data, start);
        self.is_meticulous = self.effort.care == Care::Utmost && data.len() - start <= SMALL_INPUT_BYTES;
        let (mut own_tokens, mut own_blocks) = (take(&mut self.tokens), take(&mut self.blocks));
        let mut position = start;
        while position < data.len() {
            // The first parse also finds the matches, which all later ones use.
            self.parser.forget_before(position);
            own_tokens.truncate(0);
            let mut end = position;
            while end < data.len()
                && (self.parser.kept_bytes() < self.effort.table_bytes
                    || data.len() - end < MIN_STRETCH_BYTES)
            {
                end += self
                    .parser
                    .parse_piece(data, end..data.len().min(end + PIECE_BYTES), &mut own_tokens)
                    .byte_count;
            }
            position = self.improve(data, position..end, &mut own_tokens, &mut own_blocks);
            tokens.extend(own_tokens.as_slice());
            blocks.append(&mut own_blocks);
        }
        (self.tokens, self.blocks) = (own_tokens, own_blocks);
        if blocks.is_empty() {
            blocks.push(TokenStats::of(&[]));
        }
        self.splitter.merge(blocks, split::exact_bits);
        if self.effort.iterations > 1 {
            split::move_boundaries(tokens.as_slice(), blocks, 16, split::exact_bits);
        }
    }

    /// Improves the `tokens` of a `stretch`, and splits them into `blocks`. Returns where they end.
    fn improve(
        &mut self,
        data: &[u8],
        stretch: Range<usize>,
        tokens: &mut Tokens,
        blocks: &mut Vec<TokenStats>,
    ) -> usize {
        for iteration in 1..=self.effort.iterations {
            self.split(tokens.as_slice(), blocks);
            let fresh_passes =
                if iteration + 1 == self.effort.iterations { self.effort.fresh_passes } else { 0 };
            let exact_passes = if iteration == self.effort.iterations { self.effort.exact_passes } else { 0 };
            self.best_tokens.truncate(0);
            let (mut position, mut end) = (stretch.start, stretch.start);
            blocks.retain_mut(|block| {
                // The last match may come to reach further, but only the stretch has candidates.
                end = stretch.end.min(end + block.byte_count);
                // The last match of the block before may have swallowed this one.
                let is_left = position < end;
                if is_left {
                    *block = self.parse_block(data, position..end, block, [fresh_passes, exact_passes]);
                    position += block.byte_count;
                }
                is_left
            });
            core::mem::swap(tokens, &mut self.best_tokens);
        }
        stretch.start + blocks.iter().map(|block| block.byte_count).sum::<usize>()
    }

    /// Splits `tokens` into blocks. Estimates do the bulk of the work, and true sizes decide the last merges.
    fn split(&mut self, tokens: &[Token], blocks: &mut Vec<TokenStats>) {
        blocks.clear();
        blocks.extend(tokens.chunks(PIECE_TOKENS).map(TokenStats::of));
        self.splitter.merge(blocks, split::estimate_bits);
        split::move_boundaries(tokens, blocks, split::FIRST_STEP_TOKENS, split::estimate_bits);
        self.splitter.merge(blocks, split::exact_bits);
        if self.is_meticulous {
            split::cut_further(tokens, blocks);
            split::move_boundaries(tokens, blocks, 16, split::exact_bits);
        }
    }

    /// Parses `range` several times, starting from the costs of `guide`, and appends the best result to
    /// `best_tokens`.
    fn parse_block(
        &mut self,
        data: &[u8],
        range: Range<usize>,
        guide: &TokenStats,
        [fresh_passes, exact_passes]: [usize; 2],
    ) -> TokenStats {
        let first_token = self.best_tokens.len();
        let mut costs = TokenCosts::from_counts(&guide.histogram);
        let byte_cost = costs.per_byte(guide);
        let care = if self.is_meticulous && exact_passes > 0 { Care::Utmost } else { Care::Quick };
        let mut best: Option<(i64, TokenStats, BlockPlan)> = None;
        for pass in 0..self.effort.passes + fresh_passes + exact_passes {
            let is_exact = pass >= self.effort.passes + fresh_passes;
            if pass == self.effort.passes && !is_exact {
                costs = TokenCosts::from_code_lengths(&FIXED_LITLEN_LENGTHS, &FIXED_DISTANCE_LENGTHS);
            }
            if let Some((_, _, plan)) = best.as_ref().filter(|_| is_exact) {
                costs = TokenCosts::from_code_lengths(&plan.litlen_lengths, &plan.distance_lengths);
            }
            let long_lengths = if is_exact || pass > 0 { LongLengths::All } else { LongLengths::Whole };
            self.trial.truncate(0);
            let pricing = Pricing { costs, byte_cost, long_lengths };
            let piece = self.parser.parse_again(data, range.clone(), &pricing, &mut self.trial);
            let plan = BlockPlan::new(&piece.histogram, care);
            costs = TokenCosts::from_counts(&piece.histogram);
            let overrun_cost = i64::from(pricing.overrun_credit(piece.byte_count - range.len()));
            let cost = plan.bits as i64 * i64::from(BIT) - overrun_cost;
            if best.as_ref().is_none_or(|best| cost < best.0) {
                self.best_tokens.truncate(first_token);
                self.best_tokens.extend(self.trial.as_slice());
                best = Some((cost, piece, plan));
            } else if is_exact {
                break;
            }
        }
        best.expect("there is at least one pass").1
    }
}
