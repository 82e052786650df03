//! Writes BGZF (SAM specification §4.1): gzip members of at most 64 KiB that state their own size.

use alloc::vec::Vec;

use crate::deflate::Deflater;
use crate::stream::Format;
use crate::stream::checksum::Checksum;

/// What bgzip puts in a member. Stored, it still fits in 64 KiB with the header and the trailer.
const MEMBER_INPUT_BYTES: usize = 0xff00;
/// A thread takes this much at once.
pub const SEGMENT_BYTES: usize = 16 * MEMBER_INPUT_BYTES;

/// A gzip header with only the extra field `BC`, whose two bytes of data follow.
pub const HEADER: [u8; 16] = [0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, 6, 0, b'B', b'C', 2, 0];
/// The rest of the empty member that marks the end of a file (§4.1.2).
const END_MARKER_REST: [u8; 12] = [27, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/// Appends the members for `data`; none if it is empty.
pub fn write_members(deflater: &mut Deflater, data: &[u8], output: &mut Vec<u8>) {
    for input in data.chunks(MEMBER_INPUT_BYTES) {
        let start = output.len();
        output.extend_from_slice(&HEADER);
        output.extend_from_slice(&[0; 2]);
        deflater.deflate_segment(input, 0, true, output);
        let mut checksum = Checksum::new(Format::Gzip);
        checksum.update(input);
        output.extend_from_slice(checksum.trailer().as_ref());
        let last_offset = u16::try_from(output.len() - start - 1).expect("no larger than if stored");
        output[start + HEADER.len()..][..2].copy_from_slice(&last_offset.to_le_bytes());
    }
}

pub fn write_end_marker(output: &mut Vec<u8>) {
    output.extend_from_slice(&HEADER);
    output.extend_from_slice(&END_MARKER_REST);
}
