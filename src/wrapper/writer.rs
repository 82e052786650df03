//! Turns segments of input into the part of a stream that follows its header.

use alloc::vec::Vec;

use super::bgzf;
use super::checksum::Checksum;
use super::format::Format;
use crate::deflate::{Deflater, SegmentBounds};

/// Sums and deflates segments, and ends the stream with its trailer.
///
/// In BGZF a segment becomes whole members, each with its own wrapper, and the end marker takes the trailer's place.
pub struct Writer {
    /// The sum of the segments so far. In BGZF it stays empty.
    pub checksum: Checksum,
    pub is_bgzf: bool,
}

impl Writer {
    pub fn new(format: Format) -> Self {
        Self { checksum: Checksum::new(format), is_bgzf: false }
    }

    /// A writer of the same kind that has seen no data.
    pub fn fresh(&self) -> Self {
        Self { checksum: Checksum::new(self.checksum.format), ..*self }
    }

    /// Appends the compressed form of a segment. `data` is its history and then the segment itself.
    pub fn write_segment(
        &mut self,
        deflater: &mut Deflater,
        data: &[u8],
        cut: SegmentBounds,
        output: &mut Vec<u8>,
    ) {
        let segment = &data[cut.history_bytes..];
        if self.is_bgzf {
            bgzf::write_members(deflater, segment, output);
        } else {
            // Deflating comes first: it hides the wait for memory, and leaves the segment in the cache.
            deflater.deflate(data, cut, output);
            self.checksum.update(segment);
        }
    }

    pub fn write_trailer(&self, output: &mut Vec<u8>) {
        if self.is_bgzf { output.extend(bgzf::END_MARKER) } else { output.extend(self.checksum.trailer()) }
    }
}
