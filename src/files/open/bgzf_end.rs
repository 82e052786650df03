//! Keeping the end of an input that may be BGZF, to see whether its end marker is there.
//!
//! BGZF that is cut between two members is sound gzip, so decoding it shows no loss.

use std::fs::File;
use std::io;

use crate::archive::ReadAt;
use crate::wrapper::bgzf::is_cut_bgzf;

/// How BGZF begins: as gzip with an extra field and no other.
const START: [u8; 4] = [0x1f, 0x8b, 8, 4];
/// The longest member, and as much again of zeros after it.
const TAIL_BYTES: usize = 128 << 10;

/// The first bytes of a pipe and, if it begins as BGZF, the last.
#[derive(Default)]
pub struct PipeEnds {
    start: Vec<u8>,
    tail: Vec<u8>,
}

impl PipeEnds {
    /// Takes note of the next bytes. It must be shown all that is read, in order.
    pub fn see(&mut self, bytes: &[u8]) {
        self.start.extend(bytes.iter().take(START.len() - self.start.len()));
        if START.starts_with(&self.start) {
            if let Some(stale_bytes @ TAIL_BYTES..) = self.tail.len().checked_sub(TAIL_BYTES) {
                self.tail.drain(..stale_bytes);
            }
            self.tail.extend_from_slice(bytes);
        }
    }

    pub fn is_cut_bgzf(&self) -> bool {
        self.start == START && is_cut_bgzf(&self.tail)
    }
}

/// The file's size, if it is BGZF without the end marker. It may have grown since it was opened.
pub fn cut_offset_of_file(file: &File) -> io::Result<Option<u64>> {
    let (size_bytes, mut start) = (file.size_bytes()?, [0; START.len()]);
    if size_bytes < START.len() as u64 || file.read_exact_at(&mut start, 0).map(|()| start != START)? {
        return Ok(None);
    }
    let mut tail = vec![0; size_bytes.min(TAIL_BYTES as u64) as usize];
    file.read_exact_at(&mut tail, size_bytes.saturating_sub(TAIL_BYTES as u64))?;
    Ok(is_cut_bgzf(&tail).then_some(size_bytes))
}
