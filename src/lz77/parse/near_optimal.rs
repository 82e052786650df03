//! Near-optimal parsing: finds all the matches of a piece, and then the cheapest sequence of tokens through it.
//!
//! It is only near-optimal because the true costs depend on the tokens chosen. Each piece is priced by the pieces
//! before it, and may be parsed again later with better costs.

use core::mem::take;
use core::ops::Range;

use super::cost_model::CostModel;
use super::costs::BIT;
use super::lazy::{self, LazyDepths};
use super::parser::Parser;
use super::shortest_path::{LongLengths, PathFinder, Pricing};
use crate::huffman::symbols::FIRST_LENGTH_SYMBOL;
use crate::lz77::find::all_matches::{AllMatchFinder, SearchEffort};
use crate::lz77::find::match_table::MatchTable;
use crate::lz77::histogram::TokenStats;
use crate::lz77::token::Tokens;

/// Where a byte costs less than this, matches are so long that the deepest lazy matching is about as good as one pass of
/// the shortest path. Its time goes by the token and not by the byte, so it is twice as fast or more.
const MAX_LAZY_BYTE_COST: f32 = BIT as f32 / 2.0;
const LAZY_DEPTHS: LazyDepths = LazyDepths { short: 1, long: 32, lazy: 24 };

/// What both near-optimal parsers are made of. `N` and `FIRSTS` are those of the match finder.
struct PieceParser<const N: usize, const FIRSTS: usize> {
    finder: AllMatchFinder<N, FIRSTS>,
    table: MatchTable,
    path: PathFinder,
    model: CostModel,
    is_first_piece: bool,
}

/// The parser of level 9, which makes one pass on two chains that suit the data.
pub struct QuickParser(PieceParser<2, 2>);

/// The parser of levels 10 to 12, which has a chain for each short length. It keeps the matches that it finds for
/// [`parse_again`](Self::parse_again).
pub struct DeepParser(PieceParser<4, 6>);

impl<const N: usize, const FIRSTS: usize> PieceParser<N, FIRSTS> {
    fn new(effort: SearchEffort, max_distance: usize) -> Self {
        Self {
            finder: AllMatchFinder::new(effort, max_distance),
            table: MatchTable::default(),
            path: PathFinder::default(),
            model: CostModel::new(&[]),
            is_first_piece: true,
        }
    }

    fn restart(&mut self, data: &[u8], start: usize, hashed_bytes: fn(&CostModel) -> [usize; N]) {
        (self.model, self.is_first_piece) = (CostModel::new(&data[start..]), true);
        self.finder.restart(data, start, hashed_bytes(&self.model), &mut self.table);
    }

    fn parse_piece(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> TokenStats {
        self.finder.find(data, range.end, &mut self.table);
        if take(&mut self.is_first_piece) {
            // The first costs are only a guess; a trial corrects them.
            let first_token = tokens.len();
            self.parse_by_model(data, range.clone(), tokens);
            tokens.truncate(first_token);
        }
        let piece = self.parse_by_model(data, range.clone(), tokens);
        self.finder.find(data, range.start + piece.byte_count, &mut self.table);
        piece
    }

    fn parse_by_model(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> TokenStats {
        let (costs, byte_cost) = (self.model.costs.clone(), self.model.byte_cost);
        let pricing = Pricing { costs, byte_cost, long_lengths: LongLengths::Whole };
        let piece = self.path.parse(data, &self.table, range, &pricing, tokens);
        self.model.learn(&piece);
        piece
    }
}

impl QuickParser {
    pub fn new(effort: SearchEffort, max_distance: usize) -> Self {
        Self(PieceParser::new(effort, max_distance))
    }

    fn hashed_bytes(model: &CostModel) -> [usize; 2] {
        let lengths = &model.recent.litlen[FIRST_LENGTH_SYMBOL..];
        match () {
            _ if model.has_few_letters => [6, 8],
            _ if !model.has_costly_literals => [4, 6],
            // Where most matches have four bytes, a second chain makes up for hash collisions in the first.
            _ if 10 * lengths[1] > 7 * lengths.iter().sum::<u32>() => [3, 4],
            _ => [3, 5],
        }
    }
}

impl Parser for QuickParser {
    fn restart(&mut self, data: &[u8], start: usize) {
        self.0.restart(data, start, Self::hashed_bytes);
    }

    fn parse_piece(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> TokenStats {
        let (parser, start) = (&mut self.0, range.start);
        let piece;
        if parser.model.byte_cost < MAX_LAZY_BYTE_COST {
            let chains = parser.finder.chains.reach(data, range.end);
            piece = lazy::parse(chains, &parser.model, LAZY_DEPTHS, range, tokens);
            parser.model.learn(&piece);
            parser.finder.resume(start + piece.byte_count, &mut parser.table);
        } else {
            // Where short matches cover nearly everything, as in rounded floats, most have a tail and few a longer one.
            let (literals, lengths) = parser.model.recent.litlen.split_at(FIRST_LENGTH_SYMBOL);
            parser.finder.spares_short_tails = 8 * literals.iter().sum::<u32>()
                < lengths[..4].iter().sum::<u32>()
                && parser.model.has_costly_literals;
            piece = parser.parse_piece(data, range, tokens);
            parser.table.drop_before(start + piece.byte_count);
            parser.finder.chains.rehash(start + piece.byte_count, Self::hashed_bytes(&parser.model));
        }
        piece
    }
}

impl DeepParser {
    pub fn new(effort: SearchEffort, max_distance: usize) -> Self {
        Self(PieceParser::new(effort, max_distance))
    }

    fn hashed_bytes(model: &CostModel) -> [usize; 4] {
        if model.has_few_letters { [3, 4, 6, 8] } else { [3, 4, 5, 6] }
    }

    /// Parses a range whose matches are kept, under other costs.
    pub fn parse_again(
        &mut self,
        data: &[u8],
        range: Range<usize>,
        pricing: &Pricing,
        tokens: &mut Tokens,
    ) -> TokenStats {
        self.0.path.parse(data, &self.0.table, range, pricing, tokens)
    }

    /// The memory that the kept matches take.
    pub fn kept_bytes(&self) -> usize {
        self.0.table.memory_bytes()
    }

    /// Drops the matches before `position`.
    pub fn forget_before(&mut self, position: usize) {
        self.0.table.drop_before(position);
    }
}

impl Parser for DeepParser {
    fn restart(&mut self, data: &[u8], start: usize) {
        self.0.restart(data, start, Self::hashed_bytes);
    }

    fn parse_piece(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> TokenStats {
        let piece = self.0.parse_piece(data, range.clone(), tokens);
        self.0.finder.chains.rehash(range.start + piece.byte_count, Self::hashed_bytes(&self.0.model));
        piece
    }
}
