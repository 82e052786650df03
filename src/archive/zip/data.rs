//! A member's compressed data, fetched from the source portion by portion and decrypted.

use std::io::{self, Read};
use std::ops::Range;

use super::buffers::ReadCache;
use super::crypto::{Decryptor, aes};
use crate::archive::Error;

/// Members up to this size are read and decoded in one step.
pub const WHOLE_BYTES: u64 = 1 << 20;
/// Larger ones go in portions that are still in the cache when they are summed and written.
pub const PORTION_BYTES: usize = 256 << 10;

/// A cursor over one member's compressed data, without what a cipher puts before and after it.
pub struct MemberData<'a> {
    pub cache: ReadCache<'a>,
    /// Offsets in the source: what is fetched and not consumed, and the end of all the data.
    portion: Range<u64>,
    end_offset: u64,
    decryptor: Option<Decryptor>,
    /// If there is a decryptor: all that was fetched last.
    decrypted: Vec<u8>,
    /// How much of the data the decoder did not take. It is set by `finish`.
    pub unused_bytes: u64,
}

impl<'a> MemberData<'a> {
    /// Fetches the first portion. Under AES an authentication code follows `span`.
    pub fn new(cache: ReadCache<'a>, span: Range<u64>, decryptor: Option<Decryptor>) -> Result<Self, Error> {
        let (portion, end_offset) = (span.start..span.start, span.end);
        let mut data = Self { cache, portion, end_offset, decryptor, decrypted: Vec::new(), unused_bytes: 0 };
        data.fetch(if data.left_bytes() <= WHOLE_BYTES { WHOLE_BYTES } else { PORTION_BYTES as u64 })?;
        Ok(data)
    }

    pub fn left_bytes(&self) -> u64 {
        self.end_offset - self.portion.start
    }

    /// The next bytes, or none at the end.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        if self.portion.is_empty() && self.left_bytes() > 0 {
            self.fetch(PORTION_BYTES as u64)?;
        }
        let length = (self.portion.end - self.portion.start) as usize;
        Ok(match self.decryptor {
            Some(_) => &self.decrypted[self.decrypted.len() - length..],
            None if length == 0 => &[],
            None => self.cache.get(self.portion.start, length)?,
        })
    }

    pub fn consume(&mut self, count: usize) {
        self.portion.start = self.portion.end.min(self.portion.start + count as u64);
    }

    pub fn copy_into(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        let count = self.peek()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }

    /// Authenticates the data, even if decoding did not need all of it.
    pub fn finish(&mut self) -> Result<(), Error> {
        self.unused_bytes = self.left_bytes();
        while matches!(self.decryptor, Some(Decryptor::Aes(_))) && self.portion.end < self.end_offset {
            self.fetch(PORTION_BYTES as u64)?;
        }
        Ok(())
    }

    /// Replaces the portion by the next. The last one is given out only if all the data is authentic.
    fn fetch(&mut self, max_bytes: u64) -> Result<(), Error> {
        let start = self.portion.end;
        let end = self.end_offset.min(start + max_bytes);
        self.portion.start = start;
        let bytes = self.cache.get(start, (end - start) as usize)?;
        if let Some(decryptor) = &mut self.decryptor {
            bytes.clone_into(&mut self.decrypted);
            decryptor.decrypt(&mut self.decrypted);
            if let (Decryptor::Aes(aes), true) = (decryptor, end == self.end_offset)
                && !aes.is_authentic(self.cache.get(end, aes::CODE_BYTES)?)
            {
                return Err(Error::Authentication);
            }
        }
        self.portion.end = end;
        Ok(())
    }
}

impl Read for MemberData<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.copy_into(buffer)?)
    }
}
