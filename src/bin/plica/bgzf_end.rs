//! Noticing that BGZF has been cut between two members, which its decoding does not show.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use plica::archive::ReadAt;
use plica::read::is_cut_bgzf;

pub const MISSING: &str = "BGZF's end marker is missing, so the file may be cut short";
/// gzip with an extra field and no other.
const START: [u8; 4] = [0x1f, 0x8b, 8, 4];
/// The longest member, and as much again of zeros after it.
const TAIL_BYTES: usize = 128 << 10;

/// A way to the last bytes of an input that may be BGZF. Clones share them.
#[derive(Clone, Default)]
pub enum BgzfEnd {
    #[default]
    NotBgzf,
    File(Arc<File>),
    /// A pipe's bytes are remembered as they pass.
    Stream(Arc<Mutex<Tail>>),
}

#[derive(Default)]
pub struct Tail {
    bytes: Vec<u8>,
    input_bytes: u64,
}

fn lock(tail: &Mutex<Tail>) -> MutexGuard<'_, Tail> {
    tail.lock().unwrap_or_else(PoisonError::into_inner)
}

impl BgzfEnd {
    /// `head` is all that has been read from `file`.
    pub fn new(file: &File, head: &[u8]) -> io::Result<Self> {
        if !head.starts_with(&START) {
            return Ok(Self::NotBgzf);
        } else if file.metadata()?.is_file() {
            return Ok(Self::File(Arc::new(file.try_clone()?)));
        }
        let end = Self::Stream(Arc::default());
        end.see(head);
        Ok(end)
    }

    /// Is to be shown all that is read from now on.
    pub fn see(&self, bytes: &[u8]) {
        if let Self::Stream(tail) = self {
            let mut tail = lock(tail);
            if let Some(stale_bytes @ TAIL_BYTES..) = tail.bytes.len().checked_sub(TAIL_BYTES) {
                tail.bytes.drain(..stale_bytes);
            }
            tail.bytes.extend_from_slice(bytes);
            tail.input_bytes += bytes.len() as u64;
        }
    }

    /// For an input that has been decoded to its end: its length, if the end marker is missing there.
    pub fn cut_offset(&self) -> io::Result<Option<u64>> {
        match self {
            Self::NotBgzf => Ok(None),
            Self::Stream(tail) => {
                let tail = lock(tail);
                Ok(is_cut_bgzf(&tail.bytes).then_some(tail.input_bytes))
            }
            Self::File(file) => {
                let size_bytes = file.size_bytes()?;
                let mut tail = vec![0; size_bytes.min(TAIL_BYTES as u64) as usize];
                let offset = size_bytes - tail.len() as u64;
                file.read_exact_at(&mut tail, offset)?;
                Ok(is_cut_bgzf(&tail).then_some(size_bytes))
            }
        }
    }
}
