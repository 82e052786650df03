//! A segment that leaves its [`Compressor`] for another thread, and comes back compressed.

use std::mem;

use super::Compressor;
use super::layout::Layout;
use crate::deflate::{Deflater, Level, SegmentEnd, WINDOW_BYTES};
use crate::stream::checksum::Checksum;
use crate::stream::pool::Job;

pub struct Segment {
    layout: Layout,
    level: Level,
    /// History, then the segment itself.
    data: Vec<u8>,
    history_bytes: usize,
    end: SegmentEnd,
    compressed: Vec<u8>,
    checksum: Checksum,
}

impl Job for Segment {
    type State = Option<Deflater>;

    fn run(&mut self, deflater: &mut Self::State) {
        let deflater = deflater.get_or_insert_with(|| Deflater::new(self.level));
        self.checksum.update(&self.data[self.history_bytes..]);
        self.layout.write_segment(deflater, &self.data, self.history_bytes, self.end, &mut self.compressed);
    }
}

impl Compressor {
    /// Ends the segment without compressing it. The buffers of `spare` are used again.
    pub(crate) fn detach_segment(&mut self, end: SegmentEnd, spare: Option<Segment>) -> Segment {
        let level = self.work.deflater.level();
        let (mut next, mut compressed) =
            spare.map(|spare| (spare.data, spare.compressed)).unwrap_or_default();
        compressed.clear();
        next.clear();
        next.reserve_exact(WINDOW_BYTES + self.segmenter.max_bytes());
        next.extend_from_slice(self.layout.history(&self.work.input));
        let history_bytes = self.segmenter.history_bytes();
        self.segmenter.start(&next, Some(end));
        let (layout, data) = (self.layout, mem::replace(&mut self.work.input, next));
        Segment { layout, level, data, history_bytes, end, compressed, checksum: layout.checksum() }
    }

    /// Adds the output of the oldest detached segment, which has been run.
    pub(crate) fn attach_segment(&mut self, segment: &mut Segment) {
        if self.work.output.is_empty() {
            mem::swap(&mut self.work.output, &mut segment.compressed);
        } else {
            self.work.output.extend_from_slice(&segment.compressed);
        }
        self.checksum.append(&segment.checksum);
        if segment.end == SegmentEnd::Last {
            self.layout.write_trailer(&self.checksum, &mut self.work.output);
        }
    }
}
