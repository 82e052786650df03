//! What the code lengths of a block tell about its tokens.
//!
//! An encoder gives a code of `n` bits to a symbol that has about one part in `2^n` of the block. These estimates only
//! choose between kernels, so a wrong one costs time and nothing else.

use super::kernel::pairs::PAIR_BITS;
use crate::huffman::CanonicalDecoder;
use crate::huffman::symbols::{END_OF_BLOCK, MAX_CODE_BITS};
use crate::inflate::header::BlockCodes;

/// The share of all symbols together.
const WHOLE: usize = 1 << MAX_CODE_BITS;

/// The share of the symbols below `end` that have codes of `bits` bits.
fn share<const N: usize>(code: &CanonicalDecoder<N>, end: usize, bits: u32) -> usize {
    code.count_below(bits, end) * (WHOLE >> bits)
}

fn literal_shares(codes: &BlockCodes) -> impl Iterator<Item = usize> {
    (1..=PAIR_BITS).map(|bits| share(&codes.litlen, END_OF_BLOCK, bits))
}

/// Whether the literal lanes would meet a break at most once in 32 tokens. With more, the step lanes are faster.
pub fn has_few_breaks(codes: &BlockCodes) -> bool {
    literal_shares(codes).sum::<usize>() >= WHOLE - WHOLE / 32
}

/// Whether nearly all tokens are literals with codes of the same length, as in base64.
pub fn has_even_literals(codes: &BlockCodes) -> bool {
    literal_shares(codes).any(|share| share >= WHOLE * 3 / 4)
}

/// Whether a quarter of the matches reach back 64 bytes or less. Copying such a match waits for the stores before it.
/// The serial kernel decodes meanwhile, while a replay has nothing else to do.
pub fn has_many_near_matches(codes: &BlockCodes) -> bool {
    const NEAR_SYMBOLS: usize = 12;
    let shares = (1..=MAX_CODE_BITS as u32).map(|bits| share(&codes.distance, NEAR_SYMBOLS, bits));
    !codes.are_fixed && shares.sum::<usize>() >= WHOLE / 4
}
