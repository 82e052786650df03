//! A buffer over a reader, for code that must see a certain number of bytes at once.

use std::io::{self, Read};

/// A stretch of the input, which moves forward as later offsets are asked for.
pub struct ReadAhead<R> {
    reader: R,
    /// How much is read at a time.
    read_bytes: usize,
    /// How much stays in the buffer before the offset that is asked for.
    kept_bytes: u64,
    has_ended: bool,
    pub bytes: Vec<u8>,
    /// The offset of `bytes` in the input.
    pub start_offset: u64,
}

impl<R: Read> ReadAhead<R> {
    pub fn new(reader: R, read_bytes: usize, kept_bytes: u64) -> Self {
        Self { reader, read_bytes, kept_bytes, has_ended: false, bytes: Vec::new(), start_offset: 0 }
    }

    /// The input from `offset` on, as far as it has been read: at least `min_bytes`, unless it ends first.
    ///
    /// `offset` lies neither before the buffer nor more than `kept_bytes` beyond it.
    #[inline]
    pub fn at(&mut self, offset: u64, min_bytes: usize) -> io::Result<&[u8]> {
        while !self.has_ended && offset + min_bytes as u64 > self.start_offset + self.bytes.len() as u64 {
            let stale_bytes = (offset - self.start_offset).saturating_sub(self.kept_bytes);
            self.bytes.drain(..stale_bytes as usize);
            self.start_offset += stale_bytes;
            self.bytes.reserve_exact(self.read_bytes);
            let mut next = (&mut self.reader).take(self.read_bytes as u64);
            self.has_ended = next.read_to_end(&mut self.bytes)? < self.read_bytes;
        }
        Ok(self.bytes.get((offset - self.start_offset) as usize..).unwrap_or_default())
    }
}
