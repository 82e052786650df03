//! Making the errors for damage, and telling the extractor how far the archive can be trusted.
//!
//! A *gap* is a stretch of a salvaged tar.gz archive that is lost with a damaged gzip member.

use super::super::Defect;
use super::super::header::padded;
use super::{SyncState, TarReader};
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
        self.state = SyncState::Searching;
        self.damaged(defect, offset)
    }

    /// Whether the last error was about a damaged gzip member that others follow.
    pub(crate) fn is_at_gap(&self) -> bool {
        self.has_told_of_gap
    }

    /// Completes an error on its way to the caller. The input does not know which entry a gap follows.
    pub(super) fn told(&mut self, error: Error) -> Error {
        match error {
            Error::TarDamaged { defect, offset, .. } if self.input.is_at_gap() => {
                self.has_told_of_gap = true;
                Error::TarDamaged { defect, offset, last_name: self.last_name.clone() }
            }
            error => error,
        }
    }

    /// If the gap's length is known, so are the places of the blocks after it, and perhaps that of the next header.
    pub(super) fn cross_gap(&mut self) {
        let is_known = self.input.cross_gap();
        let offset = self.input.offset();
        if !is_known || self.state == SyncState::Adrift {
            (self.state, self.next_header_offset) = (SyncState::Adrift, offset);
        } else if self.next_header_offset < offset {
            let distance = offset - self.next_header_offset;
            (self.state, self.next_header_offset) =
                (SyncState::Searching, self.next_header_offset + padded(distance));
        }
    }

    pub(super) fn cut(&self) -> Error {
        Error::TarTruncated { offset: self.input.offset(), last_name: self.last_name.clone() }
    }
}
