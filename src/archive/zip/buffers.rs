//! Buffers that are reused from one record or member to the next.

use crate::archive::{Error, ReadAt};

/// A source, together with the stretch of it that was read last, so that neighbouring records share one read.
///
/// Every read of a ZIP archive's source goes through `get_ahead`.
pub struct ReadCache<'a> {
    source: &'a dyn ReadAt,
    buffer: Vec<u8>,
    offset: u64,
    filled_bytes: usize,
}

impl<'a> ReadCache<'a> {
    pub fn new(source: &'a dyn ReadAt) -> Self {
        Self { source, buffer: Vec::new(), offset: 0, filled_bytes: 0 }
    }

    /// Moves the cache out, and leaves an empty one of the same source.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.source))
    }

    /// The `length` bytes at `offset`. The caller keeps the length small, and the bytes within the source.
    pub fn get(&mut self, offset: u64, length: usize) -> Result<&[u8], Error> {
        self.get_ahead(offset, length, 0)
    }

    /// The `max_bytes` before `end_offset`, or as many as there are, and their offset.
    pub fn tail(&mut self, end_offset: u64, max_bytes: u64) -> Result<(&[u8], u64), Error> {
        let offset = end_offset.saturating_sub(max_bytes);
        Ok((self.get(offset, (end_offset - offset) as usize)?, offset))
    }

    /// Like `get`, but if the bytes must be fetched, so is all up to the offset `ahead_to`.
    pub fn get_ahead(&mut self, offset: u64, length: usize, ahead_to: u64) -> Result<&[u8], Error> {
        if offset < self.offset || offset + length as u64 > self.offset + self.filled_bytes as u64 {
            let wanted_bytes = length.max(ahead_to.saturating_sub(offset) as usize);
            self.filled_bytes = 0;
            if let Err(error) = self.source.read_exact_at(front(&mut self.buffer, wanted_bytes), offset) {
                // A file that has been cut since it was opened is damaged. Any other failure is the source's.
                let is_cut = error.kind() == std::io::ErrorKind::UnexpectedEof
                    && self.source.size_bytes().is_ok_and(|size| size < offset + wanted_bytes as u64);
                return Err(if is_cut { Error::Truncated } else { error.into() });
            }
            (self.offset, self.filled_bytes) = (offset, wanted_bytes);
        }
        Ok(&self.buffer[(offset - self.offset) as usize..][..length])
    }
}

/// The first `length` bytes of `buffer`. The buffer only ever grows, so that its bytes are zeroed only once.
pub fn front(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    if buffer.len() < length {
        buffer.resize(length, 0);
    }
    &mut buffer[..length]
}
