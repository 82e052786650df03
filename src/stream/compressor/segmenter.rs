//! Decides where segments end. The data is its owner's: history, then the segment being gathered.

use alloc::vec::Vec;

use super::Flush;
use super::rsyncable::EndFinder;
use crate::deflate::{Cut, SegmentEnd};

/// pigz's default block size.
const INDEPENDENT_BYTES: usize = 128 * 1024;

pub struct Segmenter {
    max_bytes: usize,
    /// Whether a full segment ends in a marker, and is no history for the next.
    is_independent: bool,
    end_finder: Option<EndFinder>,
    history_bytes: usize,
    is_appended: bool,
    /// A full segment waits for the next byte, which shows that it is not the last.
    is_full: bool,
    /// How the segment before ended; `None` before the first.
    last_end: Option<SegmentEnd>,
}

impl Segmenter {
    pub fn new(max_bytes: usize) -> Self {
        Self {
            max_bytes,
            is_independent: false,
            end_finder: None,
            history_bytes: 0,
            is_appended: false,
            is_full: false,
            last_end: None,
        }
    }

    pub fn end_by_content(&mut self) {
        self.end_finder.get_or_insert_default();
    }

    /// Only before a segment is begun.
    pub fn make_independent(&mut self) {
        (self.max_bytes, self.is_independent) = (self.max_bytes.min(INDEPENDENT_BYTES), true);
    }

    /// Whether what follows such an end may refer to what precedes it.
    pub fn keeps_history(&self, end: SegmentEnd) -> bool {
        !(self.is_independent && end == SegmentEnd::Aligned)
    }

    #[cfg(feature = "std")]
    pub fn max_bytes(&self) -> usize {
        self.max_bytes
    }

    pub fn cut(&self, end: SegmentEnd) -> Cut {
        let end = if self.keeps_history(end) { end } else { SegmentEnd::Marked };
        Cut { history_bytes: self.history_bytes, end, is_appended: self.is_appended }
    }

    pub fn is_full(&self) -> bool {
        self.is_full
    }

    pub fn is_finished(&self) -> bool {
        self.last_end == Some(SegmentEnd::Last)
    }

    /// Begins a segment; the data is all history now.
    pub fn start(&mut self, data: &[u8], last_end: Option<SegmentEnd>) {
        (self.history_bytes, self.is_full, self.last_end) = (data.len(), false, last_end);
        self.is_appended = false;
    }

    /// Begins a segment after a flushed one, whose data has been kept whole.
    pub fn start_appended(&mut self, data: &[u8]) {
        self.start(data, Some(SegmentEnd::Marked));
        self.is_appended = true;
    }

    /// Appends to `data` as much of `input` as belongs to the segment, which is not full. Returns how much that is.
    pub fn gather(&mut self, data: &mut Vec<u8>, input: &[u8]) -> usize {
        let gathered_bytes = data.len() - self.history_bytes;
        let fitting = &input[..input.len().min(self.max_bytes - gathered_bytes)];
        let end = self.end_finder.as_mut().and_then(|finder| finder.find(gathered_bytes, fitting));
        let taken = &fitting[..end.unwrap_or(fitting.len())];
        self.is_full = end.is_some() || gathered_bytes + taken.len() == self.max_bytes;
        data.extend_from_slice(taken);
        taken.len()
    }

    /// How `flush` ends the segment, unless that is done already.
    pub fn end_for(&self, flush: Flush, data: &[u8]) -> Option<SegmentEnd> {
        match (flush, self.last_end) {
            (Flush::None, _) | (_, Some(SegmentEnd::Last)) => None,
            (Flush::Finish, _) => Some(SegmentEnd::Last),
            (_, Some(SegmentEnd::Marked)) if data.len() == self.history_bytes => None,
            (Flush::Sync | Flush::Full, _) => Some(SegmentEnd::Marked),
        }
    }

    /// Only right after a flush.
    pub fn forget_history(&mut self, data: &mut Vec<u8>) {
        debug_assert_eq!(data.len(), self.history_bytes);
        data.clear();
        self.start(data, self.last_end);
    }
}
