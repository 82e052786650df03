//! The Huffman codes of a block, and the parser for the header in which a dynamic block sends them (RFC 1951 §3.2.7).
//!
//! That header has three counts, then the lengths of the *precode* (the RFC's "code length code"), and then the
//! lengths of the literal/length and distance codes, run-length coded in the precode.

use core::hint::select_unpredictable;

use super::dialect::Dialect;
use super::state::{Halt, NEEDS_INPUT};
use crate::bits::{BitReader, low_bits};
use crate::cpu::dispatch;
use crate::error::ErrorKind;
use crate::huffman::symbols::{
    DEFLATE64_DISTANCE_RANGES, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_DISTANCE_LENGTHS,
    FIXED_LITLEN_LENGTHS, LITLEN_SYMBOLS, MAX_PRECODE_BITS, PRECODE_ORDER, PRECODE_SYMBOLS, REPEAT_PREVIOUS,
    precode_range,
};
use crate::huffman::{CanonicalDecoder, assign_codes};

/// The two codes in which the tokens of the present block are written.
pub struct BlockCodes {
    pub litlen: CanonicalDecoder<288>,
    pub distance: CanonicalDecoder<32>,
    pub dialect: Dialect,
    pub are_fixed: bool,
}

impl BlockCodes {
    pub const fn new(dialect: Dialect) -> Self {
        Self { litlen: CanonicalDecoder::new(), distance: CanonicalDecoder::new(), dialect, are_fixed: false }
    }

    /// Switches to the fixed codes, and tells whether they were in place already.
    pub fn make_fixed(&mut self) -> bool {
        if !self.are_fixed {
            self.litlen.assign(&FIXED_LITLEN_LENGTHS);
            self.distance.assign(&FIXED_DISTANCE_LENGTHS);
        }
        core::mem::replace(&mut self.are_fixed, true)
    }
}

/// The part of a dynamic header that is being read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum HeaderPart {
    Counts,
    Precode,
    Lengths,
}

const PRECODE_ENTRIES: usize = 1 << MAX_PRECODE_BITS;

/// A resumable parser for the header of a dynamic block.
pub struct DynamicHeaderParser {
    part: HeaderPart,
    litlen_count: usize,
    /// The number of lengths of both codes together. A run may cross from one into the other.
    total_count: usize,
    precode_count: usize,
    precode_lengths: [u8; PRECODE_SYMBOLS],
    /// The decoding table of the precode, indexed by the next seven bits.
    precode: [PrecodeEntry; PRECODE_ENTRIES],
    /// The code lengths read so far. It holds zeros from `next_index + 8` on, so a run of zeros need not be written
    /// in full.
    lengths: [u8; LENGTHS_ROOM],
    next_index: usize,
}

const LENGTHS_ROOM: usize = LITLEN_SYMBOLS + DEFLATE64_DISTANCE_RANGES.len() + 8;
/// This stands in place of a length, and means the length before.
pub const PREVIOUS: u8 = 0xff;

/// An entry of the precode's decoding table. Every symbol is described as a run of one length, so reading it needs no
/// branch.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
pub struct PrecodeEntry {
    /// The bits of the code and its extra bits together.
    pub used_bits: u8,
    pub code_bits: u8,
    pub base_run: u8,
    pub length: u8,
}

impl DynamicHeaderParser {
    pub fn new() -> Self {
        Self {
            part: HeaderPart::Counts,
            litlen_count: 0,
            total_count: 0,
            precode_count: 0,
            precode_lengths: [0; PRECODE_SYMBOLS],
            precode: [PrecodeEntry::default(); PRECODE_ENTRIES],
            lengths: [0; LENGTHS_ROOM],
            next_index: 0,
        }
    }

    pub fn start(&mut self) {
        self.part = HeaderPart::Counts;
    }

