//! BGZF, the blocked gzip of bgzip and htslib (SAM specification §4.1).
//!
//! A BGZF file is a series of gzip members of at most 64 KiB. Each is compressed alone, and states its own size in an
//! extra field. An empty member marks the end of the file.

use alloc::vec::Vec;
use core::ops::Range;

use super::checksum::Checksum;
use super::format::Format;
use crate::deflate::Deflater;

/// The empty member that ends a file (§4.1.2).
pub const END_MARKER: [u8; 28] =
    [0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, 6, 0, b'B', b'C', 2, 0, 27, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0];
/// The size of a member's header: a gzip header with only the extra field `BC`.
pub const HEADER_BYTES: usize = 18;
/// A header up to its last two bytes, which are BSIZE: the size of the member less one.
const HEADER_START: &[u8] = END_MARKER.split_at(HEADER_BYTES - 2).0;
/// The time, the extra flags and the system, which may have any value.
const FREE_FIELDS: Range<usize> = 4..10;
/// How much input bgzip puts in a member. Stored, it still fits in 64 KiB with the header and the trailer.
const MEMBER_INPUT_BYTES: usize = 0xff00;
/// The size of a segment, which is how much input a thread takes at once. It is a whole number of members.
pub const SEGMENT_BYTES: usize = 16 * MEMBER_INPUT_BYTES;

/// Compresses `data` into members, and appends them. Empty data gives none.
pub fn write_members(deflater: &mut Deflater, data: &[u8], output: &mut Vec<u8>) {
    for input in data.chunks(MEMBER_INPUT_BYTES) {
        let start = output.len();
        output.extend_from_slice(&END_MARKER[..HEADER_BYTES]);
        deflater.deflate_segment(input, 0, true, output);
        let mut checksum = Checksum::new(Format::Gzip);
        checksum.update(input);
        output.extend(checksum.trailer());
        let last_offset = u16::try_from(output.len() - start - 1).expect("no larger than if stored");
        output[start + HEADER_START.len()..][..2].copy_from_slice(&last_offset.to_le_bytes());
    }
}

/// Whether `input` is a BGZF header as far as it goes.
pub fn may_be_member(input: &[u8]) -> bool {
    let mut pairs = HEADER_START.iter().zip(input).enumerate();
    pairs.all(|(index, (due, byte))| due == byte || FREE_FIELDS.contains(&index))
}

/// The length of the member that `input` begins with, if that has a BGZF header.
pub fn stated_member_bytes(input: &[u8]) -> Option<usize> {
    let &[.., low, high] = input.first_chunk::<HEADER_BYTES>().filter(|header| may_be_member(&header[..]))?;
    Some(usize::from(u16::from_le_bytes([low, high])) + 1)
}

/// Whether gzip data that ends in `tail` is BGZF without its end marker. `tail` is the last 64 KiB or more, or all.
///
/// BGZF that is cut between two members is sound gzip, and so decodes without an error. Only the lack of its empty
/// last member shows the loss.
#[cfg(feature = "archive")]
pub fn is_cut_bgzf(tail: &[u8]) -> bool {
    // Zeros may follow the last member, and its trailer may end in some.
    let data_bytes = tail.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let last_member = (0..data_bytes).rev().find_map(|start| {
        let end = start + stated_member_bytes(&tail[start..])?;
        tail.get(start..end).filter(|_| end >= data_bytes)
    });
    last_member.is_some_and(|member| !member.ends_with(&[0; 4]))
}
