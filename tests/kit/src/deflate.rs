//! This builder writes raw DEFLATE bit by bit, valid or not. Sections are those of RFC 1951.

use std::ops::RangeInclusive;

use crate::bits::Bits;
use crate::inputs::Kind;

pub const END_OF_BLOCK: usize = 256;
const PRECODE_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
/// A complete code in which every precode symbol occurs.
const FULL_PRECODE: [u8; 19] = [4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5];
/// Enough input and output for the serial fast loop, and enough for wide tables and several lanes.
const PADDINGS_BYTES: [usize; 2] = [600, 5000];

/// One step in the list of code lengths (section 3.2.7).
#[derive(Clone, Copy)]
pub enum Run {
    Length(u8),
    Repeat(usize),
    Zeros(usize),
}

/// Code lengths for `count` symbols: zero but for those listed.
pub fn lengths(count: usize, used: &[(usize, u8)]) -> Vec<u8> {
    let mut lengths = vec![0; count];
    for &(symbol, length) in used {
        lengths[symbol] = length;
    }
    lengths
}

/// A DEFLATE stream under construction. Blocks are written as not final, and `finish` marks the last.
#[derive(Clone, Default)]
pub struct Builder {
    out: Bits,
    /// What the stream decodes to.
    pub data: Vec<u8>,
    last_block_bit: usize,
    /// Where the latest header or token begins.
    last_item_bit: usize,
    litlen_code: Code,
    distance_code: Code,
}

impl Builder {
    /// An empty builder, then eight that begin with a block of padding and end at each bit of a byte. Each
    /// comes with the size of its padding.
    pub fn starts() -> impl Iterator<Item = (usize, Self)> {
        let padded = (0..8).map(|nine_bit_literals| {
            let padding_bytes = PADDINGS_BYTES[nine_bit_literals % 2];
            let mut builder = Self::default();
            builder.fixed().literals(&Kind::Text.generate(padding_bytes, 1));
            builder.literals(&vec![0xFF; nine_bit_literals]).end();
            (padding_bytes, builder)
        });
        [(0, Self::default())].into_iter().chain(padded)
    }

    pub fn bits(&mut self, value: usize, count: usize) -> &mut Self {
        self.out.put(value, count);
        self
    }

    fn codeword(&mut self, (value, length): (usize, u8)) -> &mut Self {
        assert!(length > 0, "the symbol has no code");
        self.bits(value.reverse_bits() >> (usize::BITS - u32::from(length)), length.into())
    }

    pub fn block_type(&mut self, block_type: usize) -> &mut Self {
        self.last_block_bit = self.out.bit_count;
        self.last_item_bit = self.out.bit_count;
        self.bits(0, 1).bits(block_type, 2)
    }

    /// Ones up to the byte boundary: decoders must ignore them.
    pub fn padding(&mut self) -> &mut Self {
        self.bits(0xFF, self.out.bit_count.wrapping_neg() % 8)
    }

    pub fn stored_header(&mut self, length: usize, complement: usize) -> &mut Self {
        self.block_type(0).padding().bits(length, 16).bits(complement, 16)
    }

    pub fn stored(&mut self, data: &[u8]) -> &mut Self {
        self.stored_header(data.len(), !data.len());
        self.data.extend(data);
        self.out.bytes.extend(data);
        self.out.bit_count += 8 * data.len();
        self
    }

