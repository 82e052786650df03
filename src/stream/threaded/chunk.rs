//! The buffers that pass between threads.

use std::collections::VecDeque;

use crate::error::Error;
use crate::huffman::symbols::WINDOW_BYTES;
use crate::inflate::Output;
use crate::stream::unframer::StatedTrailer;

/// Small enough to be in the cache still when it is summed and written.
const CHUNK_BYTES: usize = if cfg!(fuzzing) { 16 << 10 } else { 256 << 10 };
/// Until the window is full: a short stream is not to pay for a large buffer.
const OPENING_CHUNK_BYTES: usize = 16 << 10;

/// A buffer, of which `start..end` is yet to be used.
#[derive(Default)]
pub struct Piece {
    pub bytes: Vec<u8>,
    pub start: usize,
    pub end: usize,
}

impl Piece {
    pub fn rest(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }

    /// The start of the buffer, whose contents may be lost.
    pub fn room(&mut self, room_bytes: usize) -> &mut [u8] {
        if self.bytes.len() < room_bytes {
            self.bytes = vec![0; room_bytes];
        }
        &mut self.bytes[..room_bytes]
    }
}

impl From<Vec<u8>> for Piece {
    fn from(bytes: Vec<u8>) -> Self {
        Self { start: 0, end: bytes.len(), bytes }
    }
}

/// Decoded bytes, perhaps none.
#[derive(Default)]
pub struct Chunk {
    pub data: Piece,
    pub member_ends: VecDeque<MemberEnd>,
    /// Its members are whole, and have passed their checks.
    pub is_checked: bool,
    /// Only in the last chunk.
    pub verdict: Option<Result<(), Error>>,
}

pub struct MemberEnd {
    /// In the chunk's buffer.
    pub index: usize,
    pub trailer: StatedTrailer,
}

/// The end of the output so far.
#[derive(Default)]
pub struct Window(Vec<u8>);

impl Window {
    /// Makes `piece` what `decode` adds to the output.
    pub fn continue_in(&mut self, piece: &mut Piece, decode: impl FnOnce(&mut Output<'_>)) {
        let history_bytes = self.0.len();
        let chunk_bytes = if history_bytes < WINDOW_BYTES { OPENING_CHUNK_BYTES } else { CHUNK_BYTES };
        let bytes = piece.room(history_bytes + chunk_bytes);
        bytes[..history_bytes].copy_from_slice(&self.0);
        let mut output = Output { bytes, filled: history_bytes, spare_bytes: chunk_bytes / 8 };
        decode(&mut output);
        (piece.start, piece.end) = (history_bytes, output.filled);
        piece.bytes[piece.end.saturating_sub(WINDOW_BYTES)..piece.end].clone_into(&mut self.0);
    }
}
