//! A segment that leaves its [`Compressor`] to be compressed on another thread, and then comes back.

use std::mem;

use super::compressor::Compressor;
use crate::deflate::{Deflater, Level, SegmentBounds, SegmentEnd, WINDOW_BYTES};
use crate::wrapper;

/// A segment with all that is needed to compress it, and room for the result.
pub struct DetachedSegment {
    /// It sums this segment alone.
    writer: wrapper::Writer,
    level: Level,
    max_distance: usize,
    /// The history, and then the segment itself.
    data: Vec<u8>,
    cut: SegmentBounds,
    compressed: Vec<u8>,
}

impl DetachedSegment {
    /// Compresses it with the thread's `deflater`, which is made for the thread's first segment.
    pub fn compress(&mut self, deflater: &mut Option<Deflater>) {
        let deflater = deflater.get_or_insert_with(|| Deflater::with_window(self.level, self.max_distance));
        self.writer.write_segment(deflater, &self.data, self.cut, &mut self.compressed);
    }
}

impl Compressor {
    /// Ends the segment without compressing it. The buffers of a `spent` one are used again.
    pub(crate) fn detach_segment(
        &mut self,
        end: SegmentEnd,
        spent: Option<DetachedSegment>,
    ) -> DetachedSegment {
        let (level, max_distance) = (self.level(), self.work.deflater.max_distance());
        let cut = self.cutter.cut(end, false);
        let (mut next, mut compressed) =
            spent.map(|spent| (spent.data, spent.compressed)).unwrap_or_default();
        compressed.clear();
        next.clear();
        next.reserve_exact(WINDOW_BYTES + self.cutter.room_bytes());
        next.extend_from_slice(&self.work.input[self.work.input.len() - self.cutter.held_bytes()..]);
        let data = mem::replace(&mut self.work.input, next);
        DetachedSegment { writer: self.writer.fresh(), level, max_distance, data, cut, compressed }
    }

    /// Adds the output of a segment that has been compressed. Segments must come back in the order in which they left.
    pub(crate) fn attach_segment(&mut self, segment: &mut DetachedSegment) {
        if self.work.output.is_empty() {
            mem::swap(&mut self.work.output, &mut segment.compressed);
        } else {
            self.work.output.extend_from_slice(&segment.compressed);
        }
        self.writer.checksum.append(&segment.writer.checksum);
        if segment.cut.end == SegmentEnd::Last {
            self.writer.write_trailer(&mut self.work.output);
        }
    }
}
