//! The command's buffered input, as far as `lzw` uses it, over bytes in memory instead of a file.

use std::io::{self, BufRead, ErrorKind, Read};

pub struct Source<'a> {
    rest: &'a [u8],
    total_bytes: usize,
    /// It shows no more than is asked for, as a slow pipe does.
    is_scant: bool,
}

impl<'a> Source<'a> {
    pub fn new(bytes: &'a [u8], is_scant: bool) -> Self {
        Self { rest: bytes, total_bytes: bytes.len(), is_scant }
    }

    pub fn consumed_bytes(&self) -> u64 {
        (self.total_bytes - self.rest.len()) as u64
    }

    pub fn peek(&mut self, min_bytes: usize) -> io::Result<&[u8]> {
        Ok(self.rest.get(..min_bytes).filter(|_| self.is_scant).unwrap_or(self.rest))
    }

    pub fn require(&mut self, count: usize) -> io::Result<&[u8]> {
        self.rest.get(..count).ok_or(ErrorKind::UnexpectedEof.into())
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.rest.read(buffer)
    }
}

impl BufRead for Source<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, count: usize) {
        self.rest.consume(count);
    }
}

pub fn damaged(defect: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, defect)
}

pub fn unsupported(reason: String) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, reason)
}
