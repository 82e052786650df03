//! Chooses the hash chains of the lazy parser, by what the symbol counts of the last pieces show.
//!
//! A change means linking the window anew, so each rule takes more to enter than to stay.

use super::cost_model::CostModel;
use super::costs::TokenCosts;
use crate::huffman::symbols::{FIRST_LENGTH_SYMBOL, MIN_MATCH_BYTES};
use crate::lz77::find::hash_chains::UNUSED;
use crate::lz77::histogram::{Counting, Histogram, TokenStats};

/// The bytes that the short and the long chain hash.
pub const USUAL: [usize; 2] = [4, 6];
/// Matches of three bytes pay where literals are costly and common, as in machine code. Where longer matches cover
/// nearly everything, as in rounded floats, they only stand in the way of those.
const FOR_COSTLY_LITERALS: [usize; 2] = [3, 5];
/// Where few matches are short, a sparser chain reaches the long ones sooner.
const FOR_LONG_MATCHES: [usize; 2] = [4, 8];
/// With a handful of letters, as in DNA, shorter strings are all too common to be worth a match.
const FOR_FEW_LETTERS: [usize; 2] = [6, 8];
/// Where matches save next to nothing, as in photographs, one chain is enough to notice when that changes.
const FOR_USELESS_MATCHES: [usize; 2] = [UNUSED, 4];
/// One chain alone takes half as long to link, and costs 1 to 4% of size.
const IN_A_HURRY: [usize; 2] = [UNUSED, 5];
/// Whether matches are useless is tested once in so many pieces, since it takes counting the bytes.
const PIECES_PER_TEST: usize = 4;

/// The chains for the next piece, and how far to follow them for a first match.
#[derive(Clone, Copy)]
pub struct ChainChoice {
    pub hashed_bytes: [usize; 2],
    /// Candidates tried on the short chain, at most 2, and on the long one.
    pub depths: [usize; 2],
    /// The level's depth on the long chain.
    usual_depth: usize,
    /// Whether only one chain is linked.
    is_hurried: bool,
    /// What would be hashed without hurry.
    suited_bytes: [usize; 2],
    piece_count: usize,
}

impl ChainChoice {
    /// The choice for the first piece.
    pub fn new(model: &CostModel, usual_depth: usize, is_hurried: bool) -> Self {
        let hashed_bytes = match () {
            _ if model.has_few_letters => FOR_FEW_LETTERS,
            _ if model.has_costly_literals => FOR_COSTLY_LITERALS,
            _ => USUAL,
        };
        let depths = [1, usual_depth];
        Self { hashed_bytes, depths, usual_depth, is_hurried, suited_bytes: hashed_bytes, piece_count: 0 }
    }

    /// Chooses again, after `model` has learnt from the `piece` with these `bytes`.
    pub fn revise(&mut self, model: &CostModel, piece: &TokenStats, bytes: &[u8]) {
        let (literals, lengths) = model.recent.litlen.split_at(FIRST_LENGTH_SYMBOL);
        let (literal_count, match_count) = (literals.iter().sum::<u32>(), lengths.iter().sum::<u32>());
        let literal_percent = 100 * literal_count / (literal_count + match_count + 1);
        let percent_shorter_than =
            |length: usize| 100 * lengths[..length - MIN_MATCH_BYTES].iter().sum::<u32>() / (match_count + 1);
        let old = self.suited_bytes;
        let limit = |choice, to_enter: u32, to_stay: u32| if old == choice { to_stay } else { to_enter };

        let is_tested = old == FOR_USELESS_MATCHES || self.piece_count.is_multiple_of(PIECES_PER_TEST);
        self.piece_count += 1;
        let are_matches_useless = is_tested
            && literal_percent >= 60
            && percent_of_literal_size(piece, bytes) >= limit(FOR_USELESS_MATCHES, 99, 97);
        let are_matches_long = match_count > 100 && percent_shorter_than(7) < limit(FOR_LONG_MATCHES, 20, 35);
        let are_literals_common = literal_percent >= limit(FOR_COSTLY_LITERALS, 50, 25);
        self.suited_bytes = match () {
            _ if model.has_few_letters => FOR_FEW_LETTERS,
            _ if are_matches_useless => FOR_USELESS_MATCHES,
            _ if are_matches_long => FOR_LONG_MATCHES,
            _ if model.has_costly_literals && are_literals_common => FOR_COSTLY_LITERALS,
            _ => USUAL,
        };

        // Where short matches make up most of the data, each that a hash collision hides is a real loss.
        let do_short_matches_rule = literal_percent < 55 && percent_shorter_than(6) >= 60;
        let max_token_bytes = if self.hashed_bytes == IN_A_HURRY { 5 } else { 9 };
        let needs_short_matches =
            model.has_costly_literals && piece.byte_count < max_token_bytes * piece.token_count;
        (self.hashed_bytes, self.depths) = match self.suited_bytes {
            FOR_USELESS_MATCHES => (FOR_USELESS_MATCHES, [0, 1]),
            [_, long_bytes] if self.is_hurried && model.has_few_letters => ([UNUSED, long_bytes], [0, 2]),
            [short_bytes, _] if self.is_hurried && needs_short_matches => ([UNUSED, short_bytes], [0, 2]),
            FOR_FEW_LETTERS => (FOR_FEW_LETTERS, [1, self.usual_depth.max(2)]),
            _ if self.is_hurried => (IN_A_HURRY, [0, 1]),
            both if do_short_matches_rule => (both, [2, self.usual_depth.div_ceil(2)]),
            both => (both, [1, self.usual_depth]),
        };
    }
}

/// The estimated size of a piece, as a percentage of that of its `bytes` as literals alone.
fn percent_of_literal_size(piece: &TokenStats, bytes: &[u8]) -> u32 {
    let literals = TokenStats::of_literals(bytes, Counting::Exact).histogram;
    let cost = |histogram: &Histogram| TokenCosts::from_counts(histogram).of_all(histogram);
    100 * cost(&piece.histogram) / (cost(&literals) + 1)
}
