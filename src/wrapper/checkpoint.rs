//! Stopping anywhere in a gzip file, and going on from there with another decoder.
//!
//! The index stores checkpoints, and the threaded decoder resumes from one where a file stops being BGZF.

use super::format::Format;
use super::reader::{Reader, StreamPart};
use crate::inflate::checkpoint::BlockState;

/// A position in a gzip file, and the decoder's state there. With the window before it, that is all that is needed to
/// decode the rest. The default is the start of the file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Checkpoint {
    pub position_bits: u64,
    pub place: GzipPlace,
}

/// What comes next at a checkpoint.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum GzipPlace {
    /// The first member, or whatever may follow a member.
    #[default]
    Boundary,
    /// DEFLATE data.
    Body(BlockState),
    Trailer,
    /// More zeros after the last member.
    Padding,
}

impl Checkpoint {
    /// Whether a sound file of `file_bytes` ends here.
    pub fn is_end_of(&self, file_bytes: u64) -> bool {
        self.position_bits == file_bytes * 8 && matches!(self.place, GzipPlace::Boundary | GzipPlace::Padding)
    }
}

impl Reader {
    /// Where a gzip stream has paused. If that is within a header or a trailer, it gives the start of that.
    pub fn checkpoint(&self) -> Checkpoint {
        let (offset, place) = match self.part {
            StreamPart::Body => {
                let (position_bits, state) = self.inflater.checkpoint();
                return Checkpoint { position_bits, place: GzipPlace::Body(state) };
            }
            StreamPart::GzipHeader | StreamPart::HalfMagic => (self.boundary_offset, GzipPlace::Boundary),
            StreamPart::Trailer { read_bytes } => {
                (self.consumed_bytes - read_bytes as u64, GzipPlace::Trailer)
            }
            StreamPart::Zeros => (self.consumed_bytes, GzipPlace::Padding),
            _ => (self.consumed_bytes, GzipPlace::Boundary),
        };
        Checkpoint { position_bits: offset * 8, place }
    }

    /// Goes on from a checkpoint, with `history_bytes` before it in the output. `input` starts with the byte that
    /// holds its bit. Returns false if no file can have that checkpoint.
    ///
    /// The caller is to check each [`stated_trailer`](Self::stated_trailer): decoding pauses after every member.
    #[must_use]
    pub fn resume(&mut self, checkpoint: &Checkpoint, history_bytes: usize, input: &mut &[u8]) -> bool {
        let Checkpoint { position_bits, place } = checkpoint;
        self.reset(Format::Gzip);
        self.defers_checks = true;
        self.consumed_bytes = position_bits.div_ceil(8);
        self.boundary_offset = self.consumed_bytes;
        self.member_output_bytes = history_bytes;
        self.part = match place {
            GzipPlace::Body(_) => StreamPart::Body,
            GzipPlace::Boundary if *position_bits == 0 => StreamPart::GzipHeader,
            GzipPlace::Boundary => StreamPart::BetweenMembers,
            GzipPlace::Trailer => StreamPart::Trailer { read_bytes: 0 },
            GzipPlace::Padding => StreamPart::Zeros,
        };
        match place {
            GzipPlace::Body(state) => self.inflater.resume(*position_bits, state, history_bytes, input),
            _ => position_bits.is_multiple_of(8),
        }
    }
}
