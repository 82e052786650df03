//! A buffered input that can be looked into ahead, also when it is a pipe.

use std::fs::File;
use std::io::{self, BufRead, Cursor, ErrorKind, Read};

use plica::files::Blocking;

use crate::bgzf_end::BgzfEnd;

/// Room for a gzip header with three fields of 64 KiB.
pub const BUFFER_BYTES: usize = 256 << 10;

pub struct Source<'a> {
    unbuffered: Unbuffered<'a>,
    buffer: &'a mut [u8],
    start: usize,
    end: usize,
    consumed_bytes: u64,
}

/// What comes after the buffer.
struct Unbuffered<'a> {
    put_back: Cursor<Vec<u8>>,
    file: &'a File,
    bgzf_end: BgzfEnd,
    /// A terminal tells of its end only once.
    has_ended: bool,
}

impl Unbuffered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut count = self.put_back.read(buffer)?;
        while count == 0 && !self.has_ended && !buffer.is_empty() {
            match Blocking(self.file).read(buffer) {
                Ok(read_bytes) => {
                    self.bgzf_end.see(&buffer[..read_bytes]);
                    (count, self.has_ended) = (read_bytes, read_bytes == 0);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(count)
    }
}

impl<'a> Source<'a> {
    pub fn new(file: &'a File, buffer: &'a mut [u8]) -> Self {
        let unbuffered =
            Unbuffered { put_back: Cursor::default(), file, bgzf_end: BgzfEnd::default(), has_ended: false };
        Self { unbuffered, buffer, start: 0, end: 0, consumed_bytes: 0 }
    }

    /// Call it while nothing has been consumed.
    pub fn watch_bgzf_end(&mut self) -> io::Result<BgzfEnd> {
        self.unbuffered.bgzf_end = BgzfEnd::new(self.unbuffered.file, &self.buffer[..self.end])?;
        Ok(self.unbuffered.bgzf_end.clone())
    }

    /// Undoes the consuming of `bytes`.
    pub fn put_back(&mut self, mut bytes: Vec<u8>) -> io::Result<()> {
        self.consumed_bytes -= bytes.len() as u64;
        bytes.extend_from_slice(&self.buffer[self.start..self.end]);
        self.unbuffered.put_back.read_to_end(&mut bytes)?;
        (self.start, self.unbuffered.put_back) = (self.end, Cursor::new(bytes));
        Ok(())
    }

    pub fn consumed_bytes(&self) -> u64 {
        self.consumed_bytes
    }

    /// All that is buffered. It is less than `min_bytes` only if the input ends first, or the buffer is full.
    #[inline]
    pub fn peek(&mut self, min_bytes: usize) -> io::Result<&[u8]> {
        if self.end - self.start < min_bytes {
            self.refill(min_bytes.min(self.buffer.len()))?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    fn refill(&mut self, min_bytes: usize) -> io::Result<()> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        while self.end < min_bytes {
            match self.unbuffered.read(&mut self.buffer[self.end..])? {
                0 => break,
                count => self.end += count,
            }
        }
        Ok(())
    }

    /// Exactly `count` bytes, which stay unconsumed.
    pub fn require(&mut self, count: usize) -> io::Result<&[u8]> {
        self.peek(count)?.get(..count).ok_or_else(truncated)
    }

    /// Consumes zeros, and returns whether the input ends with them.
    pub fn skip_zeros(&mut self) -> io::Result<bool> {
        loop {
            let bytes = self.peek(1)?;
            match bytes.iter().take_while(|&&byte| byte == 0).count() {
                0 => return Ok(bytes.is_empty()),
                count => self.consume(count),
            }
        }
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.start == self.end {
            return self.unbuffered.read(buffer).inspect(|&count| self.consumed_bytes += count as u64);
        }
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Source<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.start += count;
        self.consumed_bytes += count as u64;
    }
}

pub fn truncated() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, plica::ErrorKind::Truncated.to_string())
}

pub fn damaged(defect: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, defect.to_string())
}

/// A fault of one file that, unlike damage, does not keep gzip from the next file.
pub fn unsupported(reason: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, reason.to_string())
}
