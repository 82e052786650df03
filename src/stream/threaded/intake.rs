//! Reading ahead of need, but not into a source that has run dry.

use std::io::{self, ErrorKind, Read};

use super::chunk::Piece;
use crate::stream::reading::read_some;

const PIECE_BYTES: usize = if cfg!(fuzzing) { 8 << 10 } else { 256 << 10 };
/// Until this much is read, pieces are no larger: clearing a full one takes longer than decoding a short stream.
const OPENING_BYTES: usize = if cfg!(fuzzing) { 2 << 10 } else { 16 << 10 };
/// A full pipe. After a shorter read the next may well have to wait, and must not hold back finished output.
const READY_BYTES: usize = if cfg!(fuzzing) { 1 << 10 } else { 64 << 10 };

/// What is known of the source, which each call is given.
#[derive(Default)]
pub struct Intake {
    total_bytes: usize,
    last_read_bytes: usize,
    has_ended: bool,
    /// From reading ahead. It counts once the input is needed.
    error: Option<io::Error>,
}

impl Intake {
    pub fn may_read_ahead(&self) -> bool {
        self.last_read_bytes >= READY_BYTES
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Whether it gives all that is asked, as a file does.
    pub fn is_ample(&self) -> bool {
        self.last_read_bytes == PIECE_BYTES
    }

    /// Leaves `piece` empty at the end.
    pub fn read(&mut self, source: &mut dyn Read, piece: &mut Piece) -> io::Result<()> {
        (piece.start, piece.end, self.last_read_bytes) = (0, 0, 0);
        self.error.take().map_or(Ok(()), Err)?;
        if !self.has_ended {
            let room_bytes = if self.total_bytes < OPENING_BYTES { OPENING_BYTES } else { PIECE_BYTES };
            piece.end = read_some(source, piece.room(room_bytes))?;
        }
        self.total_bytes = self.total_bytes.saturating_add(piece.end);
        (self.last_read_bytes, self.has_ended) = (piece.end, piece.end == 0);
        Ok(())
    }

    /// Returns whether that worked.
    pub fn read_ahead(&mut self, source: &mut dyn Read, piece: &mut Piece) -> bool {
        let result = self.read(source, piece);
        let has_read = result.is_ok();
        self.error = result.err().filter(|error| error.kind() != ErrorKind::WouldBlock);
        has_read
    }
}
