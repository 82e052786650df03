//! The buffers that pass between the threads of the decoder. Spent ones go back, to be used again.

use std::collections::VecDeque;

use crate::error::Error;
use crate::huffman::symbols::WINDOW_BYTES;
use crate::inflate::Output;
use crate::wrapper::StatedTrailer;

/// The room in a chunk. It is small enough to be in the cache still when it is summed and written.
const CHUNK_BYTES: usize = if cfg!(fuzzing) { 16 << 10 } else { 256 << 10 };
/// The room in a chunk until there is a full window of output, so that a short stream does not pay for a large
/// buffer.
const OPENING_CHUNK_BYTES: usize = 16 << 10;

/// A buffer of input or output, of which `start..end` is yet to be used.
#[derive(Default)]
pub struct ByteBuffer {
    pub bytes: Vec<u8>,
    pub start: usize,
    pub end: usize,
}

impl ByteBuffer {
    pub fn rest(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }

    /// The first `room_bytes` of the buffer, which grows if it must. What it held may be lost.
    pub fn room(&mut self, room_bytes: usize) -> &mut [u8] {
        if self.bytes.len() < room_bytes {
            self.bytes = vec![0; room_bytes];
        }
        &mut self.bytes[..room_bytes]
    }
}

impl From<Vec<u8>> for ByteBuffer {
    fn from(bytes: Vec<u8>) -> Self {
        Self { start: 0, end: bytes.len(), bytes }
    }
}

/// A stretch of decoded bytes, which may be empty, with the ends of the members that lie in it.
#[derive(Default)]
pub struct Chunk {
    pub data: ByteBuffer,
    pub member_ends: VecDeque<MemberEnd>,
    /// Its members are whole, and have passed their checks.
    pub is_checked: bool,
    /// How the stream ended. Only the last chunk has it.
    pub verdict: Option<Result<(), Error>>,
}

/// The end of a member's output within a chunk, and the trailer to check it against.
pub struct MemberEnd {
    /// It counts from the start of the chunk's buffer.
    pub index: usize,
    pub trailer: StatedTrailer,
}

/// The last 32 KiB of the output so far: the sliding window, carried from one chunk to the next.
#[derive(Default)]
pub struct OutputHistory(Vec<u8>);

impl OutputHistory {
    /// Copies the history to the start of `buffer`, lets `decode` add output behind it, and becomes the end of
    /// that.
    pub fn continue_in(&mut self, buffer: &mut ByteBuffer, decode: impl FnOnce(&mut Output<'_>)) {
        let history_bytes = self.0.len();
        let chunk_bytes = if history_bytes < WINDOW_BYTES { OPENING_CHUNK_BYTES } else { CHUNK_BYTES };
        let bytes = buffer.room(history_bytes + chunk_bytes);
        bytes[..history_bytes].copy_from_slice(&self.0);
        let mut output = Output { bytes, filled: history_bytes, spare_bytes: chunk_bytes / 8 };
        decode(&mut output);
        (buffer.start, buffer.end) = (history_bytes, output.filled);
        buffer.bytes[buffer.end.saturating_sub(WINDOW_BYTES)..buffer.end].clone_into(&mut self.0);
    }
}
