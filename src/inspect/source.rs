//! The input of an inspection, by the bit. It is read so far ahead that no item is ever split.

use std::io::{self, Read};

use crate::bits::{BitReader, Carry};
use crate::huffman::symbols::MAX_STORED_BYTES;
use crate::stream::read_ahead::ReadAhead;

/// How much input is at hand before each item. None is larger than the bytes of a stored block.
const AHEAD_BYTES: usize = MAX_STORED_BYTES + 1;
const READ_BYTES: usize = 192 << 10;

/// A buffer of input, and a position in it.
pub struct BitSource<'a> {
    input: ReadAhead<&'a mut dyn Read>,
    /// The next bit, within the buffer.
    pub used_bits: usize,
}

impl<'a> BitSource<'a> {
    pub fn new(input: &'a mut dyn Read) -> Self {
        Self { input: ReadAhead::new(input, READ_BYTES, 0), used_bits: 0 }
    }

    /// Where the buffer starts in the input.
    pub fn base_bits(&self) -> u64 {
        self.input.start_offset * 8
    }

    pub fn offset_bits(&self) -> u64 {
        self.base_bits() + self.used_bits as u64
    }

    /// The end of what has been read.
    pub fn end_bits(&self) -> u64 {
        self.base_bits() + self.input.bytes.len() as u64 * 8
    }

    /// Reads enough for the next item. Returns the input from the byte that holds the next bit.
    #[inline(always)]
    pub fn look_ahead(&mut self) -> io::Result<&[u8]> {
        if self.input.bytes.len() < self.used_bits / 8 + AHEAD_BYTES {
            self.refill()?;
        }
        Ok(&self.input.bytes[self.used_bits / 8..])
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        let offset_bits = self.offset_bits();
        self.input.at(offset_bits / 8, AHEAD_BYTES)?;
        self.used_bits = (offset_bits - self.base_bits()) as usize;
        Ok(())
    }

    #[inline]
    pub fn reader(&self) -> BitReader<'_> {
        let mut reader = BitReader::new(&self.input.bytes, Carry::default());
        reader.seek(self.used_bits);
        reader
    }

    /// Takes a byte. The next bit must be the first of one.
    pub fn take_byte(&mut self) -> io::Result<Option<u8>> {
        Ok(self.look_ahead()?.first().copied().inspect(|_| self.used_bits += 8))
    }
}
