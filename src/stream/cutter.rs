//! The one place that decides where segments end.
//!
//! A *segment* is a stretch of input that is deflated on its own, into whole bytes. Its matches may reach into its
//! *history*, the input just before it. The ends depend only on the data, the settings and the flushes; so one call, a
//! stream with any buffers, and any number of threads all write the same bytes.

use super::Flush;
use super::rsyncable::EndFinder;
use crate::deflate::{SegmentBounds, SegmentEnd, WINDOW_BYTES};

/// The most input in an independent segment. It is pigz's default block size.
const INDEPENDENT_BYTES: usize = 128 * 1024;
/// After a flush all input stays in place up to this size, so that the match finder can go on where it stopped.
const MAX_KEPT_BYTES: usize = 4 * WINDOW_BYTES;

/// Divides input into segments. It only counts: its owner holds the data, and must keep the last
/// [`held_bytes`](Self::held_bytes) of it.
///
/// The owner shows it input with [`take`](Self::take), and calls [`cut`](Self::cut) at the end, at a flush, and when
/// the segment [is full](Self::is_full) and more input has come. A full segment waits for that byte because the last
/// segment is deflated differently.
#[derive(Default)]
pub struct SegmentCutter {
    max_bytes: usize,
    max_history_bytes: usize,
    /// Whether a full segment ends in an empty stored block, and is no history for the next.
    is_independent: bool,
    end_finder: Option<EndFinder>,
    history_bytes: usize,
    taken_bytes: usize,
    /// Whether the history is all the data of the segment before, with that one's history.
    is_appended: bool,
    is_full: bool,
    /// How the segment before ended; `None` before the first.
    last_end: Option<SegmentEnd>,
}

impl SegmentCutter {
    /// Cuts segments of `max_bytes`, whose matches may reach up to `max_history_bytes` before them.
    pub fn new(max_bytes: usize, max_history_bytes: usize) -> Self {
        Self { max_bytes, max_history_bytes, ..Self::default() }
    }

    /// Also ends segments where the content says, for [`rsyncable`](super::rsyncable) output.
    pub fn end_by_content(&mut self) {
        self.end_finder.get_or_insert_default();
    }

    /// Makes segments short, and keeps each from referring to the one before. A [`restart`](Self::restart) must follow.
    pub fn make_independent(&mut self) {
        (self.max_bytes, self.is_independent) = (self.max_bytes.min(INDEPENDENT_BYTES), true);
    }

    /// Starts a new stream. Its history is a preset dictionary of `history_bytes`, if that is not 0.
    pub fn restart(&mut self, history_bytes: usize) {
        self.last_end = None;
        self.start_segment(history_bytes);
    }

    /// Starts the segment anew, with so much history. No input may have been taken since the last cut.
    pub fn start_segment(&mut self, history_bytes: usize) {
        (self.history_bytes, self.taken_bytes) = (history_bytes, 0);
        (self.is_full, self.is_appended) = (false, false);
    }

    /// The size of the history and the segment so far.
    pub fn held_bytes(&self) -> usize {
        self.history_bytes + self.taken_bytes
    }

    /// The most input that the segment can still take.
    pub fn room_bytes(&self) -> usize {
        self.max_bytes - self.taken_bytes
    }

    /// Whether the segment must be cut before more input is taken.
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// Whether the last segment has been cut.
    pub fn is_finished(&self) -> bool {
        self.last_end == Some(SegmentEnd::Last)
    }

    /// Adds to the segment, which is not full, as much of `input` as belongs to it. Returns that part.
    pub fn take<'a>(&mut self, input: &'a [u8]) -> &'a [u8] {
        let fitting = &input[..input.len().min(self.room_bytes())];
        let end = self.end_finder.as_mut().and_then(|finder| finder.find(self.taken_bytes, fitting));
        let taken = &fitting[..end.unwrap_or(fitting.len())];
        self.taken_bytes += taken.len();
        self.is_full = end.is_some() || self.room_bytes() == 0;
        taken
    }

    /// How `flush` ends the segment. It is `None` if there is nothing to do, as for a flush that is repeated.
    pub fn end_for(&self, flush: Flush) -> Option<SegmentEnd> {
        match (flush, self.last_end) {
            (Flush::None, _) | (_, Some(SegmentEnd::Last)) => None,
            (Flush::Finish, _) => Some(SegmentEnd::Last),
            (_, Some(SegmentEnd::Marked)) if self.taken_bytes == 0 => None,
            (Flush::Sync | Flush::Full, _) => Some(SegmentEnd::Marked),
        }
    }

    /// Ends the segment and starts the next. Returns what the deflater must know of the one that ended.
    ///
    /// `is_local` tells that the owner's own deflater gets this segment, and not that of another thread. Only that one
    /// can go on where it stopped, which changes the speed and not the bytes.
    pub fn cut(&mut self, end: SegmentEnd, is_local: bool) -> SegmentBounds {
        let forgets_history = self.is_independent && end == SegmentEnd::Aligned;
        let cut = SegmentBounds {
            history_bytes: self.history_bytes,
            end: if forgets_history { SegmentEnd::Marked } else { end },
            is_appended: self.is_appended && is_local,
        };
        let keeps_all = is_local && end == SegmentEnd::Marked && self.held_bytes() <= MAX_KEPT_BYTES;
        let max_bytes = if keeps_all { MAX_KEPT_BYTES } else { self.max_history_bytes };
        self.start_segment(if forgets_history { 0 } else { self.held_bytes().min(max_bytes) });
        (self.is_appended, self.last_end) = (keeps_all, Some(end));
        cut
    }
}
