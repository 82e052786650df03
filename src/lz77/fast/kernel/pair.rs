//! The token pair, which levels 1 and 2 make in place of single tokens. It is counted and coded with one table load
//! for each of its parts, and without a branch.

use crate::cpu::Cpu;
use crate::huffman::symbols::MAX_CODE_BITS;
use crate::lz77::token::Token;

/// Two literals, or a match with perhaps a literal before it. The last byte of a stretch may also be a lone literal.
///
/// Its three *fields* are indices below [`FIELDS`](Self::FIELDS) into one table. That table has the
/// [values](Token::value) of tokens, then their [low bytes](Token::low_byte), and then stand-ins for a missing
/// literal. There are many stand-ins, because increments of a single counter would wait for each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(8))]
pub struct TokenPair {
    fields: [u16; 3],
    distance_extra: u16,
}

impl TokenPair {
    pub const FIRST_LOW_BYTE: usize = Token::VALUES;
    pub const FIRST_STAND_IN: usize = Self::FIRST_LOW_BYTE + 256;
    pub const FIELDS: usize = Self::FIRST_STAND_IN + 256;
    /// The most that a pair takes in a block: three codes, and the extra bits of a length and a distance.
    pub const MAX_BITS: usize = 3 * MAX_CODE_BITS + 5 + 13;

    /// `token`, after `literal` if `has_literal`. Any arguments give fields below the limit.
    #[inline(always)]
    pub fn new(literal: u8, has_literal: bool, token: Token) -> Self {
        let lead = usize::from(literal) + if has_literal { 0 } else { Self::FIRST_STAND_IN };
        Self {
            fields: [lead as u16, token.value() as u16, (Self::FIRST_LOW_BYTE + token.low_byte()) as u16],
            distance_extra: (token.distance_extra() >> 16) as u16,
        }
    }

    #[inline(always)]
    pub fn field(&self, cpu: impl Cpu, index: usize) -> usize {
        let field = usize::from(self.fields[index]);
        if cpu.as_avx2().is_some() {
            // SAFETY: `new` and the AVX2 code in `results.rs` are the only makers of a pair besides `default`, and
            // both keep its fields below the limit. Saying so spares the mask.
            unsafe { core::hint::assert_unchecked(field < Self::FIELDS) };
        }
        field % Self::FIELDS
    }

    /// The extra bits of the distance, at the top of the word.
    #[inline(always)]
    pub fn distance_extra(&self) -> u32 {
        u32::from(self.distance_extra) << 16
    }
}
