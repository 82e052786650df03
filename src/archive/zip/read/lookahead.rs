//! Looking ahead in a `BufRead`, also across the end of its buffer.

use std::io::{self, BufRead, Read};

use crate::archive::Error;

/// The most that is copied from the reader's buffer in one step.
const MAX_COPY_BYTES: usize = 64 << 10;

/// A reader that can show a whole record before any of it is consumed. Bytes are copied only when the record
/// lies across the end of the inner reader's buffer.
pub struct Lookahead<R> {
    reader: R,
    /// From `held_start` on, these come before the reader's bytes.
    held: Vec<u8>,
    held_start: usize,
    /// What has been skipped, and not yet taken from `held` or the reader.
    owed_bytes: u64,
    /// How many bytes have been skipped or consumed in all.
    pub offset: u64,
}

impl<R: BufRead> Lookahead<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, held: Vec::new(), held_start: 0, owed_bytes: 0, offset: 0 }
    }

    /// Passes over `count` bytes. If there are not so many, the next `peek` fails.
    pub fn skip(&mut self, count: u64) {
        (self.owed_bytes, self.offset) =
            (self.owed_bytes.saturating_add(count), self.offset.saturating_add(count));
    }

    /// The next bytes: at least `min_bytes`, which is not zero, unless the input ends. A failure loses nothing.
    pub fn peek(&mut self, min_bytes: usize) -> Result<&[u8], Error> {
        let dropped_bytes = self.owed_bytes.min((self.held.len() - self.held_start) as u64);
        self.held_start += dropped_bytes as usize;
        self.owed_bytes -= dropped_bytes;
        while self.held.len() - self.held_start < min_bytes {
            self.held.drain(..std::mem::take(&mut self.held_start));
            let count = match self.reader.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error.into()),
                Ok([]) if self.owed_bytes > 0 => return Err(Error::Truncated),
                Ok([]) => break,
                Ok(bytes) if self.owed_bytes > 0 => {
                    let count = self.owed_bytes.min(bytes.len() as u64);
                    self.owed_bytes -= count;
                    count as usize
                }
                Ok(bytes) if self.held.is_empty() && bytes.len() >= min_bytes => {
                    return Ok(self.reader.fill_buf()?);
                }
                Ok(bytes) => bytes.take(MAX_COPY_BYTES as u64).read_to_end(&mut self.held)?,
            };
            self.reader.consume(count);
        }
        Ok(&self.held[self.held_start..])
    }

    /// Like `peek`, but it is an error if the input ends first.
    pub fn require(&mut self, min_bytes: usize) -> Result<&[u8], Error> {
        Some(self.peek(min_bytes)?).filter(|bytes| bytes.len() >= min_bytes).ok_or(Error::Truncated)
    }
}

impl<R: BufRead> Read for Lookahead<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&count| self.consume(count))
    }
}

impl<R: BufRead> BufRead for Lookahead<R> {
    /// Every error is wrapped, so that one of a decoder within `R` does not pass for a defect of the entry.
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1).map_err(io::Error::other)
    }

    fn consume(&mut self, count: usize) {
        self.skip(count as u64);
    }
}
