//! The input, read far enough ahead that no item is ever split.

use std::io::{self, Read};

use crate::bits::{BitReader, Carry};
use crate::huffman::symbols::MAX_STORED_BYTES;

/// No item is larger than the bytes of a stored block.
const AHEAD_BYTES: usize = MAX_STORED_BYTES + 1;
const READ_BYTES: u64 = 192 << 10;

pub struct Source<'a> {
    input: &'a mut dyn Read,
    has_ended: bool,
    buffer: Vec<u8>,
    /// Where the buffer starts in the input.
    pub base_bits: u64,
    /// The next bit, within the buffer.
    pub used_bits: usize,
}

impl<'a> Source<'a> {
    pub fn new(input: &'a mut dyn Read) -> Self {
        Self { input, has_ended: false, buffer: Vec::new(), base_bits: 0, used_bits: 0 }
    }

    pub fn offset_bits(&self) -> u64 {
        self.base_bits + self.used_bits as u64
    }

    /// The end of what has been read.
    pub fn end_bits(&self) -> u64 {
        self.base_bits + self.buffer.len() as u64 * 8
    }

    #[inline]
    pub fn look_ahead(&mut self) -> io::Result<()> {
        let used_bytes = self.used_bits / 8;
        if self.buffer.len() - used_bytes < AHEAD_BYTES && !self.has_ended {
            self.buffer.drain(..used_bytes);
            self.base_bits += used_bytes as u64 * 8;
            self.used_bits %= 8;
            self.has_ended = (self.input.take(READ_BYTES).read_to_end(&mut self.buffer)? as u64) < READ_BYTES;
        }
        Ok(())
    }

    #[inline]
    pub fn reader(&self) -> BitReader<'_> {
        let mut reader = BitReader::new(&self.buffer, Carry::default());
        reader.seek(self.used_bits);
        reader
    }

    /// The next bit is the first of a byte.
    pub fn peek_byte(&mut self) -> io::Result<Option<u8>> {
        self.look_ahead()?;
        Ok(self.buffer.get(self.used_bits / 8).copied())
    }

    pub fn take_byte(&mut self) -> io::Result<Option<u8>> {
        Ok(self.peek_byte()?.inspect(|_| self.used_bits += 8))
    }
}
