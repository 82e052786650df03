//! What the encoders give.

use std::fmt::{self, Write};

use crate::bits::{BitWriter, low_bits};

/// Codewords wait in batches of this many, since the writer wants to know how many bits are coming.
const BATCH: usize = 1024;

/// A row of bits. They fill each byte from its least significant bit, as in DEFLATE, and print in their order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitString {
    bytes: Vec<u8>,
    /// The bits in the last byte, unless that is full.
    partial_bits: u32,
}

/// Adds to a [`BitString`].
pub(crate) struct Appender<'a> {
    writer: BitWriter<'a>,
    batch: Vec<(u32, u32)>,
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
        let mut appender = Appender { writer: BitWriter::new(&mut self.bytes), batch: Vec::new() };
        appender.put(partial_byte.into(), self.partial_bits);
        let result = write(&mut appender);
        appender.write_batch();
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
    /// The first bit is the lowest, and none is set above `count`.
    #[inline]
    pub fn put(&mut self, mut bits: u128, mut count: u32) {
        while count > u32::BITS {
            self.batch.push((bits as u32, u32::BITS));
            (bits, count) = (bits >> u32::BITS, count - u32::BITS);
        }
        self.batch.push((bits as u32, count));
        if self.batch.len() >= BATCH {
            self.write_batch();
        }
    }

    fn write_batch(&mut self) {
        let total_bits = self.batch.iter().map(|&(_, count)| count as usize).sum();
        self.writer
            .burst(total_bits, |burst| self.batch.drain(..).for_each(|(bits, count)| burst.put(bits, count)));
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