    /// Reads as much of the header as the input has, and at its end sets up `codes`. `see_run` is shown each valid
    /// run of lengths, with the reader at its start.
    pub fn parse(
        &mut self,
        reader: &mut BitReader<'_>,
        codes: &mut BlockCodes,
        see_run: impl FnMut(&BitReader<'_>, PrecodeEntry, usize, u8),
    ) -> Result<(), Halt> {
        if self.part == HeaderPart::Counts {
            self.read_counts(reader, codes.dialect)?;
            (self.part, self.next_index) = (HeaderPart::Precode, 0);
        }
        if self.part == HeaderPart::Precode {
            dispatch!(|_cpu| self.read_precode(reader))?;
            (self.part, self.next_index, self.lengths) = (HeaderPart::Lengths, 0, [0; LENGTHS_ROOM]);
        }
        dispatch!(|_cpu| self.read_lengths(reader, see_run))?;
        self.assign(codes)
    }

    /// The code lengths of the last header that was parsed: for literals and lengths, and for distances.
    pub fn lengths(&self) -> (&[u8], &[u8]) {
        self.lengths[..self.total_count].split_at(self.litlen_count)
    }

    /// How many literal/length, distance and precode lengths the header declares, once it has passed that
    /// point, and those of the precode that have been read, by symbol.
    #[cfg(feature = "std")]
    pub fn declared(&self) -> Option<([usize; 3], [u8; PRECODE_SYMBOLS])> {
        let counts = || [self.litlen_count, self.total_count - self.litlen_count, self.precode_count];
        (self.part != HeaderPart::Counts).then(|| (counts(), self.precode_lengths))
    }

    /// Acts as if a header with these lengths had been parsed. Returns false if none can have them.
    #[cfg(feature = "std")]
    pub fn restore(&mut self, litlen: &[u8], distance: &[u8], codes: &mut BlockCodes) -> bool {
        if !(FIRST_LENGTH_SYMBOL..=LITLEN_SYMBOLS).contains(&litlen.len())
            || !(1..=codes.dialect.distance_ranges().len()).contains(&distance.len())
        {
            return false;
        }
        (self.litlen_count, self.total_count) = (litlen.len(), litlen.len() + distance.len());
        self.lengths[..self.litlen_count].copy_from_slice(litlen);
        self.lengths[self.litlen_count..self.total_count].copy_from_slice(distance);
        self.assign(codes).is_ok()
    }

    /// Builds the codes from the lengths, and checks them as zlib does.
    #[inline(always)]
    fn assign(&self, codes: &mut BlockCodes) -> Result<(), Halt> {
        codes.are_fixed = false;
        let (litlen_lengths, distance_lengths) = self.lengths();
        let defect = if litlen_lengths[END_OF_BLOCK] == 0 {
            ErrorKind::NoEndOfBlock
        } else if !codes.litlen.assign(litlen_lengths) {
            ErrorKind::InvalidLitlenCode
        } else if !codes.distance.assign(distance_lengths) {
            ErrorKind::InvalidDistanceCode
        } else {
            return Ok(());
        };
        Err(Halt::Defect(defect))
    }

    fn read_counts(&mut self, reader: &mut BitReader<'_>, dialect: Dialect) -> Result<(), Halt> {
        let bits = reader.look(14).ok_or(NEEDS_INPUT)? as usize;
        self.litlen_count = FIRST_LENGTH_SYMBOL + (bits & 31);
        let distance_count = 1 + (bits >> 5 & 31);
        if self.litlen_count > LITLEN_SYMBOLS || distance_count > dialect.distance_ranges().len() {
            return Err(Halt::Defect(ErrorKind::TooManySymbols));
        }
        self.total_count = self.litlen_count + distance_count;
        self.precode_count = 4 + (bits >> 10);
        self.precode_lengths = [0; PRECODE_SYMBOLS];
        reader.consume(14);
        Ok(())
    }

    #[inline(always)]
    fn read_precode(&mut self, reader: &mut BitReader<'_>) -> Result<(), Halt> {
        for &symbol in &PRECODE_ORDER[self.next_index..self.precode_count] {
            self.precode_lengths[usize::from(symbol)] = reader.look(3).ok_or(NEEDS_INPUT)? as u8;
            reader.consume(3);
            self.next_index += 1;
        }
        let shares = self.precode_lengths.map(|length| (PRECODE_ENTRIES >> length) % PRECODE_ENTRIES);
        if shares.iter().sum::<usize>() != PRECODE_ENTRIES {
            return Err(Halt::Defect(ErrorKind::InvalidPrecode));
        }
        for (symbol, code) in assign_codes(&self.precode_lengths).into_iter().enumerate() {
            let (code_bits, range) = (self.precode_lengths[symbol], precode_range(symbol));
            let length = match symbol {
                ..REPEAT_PREVIOUS => symbol as u8,
                REPEAT_PREVIOUS => PREVIOUS,
                _ => 0,
            };
            let entry = PrecodeEntry {
                used_bits: code_bits + range.extra_bits,
                code_bits,
                base_run: range.base as u8,
                length,
            };
            for high_bits in 0..shares[symbol] {
                self.precode[(usize::from(code) | high_bits << code_bits) % PRECODE_ENTRIES] = entry;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn read_lengths(
        &mut self,
        source: &mut BitReader<'_>,
        mut see_run: impl FnMut(&BitReader<'_>, PrecodeEntry, usize, u8),
    ) -> Result<(), Halt> {
        // Copies can stay in registers.
        let (mut reader, mut index) = (*source, self.next_index);
        let mut length = index.checked_sub(1).map_or(PREVIOUS, |last| self.lengths[last]);
        reader.refill();
        let result = loop {
            if index == self.total_count {
                break Ok(());
            }
            let entry = self.precode[reader.peek() as usize % PRECODE_ENTRIES];
            if u32::from(entry.used_bits) > reader.available_bits() {
                break Err(NEEDS_INPUT);
            }
            let run = usize::from(entry.base_run)
                + (low_bits(reader.peek(), entry.used_bits.into()) >> entry.code_bits) as usize;
            length = select_unpredictable(entry.length == PREVIOUS, length, entry.length);
            if length == PREVIOUS || index + run > self.total_count {
                break Err(Halt::Defect(ErrorKind::InvalidRepeat));
            }
            see_run(&reader, entry, run, length);
            // Refilling before the bits are dropped keeps it off the path to the next lookup.
            reader.refill();
            reader.consume(entry.used_bits.into());
            self.lengths[index..index + 8].fill(length);
            index += run;
        };
        (*source, self.next_index) = (reader, index);
        result
    }
}
