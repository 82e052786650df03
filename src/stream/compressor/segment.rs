//! A segment that leaves its [`Compressor`] for another thread, and comes back compressed.

use std::mem;

use super::Compressor;
use super::layout::Layout;
use crate::deflate::{Cut, Deflater, Level, SegmentEnd, WINDOW_BYTES};
use crate::stream::checksum::Checksum;
use crate::stream::pool::Job;

pub struct Segment {
    layout: Layout,
    level: Level,
    max_distance: usize,
    /// History, then the segment itself.
    data: Vec<u8>,
    cut: Cut,
    compressed: Vec<u8>,
    checksum: Checksum,
}

impl Job for Segment {
    type State = Option<Deflater>;

    fn run(&mut self, deflater: &mut Self::State) {
        let deflater = deflater.get_or_insert_with(|| Deflater::with_window(self.level, self.max_distance));
        self.checksum.update(&self.data[self.cut.history_bytes..]);
        self.layout.write_segment(deflater, &self.data, self.cut, &mut self.compressed);
    }
}

impl Compressor {
    /// Ends the segment without compressing it. The buffers of `spare` are used again.
    pub(crate) fn detach_segment(&mut self, end: SegmentEnd, spare: Option<Segment>) -> Segment {
        let (level, max_distance) = (self.work.deflater.level(), self.work.deflater.max_distance());
        let (mut next, mut compressed) =
            spare.map(|spare| (spare.data, spare.compressed)).unwrap_or_default();
        compressed.clear();
        next.clear();
        next.reserve_exact(WINDOW_BYTES + self.segmenter.max_bytes());
        next.extend_from_slice(self.history_after(end));
        let cut = Cut { is_appended: false, ..self.segmenter.cut(end) };
        self.segmenter.start(&next, Some(end));
        let (layout, data) = (self.layout, mem::replace(&mut self.work.input, next));
        Segment { layout, level, max_distance, data, cut, compressed, checksum: layout.checksum() }
    }

    /// Adds the output of the oldest detached segment, which has been run.
    pub(crate) fn attach_segment(&mut self, segment: &mut Segment) {
        if self.work.output.is_empty() {
            mem::swap(&mut self.work.output, &mut segment.compressed);
        } else {
            self.work.output.extend_from_slice(&segment.compressed);
        }
        self.checksum.append(&segment.checksum);
        if segment.cut.end == SegmentEnd::Last {
            self.layout.write_trailer(&self.checksum, &mut self.work.output);
        }
    }
}
