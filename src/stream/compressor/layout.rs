//! What a stream puts around its segments.

use alloc::vec::Vec;

use super::bgzf;
use crate::deflate::{Cut, Deflater, WINDOW_BYTES};
use crate::stream::Format;
use crate::stream::checksum::Checksum;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// One run of DEFLATE data, between a header and a trailer.
    Single(Format),
    Bgzf,
}

impl Layout {
    /// The sum that the trailer needs, of no data yet. BGZF members have their own.
    pub fn checksum(self) -> Checksum {
        Checksum::new(if let Self::Single(format) = self { format } else { Format::Raw })
    }

    /// The end of `data` that the next segment may refer to.
    pub fn history(self, data: &[u8]) -> &[u8] {
        let max_bytes = if self == Self::Bgzf { 0 } else { WINDOW_BYTES };
        &data[data.len().saturating_sub(max_bytes)..]
    }

    /// Appends the compressed form of the segment in `data`.
    pub fn write_segment(self, deflater: &mut Deflater, data: &[u8], cut: Cut, output: &mut Vec<u8>) {
        match self {
            Self::Single(_) => deflater.deflate(data, cut, output),
            Self::Bgzf => bgzf::write_members(deflater, &data[cut.history_bytes..], output),
        }
    }

    pub fn write_trailer(self, checksum: &Checksum, output: &mut Vec<u8>) {
        match self {
            Self::Single(_) => output.extend_from_slice(checksum.trailer().as_ref()),
            Self::Bgzf => bgzf::write_end_marker(output),
        }
    }
}
