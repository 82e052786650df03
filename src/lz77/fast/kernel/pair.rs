//! Kernel: what the fastest levels make instead of tokens, in a form that is counted and coded with one load for
//! each part.

use crate::cpu::Cpu;
use crate::lz77::token::Token;

/// Two literals, or a match and perhaps a literal before it.
///
/// Its three *fields* are indices below [`FIELDS`](Self::FIELDS) into one table. That has the
/// [values](Token::value) of tokens, then their [low bytes](Token::low_byte), then stand-ins for a missing
/// literal: many, because increments of a single counter would wait for each other.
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
            // SAFETY: both ways of making a pair keep its fields below the limit. Saying so spares the mask.
            unsafe { core::hint::assert_unchecked(field < Self::FIELDS) };
        }
        field % Self::FIELDS
    }

    /// At the top of the word.
    #[inline(always)]
    pub fn distance_extra(&self) -> u32 {
        u32::from(self.distance_extra) << 16
    }
}
