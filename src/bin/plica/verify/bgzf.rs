//! BGZF that is cut between two members is sound gzip. Only the lack of its empty last member shows the loss (SAM
//! specification §4.1.2).

use std::fs::File;
use std::io;

use plica::archive::ReadAt;

use super::fault::Fault;
use super::kind::Kind;

const HEADER_BYTES: usize = 18;
const MAX_MEMBER_BYTES: u64 = 1 << 16;

/// The size that the BGZF header at the start of `bytes` states.
fn member_bytes(bytes: &[u8]) -> Option<usize> {
    match *bytes.first_chunk::<HEADER_BYTES>()? {
        [0x1f, 0x8b, 8, 4, .., 6, 0, b'B', b'C', 2, 0, low, high] => {
            Some(usize::from(u16::from_le_bytes([low, high])) + 1)
        }
        _ => None,
    }
}

pub fn begins_as_bgzf(head: &[u8]) -> bool {
    member_bytes(head).is_some()
}

/// The fault of a sound gzip file whose last member is BGZF, and not empty.
pub fn check_end(file: &File, label: &str) -> io::Result<Option<Fault>> {
    let size_bytes = file.size_bytes()?;
    let mut tail = vec![0; size_bytes.min(MAX_MEMBER_BYTES) as usize];
    let tail_offset = size_bytes - tail.len() as u64;
    file.read_exact_at(&mut tail, tail_offset)?;
    let is_last_member = |start: usize| member_bytes(&tail[start..]) == Some(tail.len() - start);
    let is_cut = !tail.ends_with(&[0; 4]) && (0..tail.len()).any(is_last_member);
    let message = "BGZF's end marker is missing, so the file may be cut short";
    Ok(is_cut.then(|| Fault::of_whole(Kind::Truncated, message.into(), label).at(size_bytes)))
}
