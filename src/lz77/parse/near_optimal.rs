//! Near-optimal parsing: finds all the matches of a piece, and then the cheapest sequence of tokens through it.
//!
//! It is only near-optimal because the true costs depend on the tokens chosen. Each piece is priced by the pieces
//! before it, and may be parsed again later with better costs.

use core::ops::Range;

use super::cost_model::{CostModel, FOR_FEW_LETTERS};
use super::parser::Parser;
use super::shortest_path::{LongLengths, PathFinder, Pricing};
use crate::lz77::find::all_matches::{AllMatchFinder, SearchEffort};
use crate::lz77::find::match_table::MatchTable;
use crate::lz77::histogram::TokenStats;
use crate::lz77::token::Tokens;

/// The parser of level 9, which makes one pass on two chains that suit the data.
pub type QuickParser = NearOptimalParser<2>;
/// The parser of levels 10 to 12, which has a chain for each short length. It keeps the matches of the whole segment
/// for [`parse_again`](NearOptimalParser::parse_again).
pub type DeepParser = NearOptimalParser<4>;

/// A near-optimal parser on `N` hash chains.
pub struct NearOptimalParser<const N: usize> {
    finder: AllMatchFinder<N>,
    table: MatchTable,
    path: PathFinder,
    model: CostModel,
    is_first_piece: bool,
}

impl<const N: usize> NearOptimalParser<N> {
    const IS_DEEP: bool = N > 2;

    pub fn new(effort: SearchEffort, max_distance: usize) -> Self {
        Self {
            finder: AllMatchFinder::new(effort, max_distance),
            table: MatchTable::default(),
            path: PathFinder::default(),
            model: CostModel::new(&[]),
            is_first_piece: true,
        }
    }

    /// Parses any range that has been parsed before, under other costs.
    pub fn parse_again(
        &mut self,
        data: &[u8],
        range: Range<usize>,
        pricing: &Pricing,
        tokens: &mut Tokens,
    ) -> TokenStats {
        let first_token = tokens.len();
        let end = self.path.parse(data, &self.table, range.clone(), pricing, tokens);
        TokenStats::new(&tokens.as_slice()[first_token..], end - range.start)
    }

    fn hashed_bytes(&self) -> [usize; N] {
        let chosen: &[usize] = match self.model.hashed_bytes {
            _ if !Self::IS_DEEP => &self.model.hashed_bytes,
            FOR_FEW_LETTERS => &[3, 4, 6, 8],
            _ => &[3, 4, 5, 6],
        };
        chosen.try_into().expect("one for each chain")
    }

    fn parse_by_model(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> TokenStats {
        let (costs, byte_cost) = (self.model.costs.clone(), self.model.byte_cost);
        let pricing = Pricing { costs, byte_cost, long_lengths: LongLengths::Longest };
        let piece = self.parse_again(data, range, &pricing, tokens);
        self.model.learn(&piece);
        piece
    }
}

impl<const N: usize> Parser for NearOptimalParser<N> {
    fn restart(&mut self, data: &[u8], start: usize) {
        self.model = CostModel::new(&data[start..]);
        self.finder.restart(data, start, self.hashed_bytes(), &mut self.table);
        self.is_first_piece = true;
    }

    fn parse_piece(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> TokenStats {
        self.finder.find(data, range.end, &mut self.table);
        if core::mem::take(&mut self.is_first_piece) {
            // The first costs are only a guess; a trial corrects them.
            let first_token = tokens.len();
            self.parse_by_model(data, range.clone(), tokens);
            tokens.truncate(first_token);
        }
        let piece = self.parse_by_model(data, range.clone(), tokens);
        let end = range.start + piece.byte_count;
        self.finder.find(data, end, &mut self.table);
        if !Self::IS_DEEP {
            self.table.drop_before(end);
        }
        self.finder.chains.rehash(end, self.hashed_bytes());
        piece
    }
}
