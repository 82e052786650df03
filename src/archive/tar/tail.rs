//! Judging the end of a tar archive: the first block of zeros, and all that follows it.
//!
//! Two blocks of zeros are the end marker, and writers pad it to a whole record. But zeros may also be a header
//! that was wiped, or the end of the first of two archives that were joined.

use super::Defect;
use super::header::{BLOCK_BYTES, Block, RECORD_BYTES, TarHeader, is_zero};
use crate::archive::Notice;

pub const END_MARKER_BYTES: u64 = 2 * BLOCK_BYTES as u64;

/// A summary of the tar data from its first block of zeros on.
pub struct TarTail {
    /// The offset of that block.
    start: u64,
    end: u64,
    /// From the first block that is not zeros to the end of the last.
    data: Option<(u64, u64)>,
    has_header: bool,
}

impl TarTail {
    pub fn new(start: u64) -> Self {
        Self { start, end: start + BLOCK_BYTES as u64, data: None, has_header: false }
    }

    /// Takes the next block, of which `length` bytes were read. A short last block has been filled with zeros.
    pub fn push(&mut self, block: &Block, length: usize) {
        let offset = self.end;
        self.end += length as u64;
        if !is_zero(block) {
            self.has_header = self.has_header || TarHeader(block).is_sound();
            self.data = Some((self.data.map_or(offset, |(start, _)| start), self.end));
        }
    }

    pub fn has_header(&self) -> bool {
        self.has_header
    }

    /// Whether this is no more than an end marker and its padding.
    pub fn is_usual(&self) -> bool {
        self.data.is_none() && self.end - self.start <= END_MARKER_BYTES + RECORD_BYTES
    }

    /// Whether this is the end marker, and whole blocks up to the end of its record at most. POSIX leaves those undefined.
    pub fn is_last_record(&self) -> bool {
        let marker_end = self.start + END_MARKER_BYTES;
        (marker_end..=marker_end.next_multiple_of(RECORD_BYTES)).contains(&self.end)
            && self.end.is_multiple_of(BLOCK_BYTES as u64)
    }

    /// Whether this is all of the input, and nothing in it suggests tar.
    pub fn is_something_else(&self) -> bool {
        self.start == 0 && !self.has_header && (self.data.is_some() || self.end < END_MARKER_BYTES)
    }

    /// Judges the tail once it has been read whole.
    ///
    /// AIX leaves stray bytes in the rest of the marker's record, and mail programs add some after it. But a
    /// header, or other data and then a second marker, shows that the zeros were not the end.
    pub fn verdict(&self) -> Result<Option<Notice>, Defect> {
        let marker_end = self.start + END_MARKER_BYTES;
        let Some((data_start, data_end)) = self.data else {
            return Ok((self.end < marker_end).then_some(Notice::NoEndMarker));
        };
        let is_in_padding = data_start >= marker_end && data_end <= marker_end.next_multiple_of(RECORD_BYTES);
        if self.has_header || !is_in_padding && self.end - data_end >= END_MARKER_BYTES {
            return Err(
                "entries after an end marker are left out: archives were joined, or a header is blank",
            );
        }
        Ok(Some(Notice::TrailingData))
    }
}
