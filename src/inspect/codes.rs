//! The codes of a block, and how its header sends them (RFC 1951 §3.2.7).

use std::iter;

use super::Field;
use crate::huffman::symbols::{FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS, MAX_CODE_BITS, PRECODE_SYMBOLS};
use crate::huffman::{assign_codes, reverse_code};

/// The room that the codewords of a prefix code share, in units of the longest codeword. A complete code fills it.
pub(super) const CODE_SPACE: u32 = 1 << MAX_CODE_BITS;

/// The share of [`CODE_SPACE`] that a code of this length takes.
pub(super) fn share(code_bits: u8) -> u32 {
    (CODE_SPACE >> code_bits) % CODE_SPACE
}

/// The Huffman codes of a block, and the way in which its header sends them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Codes {
    /// How many literal/length code lengths there are: HLIT + 257, or 288 in a fixed block.
    pub litlen_count: usize,
    /// How many distance code lengths there are: HDIST + 1, or 32 in a fixed block.
    pub distance_count: usize,
    /// How many lengths of the precode, the code for code lengths, are sent: HCLEN + 4, or 0 in a fixed block.
    pub precode_count: usize,
    /// The lengths of both codes as they are sent, in one list.
    pub runs: Vec<Run>,
    pub(super) precode_lengths: [u8; PRECODE_SYMBOLS],
}

/// One symbol of the precode, which gives one code length or several equal ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// Where it starts in the input.
    pub offset_bits: u64,
    /// The place of its first length in the list. Distance symbol 0 is at [`Codes::litlen_count`].
    pub first_index: usize,
    /// How many lengths it gives, and how that is sent.
    pub count: Field,
    /// The length; 0 stands for no code.
    pub length_bits: u8,
}

/// The code of one symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Codeword {
    /// The symbol.
    pub symbol: u16,
    /// The length of its code.
    pub code_bits: u8,
    /// The code, whose most significant bit is sent first. `None` if the lengths do not settle it: they are
    /// over-subscribed, a fault comes before the last of them, or they are those of an incomplete precode.
    pub code: Option<u16>,
}

impl Codes {
    pub(super) fn fixed() -> Self {
        Self {
            litlen_count: FIXED_LITLEN_LENGTHS.len(),
            distance_count: FIXED_DISTANCE_LENGTHS.len(),
            precode_count: 0,
            runs: Vec::new(),
            precode_lengths: [0; PRECODE_SYMBOLS],
        }
    }

    /// The precode's symbols that have a code, in rising order.
    pub fn precode(&self) -> Vec<Codeword> {
        let is_whole = self.precode_lengths.into_iter().map(share).sum::<u32>() == CODE_SPACE;
        codewords(self.precode_lengths.into_iter(), is_whole)
    }

    /// The same for literals (0 to 255), the end of the block (256) and lengths.
    pub fn litlen(&self) -> Vec<Codeword> {
        self.table(0, self.litlen_count)
    }

    /// The same for distances.
    pub fn distance(&self) -> Vec<Codeword> {
        self.table(self.litlen_count, self.distance_count)
    }

    fn table(&self, first_index: usize, count: usize) -> Vec<Codeword> {
        if self.precode_count == 0 {
            let lengths = FIXED_LITLEN_LENGTHS.into_iter().chain(FIXED_DISTANCE_LENGTHS);
            return codewords(lengths.skip(first_index).take(count), true);
        }
        let lengths = self.list().map(|run| run.length_bits).skip(first_index).take(count);
        codewords(lengths, self.listed_count() >= first_index + count)
    }

    /// For each length in the list, the run that gives it.
    pub(super) fn list(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().flat_map(|run| iter::repeat_n(run, run.count.value as usize))
    }

    pub(super) fn listed_count(&self) -> usize {
        self.runs.last().map_or(0, |run| run.first_index + run.count.value as usize)
    }
}

fn codewords(given: impl Iterator<Item = u8>, is_whole: bool) -> Vec<Codeword> {
    let mut lengths = [0; FIXED_LITLEN_LENGTHS.len()];
    lengths.iter_mut().zip(given).for_each(|(length, given)| *length = given);
    let fits = lengths.into_iter().map(share).sum::<u32>() <= CODE_SPACE;
    let reversed = (is_whole && fits).then(|| assign_codes(&lengths));
    let used = lengths.into_iter().enumerate().filter(|&(_, code_bits)| code_bits > 0);
    used.map(|(symbol, code_bits)| Codeword {
        symbol: symbol as u16,
        code_bits,
        code: reversed.as_ref().map(|codes| reverse_code(codes[symbol].into(), code_bits.into()) as u16),
    })
    .collect()
}
