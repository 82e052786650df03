//! The lookup table of the literal lanes, which gives up to two literals at once.

use core::hint::select_unpredictable;

use super::building::{EntriesByBits, double};
use crate::cpu::dispatch;
use crate::huffman::symbols::END_OF_BLOCK;
use crate::inflate::header::BlockCodes;

/// Two characters of base64 fit in this many bits.
pub const PAIR_BITS: u32 = 12;

const ONE_LITERAL: u32 = 1 << 8;

/// Up to two literals. Byte 0 has the bits that they use, byte 1 their number, and bytes 2 and 3 the literals. All is
/// zero if the next token is not a literal, or its code is too long.
#[derive(Clone, Copy)]
pub struct Pair(u32);

impl Pair {
    #[inline(always)]
    pub fn used_bits(self) -> usize {
        (self.0 % 64) as usize
    }

    #[inline(always)]
    pub fn literal_count(self) -> usize {
        (self.0 >> 8) as usize % 4
    }

    #[inline(always)]
    pub fn literals(self) -> [u8; 2] {
        ((self.0 >> 16) as u16).to_le_bytes()
    }
}

/// A [`Pair`] for each value of the next [`PAIR_BITS`].
///
/// The assembly trusts that none has over two literals or over that many bits, and relies on the alignment.
#[repr(C, align(256))]
pub struct PairTable([u32; 1 << PAIR_BITS]);

impl PairTable {
    pub fn new() -> Self {
        Self([0; 1 << PAIR_BITS])
    }

    #[inline(always)]
    pub fn look_up(&self, bits: u64) -> Pair {
        Pair(self.0[bits as usize % self.0.len()])
    }

    /// Fills the table for `codes`. It starts with one entry, and is doubled for each further bit.
    pub fn build(&mut self, codes: &BlockCodes) {
        let (table, mut singles) = (&mut self.0, EntriesByBits::new());
        table[0] = 0;
        dispatch!(|_cpu| for bits in 1..=PAIR_BITS {
            double(table, bits);
            let literals = codes.litlen.codes_split_at(bits, END_OF_BLOCK).0.map(|(literal, code)| {
                let entry = (literal as u32) << 16 | ONE_LITERAL | bits;
                table[code % table.len()] = entry;
                (code, entry)
            });
            singles.start_group(bits);
            singles.extend(bits, literals);
            for first_bits in 1..bits {
                add_seconds(table, singles.using(first_bits), first_bits, singles.using(bits - first_bits));
            }
        });
    }
}

/// Enters every pair of one of `firsts`, whose codes have `first_bits`, and one of `seconds`.
#[inline(always)]
fn add_seconds(
    table: &mut [u32; 1 << PAIR_BITS],
    firsts: &[(u32, u32)],
    first_bits: u32,
    seconds: &[(u32, u32)],
) {
    let as_second = |single: u32| single >> 16 << 24 | single & 0xffff;
    if firsts.len() < 16 {
        for &(first_code, first) in firsts {
            for &(code, second) in seconds {
                table[(first_code | code << first_bits) as usize % table.len()] = first + as_second(second);
            }
        }
        return;
    }
    // The entries that end in one code are adjacent, so with many firsts it is quicker to go over all by vectors.
    for &(code, second) in seconds {
        for entry in &mut table[(code << first_bits) as usize..][..1 << first_bits] {
            *entry += select_unpredictable(*entry & 0xffff == ONE_LITERAL | first_bits, as_second(second), 0);
        }
    }
}