    pub fn fixed(&mut self) -> &mut Self {
        self.litlen_code = Code::new(&[&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat());
        self.distance_code = Code::new(&[5; 32]);
        self.block_type(1)
    }

    pub fn dynamic(&mut self, litlen_lengths: &[u8], distance_lengths: &[u8]) -> &mut Self {
        let runs: Vec<Run> =
            litlen_lengths.iter().chain(distance_lengths).map(|&length| Run::Length(length)).collect();
        self.dynamic_runs(litlen_lengths.len(), distance_lengths.len(), &runs)
    }

    pub fn dynamic_runs(&mut self, litlen_count: usize, distance_count: usize, runs: &[Run]) -> &mut Self {
        self.dynamic_with_precode(litlen_count, distance_count, &FULL_PRECODE, runs)
    }

    pub fn dynamic_with_precode(
        &mut self,
        litlen_count: usize,
        distance_count: usize,
        precode: &[u8],
        runs: &[Run],
    ) -> &mut Self {
        let sent_count =
            PRECODE_ORDER.iter().rposition(|&symbol| precode[symbol] > 0).unwrap_or(0).max(3) + 1;
        self.block_type(2).bits(litlen_count - 257, 5).bits(distance_count - 1, 5).bits(sent_count - 4, 4);
        for &symbol in &PRECODE_ORDER[..sent_count] {
            self.bits(precode[symbol].into(), 3);
        }
        let precode = Code::new(precode);
        let mut all = Vec::new();
        for &run in runs {
            let (symbol, extra, extra_bits, length, count) = match run {
                Run::Length(length) => (length.into(), 0, 0, length, 1),
                Run::Repeat(count) => (16, count - 3, 2, all.last().copied().unwrap_or(0), count),
                Run::Zeros(count @ ..=10) => (17, count - 3, 3, 0, count),
                Run::Zeros(count) => (18, count - 11, 7, 0, count),
            };
            self.codeword(precode.0[symbol]).bits(extra, extra_bits);
            all.resize(all.len() + count, length);
        }
        let (litlen, distance) = all.split_at(litlen_count.min(all.len()));
        (self.litlen_code, self.distance_code) = (Code::new(litlen), Code::new(distance));
        self
    }

    pub fn litlen_symbol(&mut self, symbol: usize) -> &mut Self {
        self.last_item_bit = self.out.bit_count;
        self.codeword(self.litlen_code.0[symbol])
    }

    pub fn distance_symbol(&mut self, symbol: usize) -> &mut Self {
        self.codeword(self.distance_code.0[symbol])
    }

    pub fn literals(&mut self, data: &[u8]) -> &mut Self {
        self.data.extend(data);
        data.iter().fold(self, |builder, &byte| builder.litlen_symbol(byte.into()))
    }

    pub fn copy(&mut self, length: usize, distance: usize) -> &mut Self {
        let (index, extra_bits) = if length == 258 { (28, 0) } else { slot(length - 3, 2) };
        self.litlen_symbol(257 + index).bits(length - 3, extra_bits).distance(length, distance)
    }

    /// The second half of a match. A distance before the start of the data adds nothing to `data`.
    pub fn distance(&mut self, length: usize, distance: usize) -> &mut Self {
        if let Some(start) = self.data.len().checked_sub(distance) {
            let end = self.data.len() + length;
            while self.data.len() < end {
                self.data.extend_from_within(start..self.data.len().min(start + end - self.data.len()));
            }
        }
        let (symbol, extra_bits) = slot(distance - 1, 1);
        self.distance_symbol(symbol).bits(distance - 1, extra_bits)
    }

    pub fn end(&mut self) -> &mut Self {
        self.litlen_symbol(END_OF_BLOCK)
    }

    /// The input offsets from the start of the latest header or token to just past what is written.
    pub fn last_item_offsets(&self) -> RangeInclusive<u64> {
        self.last_item_bit as u64 / 8..=self.out.bit_count.div_ceil(8) as u64
    }

    pub fn finish(&mut self) -> Vec<u8> {
        self.out.bytes[self.last_block_bit / 8] |= 1 << (self.last_block_bit % 8);
        self.out.bytes.clone()
    }
}

/// The symbol and count of extra bits for a length or distance less its minimum (section 3.2.5): each doubling
/// of the value is split among `1 << split_bits` symbols.
fn slot(value: usize, split_bits: usize) -> (usize, usize) {
    let extra_bits = (value.max(1).ilog2() as usize).saturating_sub(split_bits);
    ((extra_bits << split_bits) + (value >> extra_bits), extra_bits)
}

/// The value and length of each symbol's canonical code (section 3.2.2).
#[derive(Clone, Default)]
struct Code(Vec<(usize, u8)>);

impl Code {
    fn new(lengths: &[u8]) -> Self {
        let mut words = vec![(0, 0); lengths.len()];
        let mut value = 0;
        for length in 1..=15 {
            for symbol in (0..lengths.len()).filter(|&symbol| lengths[symbol] == length) {
                words[symbol] = (value, length);
                value += 1;
            }
            value *= 2;
        }
        Self(words)
    }
}
