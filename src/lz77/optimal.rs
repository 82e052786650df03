//! Shortest-path parsing: each piece is priced by the pieces before it, and may be parsed again later.

use core::ops::Range;

use super::finder::MatchFinder;
pub use super::finder::{Effort, Nearer};
use super::forecast::{FOR_FEW_LETTERS, Forecast};
use super::matches::MatchTable;
use super::shortest_path::PathFinder;
pub use super::shortest_path::{LongLengths, Pricing};
use super::token::Tokens;
use super::{Parser, Piece};

/// One pass, on two chains that suit the data.
pub type QuickParser = OptimalParser<2>;
/// On a chain for each short length. It keeps the matches of the whole segment for
/// [`parse_again`](OptimalParser::parse_again).
pub type DeepParser = OptimalParser<4>;

pub struct OptimalParser<const N: usize> {
    finder: MatchFinder<N>,
    table: MatchTable,
    path: PathFinder,
    forecast: Forecast,
    is_first_piece: bool,
}

impl<const N: usize> OptimalParser<N> {
    const IS_DEEP: bool = N > 2;

    pub fn new(effort: Effort, max_distance: usize) -> Self {
        Self {
            finder: MatchFinder::new(effort, max_distance),
            table: MatchTable::default(),
            path: PathFinder::default(),
            forecast: Forecast::new(&[]),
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
    ) -> Piece {
        let first_token = tokens.len();
        let end = self.path.parse(data, &self.table, range.clone(), pricing, tokens);
        tokens.piece_from(first_token, end - range.start)
    }

    fn hashed_bytes(&self) -> [usize; N] {
        let chosen: &[usize] = match self.forecast.hashed_bytes {
            _ if !Self::IS_DEEP => &self.forecast.hashed_bytes,
            FOR_FEW_LETTERS => &[3, 4, 6, 8],
            _ => &[3, 4, 5, 6],
        };
        chosen.try_into().expect("one for each chain")
    }

    fn parse_by_forecast(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> Piece {
        let (costs, byte_cost) = (self.forecast.costs.clone(), self.forecast.byte_cost);
        let piece = self.parse_again(
            data,
            range,
            &Pricing { costs, byte_cost, long_lengths: LongLengths::Longest },
            tokens,
        );
        self.forecast.learn(&piece);
        piece
    }
}

impl<const N: usize> Parser for OptimalParser<N> {
    fn restart(&mut self, data: &[u8], start: usize) {
        self.forecast = Forecast::new(&data[start..]);
        self.finder.restart(data, start, self.hashed_bytes(), &mut self.table);
        self.is_first_piece = true;
    }

    fn parse(&mut self, data: &[u8], range: Range<usize>, tokens: &mut Tokens) -> Piece {
        self.finder.find(data, range.end, &mut self.table);
        if core::mem::take(&mut self.is_first_piece) {
            // The first costs are only a guess; a trial corrects them.
            let first_token = tokens.len();
            self.parse_by_forecast(data, range.clone(), tokens);
            tokens.truncate(first_token);
        }
        let piece = self.parse_by_forecast(data, range.clone(), tokens);
        let end = range.start + piece.byte_count;
        self.finder.find(data, end, &mut self.table);
        if !Self::IS_DEEP {
            self.table.drop_before(end);
        }
        self.finder.chains.rehash(end, self.hashed_bytes());
        piece
    }
}
