//! The codes of a block, and the header in which a dynamic block sends them (RFC 1951 §3.2.7).

use super::careful::read_span;
use super::{Halt, NEEDS_INPUT};
use crate::bits::BitReader;
use crate::error::ErrorKind;
use crate::huffman::{Decoder, Fullness, assign_codes};
use crate::symbols::{
    DISTANCE_SYMBOLS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS,
    LITLEN_SYMBOLS, MAX_PRECODE_BITS, PRECODE_ORDER, PRECODE_SYMBOLS, REPEAT_PREVIOUS, REPEAT_SPANS,
};

pub struct Codes {
    pub litlen: Decoder<288>,
    pub distance: Decoder<32>,
    are_fixed: bool,
}

impl Codes {
    pub const fn new() -> Self {
        Self { litlen: Decoder::new(), distance: Decoder::new(), are_fixed: false }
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Counts,
    Precode,
    Lengths,
}

const PRECODE_ENTRIES: usize = 1 << MAX_PRECODE_BITS;

pub struct HeaderParser {
    part: Part,
    litlen_count: usize,
    /// Of both tables: a run may cross from one into the other.
    total_count: usize,
    precode_count: usize,
    precode_lengths: [u8; PRECODE_SYMBOLS],
    /// Symbol and code length for each value of the next seven bits.
    precode: [(u8, u8); PRECODE_ENTRIES],
    next_index: usize,
    previous_length: usize,
    has_end_of_block: bool,
}

impl HeaderParser {
    pub fn new() -> Self {
        Self {
            part: Part::Counts,
            litlen_count: 0,
            total_count: 0,
            precode_count: 0,
            precode_lengths: [0; PRECODE_SYMBOLS],
            precode: [(0, 0); PRECODE_ENTRIES],
            next_index: 0,
            previous_length: 0,
            has_end_of_block: false,
        }
    }

    pub fn start(&mut self) {
        self.part = Part::Counts;
    }

    pub fn parse(&mut self, reader: &mut BitReader<'_>, codes: &mut Codes) -> Result<(), Halt> {
        if self.part == Part::Counts {
            self.read_counts(reader)?;
            (self.part, self.next_index) = (Part::Precode, 0);
        }
        if self.part == Part::Precode {
            self.read_precode(reader)?;
            (self.part, self.next_index, self.has_end_of_block) = (Part::Lengths, 0, false);
            codes.are_fixed = false;
            codes.litlen.clear();
            codes.distance.clear();
        }
        // A copy of the reader can stay in registers.
        let mut local_reader = *reader;
        let result = self.read_lengths(&mut local_reader, codes);
        *reader = local_reader;
        result?;
        let defect = if !self.has_end_of_block {
            ErrorKind::NoEndOfBlock
        } else if codes.litlen.seal() == Fullness::Invalid {
            ErrorKind::InvalidLitlenCode
        } else if codes.distance.seal() == Fullness::Invalid {
            ErrorKind::InvalidDistanceCode
        } else {
            return Ok(());
        };
        Err(Halt::Defect(defect))
    }

    fn read_counts(&mut self, reader: &mut BitReader<'_>) -> Result<(), Halt> {
        let bits = reader.look(14).ok_or(NEEDS_INPUT)? as usize;
        self.litlen_count = FIRST_LENGTH_SYMBOL + (bits & 31);
        let distance_count = 1 + (bits >> 5 & 31);
        if self.litlen_count > LITLEN_SYMBOLS || distance_count > DISTANCE_SYMBOLS {
            return Err(Halt::Defect(ErrorKind::TooManySymbols));
        }
        self.total_count = self.litlen_count + distance_count;
        self.precode_count = 4 + (bits >> 10);
        self.precode_lengths = [0; PRECODE_SYMBOLS];
        reader.consume(14);
        Ok(())
    }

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
            let length = self.precode_lengths[symbol];
            for high_bits in 0..shares[symbol] {
                self.precode[(usize::from(code) | high_bits << length) % PRECODE_ENTRIES] =
                    (symbol as u8, length);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn read_lengths(&mut self, reader: &mut BitReader<'_>, codes: &mut Codes) -> Result<(), Halt> {
        while self.next_index < self.total_count {
            reader.refill();
            let (symbol, code_bits) = self.precode[reader.peek() as usize % PRECODE_ENTRIES];
            let (symbol, code_bits) = (usize::from(symbol), u32::from(code_bits));
            let Some(repeat) = symbol.checked_sub(REPEAT_PREVIOUS) else {
                if code_bits > reader.available_bits() {
                    return Err(NEEDS_INPUT);
                }
                reader.consume(code_bits);
                self.push_length(symbol, codes);
                continue;
            };
            let (run, used_bits) = read_span(REPEAT_SPANS[repeat], reader.peek(), code_bits);
            if used_bits > reader.available_bits() {
                return Err(NEEDS_INPUT);
            }
            if self.next_index + run > self.total_count || (symbol == REPEAT_PREVIOUS && self.next_index == 0)
            {
                return Err(Halt::Defect(ErrorKind::InvalidRepeat));
            }
            reader.consume(used_bits);
            if symbol == REPEAT_PREVIOUS {
                (0..run).for_each(|_| self.push_length(self.previous_length, codes));
            } else {
                self.previous_length = 0;
                self.next_index += run;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn push_length(&mut self, length: usize, codes: &mut Codes) {
        match self.next_index.checked_sub(self.litlen_count) {
            None => codes.litlen.push(self.next_index, length),
            Some(symbol) => codes.distance.push(symbol, length),
        }
        self.has_end_of_block |= self.next_index == END_OF_BLOCK && length != 0;
        self.previous_length = length;
        self.next_index += 1;
    }
}
