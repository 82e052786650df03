//! Recognising BGZF (SAM specification §4.1): gzip members of at most 64 KiB that state their own size.

use core::ops::Range;

use super::compressor::bgzf::HEADER;

/// With the member's size less one.
pub const HEADER_BYTES: usize = HEADER.len() + 2;
/// The time, the extra flags and the system, which may be any.
const FREE_FIELDS: Range<usize> = 4..10;

/// Whether `input` is a BGZF header as far as it goes.
pub fn may_be_member(input: &[u8]) -> bool {
    HEADER
        .iter()
        .zip(input)
        .enumerate()
        .all(|(index, (due, byte))| due == byte || FREE_FIELDS.contains(&index))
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
///
/// ```
/// use std::io::Write;
/// use plica::{Compressor, Level, write::Encoder};
///
/// let mut encoder = Encoder::with_compressor(Vec::new(), Compressor::bgzf(Level::default()));
/// encoder.write_all(b"chr1\t10177")?;
/// let whole = encoder.finish()?;
/// assert!(!plica::read::is_cut_bgzf(&whole));
/// assert!(plica::read::is_cut_bgzf(&whole[..whole.len() - 28]));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn is_cut_bgzf(tail: &[u8]) -> bool {
    // Zeros may follow the last member, and its trailer may end in some.
    let data_bytes = tail.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let last_member = (0..data_bytes).rev().find_map(|start| {
        let end = start + stated_member_bytes(&tail[start..])?;
        tail.get(start..end).filter(|_| end >= data_bytes)
    });
    last_member.is_some_and(|member| !member.ends_with(&[0; 4]))
}
