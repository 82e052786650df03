//! What the three methods of PKZIP 1 share. They read bits, have no end marker, and copy from a short
//! history.

use std::io::{self, BufRead, Read};

use super::guard::{MethodInput, MethodStream};

/// The farthest that any of them reaches back.
const HISTORY_BYTES: usize = 8 << 10;
const BATCH_BYTES: usize = 64 << 10;

/// Reads bits from the data, the least significant bit of each byte first.
pub struct LegacyBits<'a> {
    input: MethodInput<'a>,
    buffer: u32,
    buffered_bits: u32,
}

impl<'a> LegacyBits<'a> {
    pub fn new(input: MethodInput<'a>) -> Self {
        Self { input, buffer: 0, buffered_bits: 0 }
    }

    /// At most 16 bits.
    pub fn take(&mut self, count: u32) -> io::Result<usize> {
        while self.buffered_bits < count {
            let &byte = self.input.fill_buf()?.first().ok_or(io::ErrorKind::UnexpectedEof)?;
            self.input.consume(1);
            self.buffer |= u32::from(byte) << self.buffered_bits;
            self.buffered_bits += 8;
        }
        let value = self.buffer & ((1 << count) - 1);
        self.buffer >>= count;
        self.buffered_bits -= count;
        Ok(value as usize)
    }

    pub fn byte(&mut self) -> io::Result<u8> {
        self.take(8).map(|value| value as u8)
    }
}

/// The part in which the three methods differ: how one token is decoded.
pub trait LegacyMethod: Send + 'static {
    /// Appends the next literal or string, which is never empty, after at least [`HISTORY_BYTES`] of history.
    fn step(&mut self, bits: &mut LegacyBits, output: &mut Vec<u8>) -> io::Result<()>;
}

/// The distance is 1 to [`HISTORY_BYTES`].
pub fn copy_match(output: &mut Vec<u8>, distance: usize, length: usize) {
    for _ in 0..length {
        output.push(output[output.len() - distance]);
    }
}

/// Decodes until there are `size_bytes`. A last string that passes them is given out whole.
pub fn stream<'a>(method: impl LegacyMethod, bits: LegacyBits<'a>, size_bytes: u64) -> MethodStream<'a> {
    // Before the start there are zeros (5.2.5, 5.3.9).
    let output = vec![0; HISTORY_BYTES];
    Box::new(Expander { method, bits, output, delivered: HISTORY_BYTES, left_bytes: size_bytes })
}

/// Makes a `Read` of a method. It decodes a batch at a time, and keeps the history before the batch.
struct Expander<'a, M> {
    method: M,
    bits: LegacyBits<'a>,
    output: Vec<u8>,
    delivered: usize,
    left_bytes: u64,
}

impl<M: LegacyMethod> Read for Expander<'_, M> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.delivered == self.output.len() {
            self.output.drain(..self.delivered - HISTORY_BYTES);
            self.delivered = HISTORY_BYTES;
            let wanted_bytes = self.left_bytes.min(BATCH_BYTES as u64) as usize;
            while self.output.len() < HISTORY_BYTES + wanted_bytes {
                self.method.step(&mut self.bits, &mut self.output)?;
            }
            self.left_bytes = self.left_bytes.saturating_sub((self.output.len() - HISTORY_BYTES) as u64);
        }
        let count = (&self.output[self.delivered..]).read(buffer)?;
        self.delivered += count;
        Ok(count)
    }
}
