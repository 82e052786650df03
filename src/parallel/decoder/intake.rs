//! Reading the input of the threaded decoder.
//!
//! The workers need input before the caller needs their output. But a read from an empty pipe would block, and hold
//! back output that is ready. So input is read ahead only while the source keeps giving a lot at once.

use std::io::{self, ErrorKind, Read};

use super::buffers::ByteBuffer;
use crate::stream::retry::read_some;

/// How much each read asks for.
const READ_BYTES: usize = if cfg!(fuzzing) { 8 << 10 } else { 256 << 10 };
/// Until this much has been read, reads ask for no more. Clearing a full buffer takes longer than decoding a short
/// stream.
const OPENING_BYTES: usize = if cfg!(fuzzing) { 2 << 10 } else { 16 << 10 };
/// The size of a full pipe. After a shorter read the next may well have to wait.
const READY_BYTES: usize = if cfg!(fuzzing) { 1 << 10 } else { 64 << 10 };

/// What is known of the source from the reads so far. The source itself is lent to each call.
#[derive(Default)]
pub struct Intake {
    total_bytes: usize,
    last_read_bytes: usize,
    pub has_ended: bool,
    /// An error from reading ahead. It is reported once that input is needed.
    error: Option<io::Error>,
}

impl Intake {
    pub fn may_read_ahead(&self) -> bool {
        self.last_read_bytes >= READY_BYTES
    }

    /// Whether the source gives all that is asked for, as a file does.
    pub fn is_ample(&self) -> bool {
        self.last_read_bytes == READ_BYTES
    }

    /// Fills `buffer` with one read. At the end of the input it leaves it empty.
    pub fn read(&mut self, source: &mut dyn Read, buffer: &mut ByteBuffer) -> io::Result<()> {
        (buffer.start, buffer.end, self.last_read_bytes) = (0, 0, 0);
        self.error.take().map_or(Ok(()), Err)?;
        if !self.has_ended {
            let room_bytes = if self.total_bytes < OPENING_BYTES { OPENING_BYTES } else { READ_BYTES };
            buffer.end = read_some(source, buffer.room(room_bytes))?;
        }
        self.total_bytes = self.total_bytes.saturating_add(buffer.end);
        (self.last_read_bytes, self.has_ended) = (buffer.end, buffer.end == 0);
        Ok(())
    }

    /// Like [`read`](Self::read), but keeps an error for later. Returns whether the read worked.
    pub fn read_ahead(&mut self, source: &mut dyn Read, buffer: &mut ByteBuffer) -> bool {
        let result = self.read(source, buffer);
        let has_read = result.is_ok();
        self.error = result.err().filter(|error| error.kind() != ErrorKind::WouldBlock);
        has_read
    }
}
