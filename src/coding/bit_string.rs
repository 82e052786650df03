//! A string of bits, which is what the encoders of this module return.

use std::fmt::{self, Write};

use crate::bits::{BitWriter, low_bits};

/// Bits wait in batches of this many words, since the writer wants to know how many are coming.
const BATCH_WORDS: usize = 1024;

/// A row of bits. They fill each byte from its least significant bit, as in DEFLATE, and print in their order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitString {
    bytes: Vec<u8>,
    /// The bits in the last byte, unless that is full.
    partial_bits: u32,
}

/// A writer that appends codewords of any length to a [`BitString`].
pub(crate) struct Appender<'a> {
    writer: BitWriter<'a>,
    words: Vec<u32>,
    /// The bits after the words, fewer than a word has.
    rest: u64,
    rest_bits: u32,
}

impl BitString {
    /// The number of bits.
    pub fn bit_count(&self) -> u64 {
        self.bytes.len() as u64 * 8 - u64::from(self.partial_bits.wrapping_neg() % 8)
    }

    /// The bits, with zeros up to the end of a byte.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn append<T>(&mut self, write: impl FnOnce(&mut Appender<'_>) -> T) -> T {
        let partial_byte = self.bytes.pop_if(|_| self.partial_bits > 0).unwrap_or(0);
        let writer = BitWriter::new(&mut self.bytes);
        let mut appender =
            Appender { writer, words: Vec::new(), rest: partial_byte.into(), rest_bits: self.partial_bits };
        let result = write(&mut appender);
        appender.write_words();
        appender.writer.put(appender.rest as u32, appender.rest_bits);
        self.partial_bits = appender.writer.partial_bits();
        appender.writer.finish();
        result
    }

    /// The bytes that no later bit changes.
    pub(crate) fn full_bytes(&self) -> &[u8] {
        &self.bytes[..(self.bit_count() / 8) as usize]
    }

    pub(crate) fn drop_bytes(&mut self, count: usize) {
        self.bytes.drain(..count);
    }
}

impl Appender<'_> {
    /// Appends `count` bits. The first is the lowest of `bits`, and none is set above them.
    #[inline(always)]
    pub fn put(&mut self, mut bits: u128, mut count: u32) {
        while count > u32::BITS {
            self.put_short(bits as u32, u32::BITS);
            (bits, count) = (bits >> u32::BITS, count - u32::BITS);
        }
        self.put_short(bits as u32, count);
    }

    #[inline(always)]
    fn put_short(&mut self, bits: u32, count: u32) {
        self.rest |= u64::from(bits) << self.rest_bits;
        self.rest_bits += count;
        if self.rest_bits >= u32::BITS {
            self.words.push(self.rest as u32);
            (self.rest, self.rest_bits) = (self.rest >> u32::BITS, self.rest_bits - u32::BITS);
            if self.words.len() == BATCH_WORDS {
                self.write_words();
            }
        }
    }

    fn write_words(&mut self) {
        let total_bits = self.words.len() * u32::BITS as usize;
        self.writer
            .burst(total_bits, |burst| self.words.drain(..).for_each(|word| burst.put(word, u32::BITS)));
    }
}

impl fmt::Display for BitString {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        for index in 0..self.bit_count() {
            write!(text, "{}", low_bits(u64::from(self.bytes[(index / 8) as usize]) >> (index % 8), 1))?;
        }
        formatter.pad(&text)
    }
}
