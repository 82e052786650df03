//! Noting damage, and telling the extractor how far the archive can be trusted.

use super::super::Defect;
use super::{State, TarReader};
use crate::archive::Error;

impl<R> TarReader<R> {
    pub(crate) fn is_salvaging(&self) -> bool {
        self.is_salvaging
    }

    pub(crate) fn has_left_entries_out(&self) -> bool {
        self.has_left_entries_out
    }

    /// At the end: whether any stray bytes are only in the padding, where AIX and Plexus leave them.
    pub(crate) fn ends_with_last_record(&self) -> bool {
        self.ends_with_last_record
    }

    /// Where the current entry's own header begins or, after the last, the end marker.
    pub(crate) fn header_offset(&self) -> u64 {
        self.header_offset
    }

    /// How many bytes of the uncompressed archive have been read.
    pub(crate) fn offset(&self) -> u64 {
        self.input.offset()
    }

    /// How many of those have passed all the checks there are.
    pub(crate) fn checked_bytes(&self) -> u64 {
        self.input.checked_bytes()
    }

    /// Up to here a sound header shows that decoding kept step. What follows may be damage that looks like a cut.
    pub(crate) fn confirmed_bytes(&self) -> u64 {
        self.confirmed_bytes
    }

    /// Whether the records give reason to doubt the bytes that gzip has not vouched for. Damaged DEFLATE
    /// data, such as the zeros of an unfinished download, can decode until the input ends, and pass for a cut.
    pub(crate) fn has_unchecked_damage(&self) -> bool {
        self.damage_offset.is_some_and(|offset| offset >= self.checked_bytes())
    }

    pub(super) fn damaged(&mut self, defect: Defect, offset: u64) -> Error {
        self.damage_offset = Some(offset);
        Error::TarDamaged { defect, offset, last_name: self.last_name.clone() }
    }

    /// Damage after which it is not known where the next header is.
    pub(super) fn lose_step(&mut self, defect: Defect, offset: u64) -> Error {
        self.state = State::Searching;
        self.damaged(defect, offset)
    }

    pub(super) fn cut(&self) -> Error {
        Error::TarTruncated { offset: self.input.offset(), last_name: self.last_name.clone() }
    }
}
