//! Stopping anywhere in a gzip file, and going on from there with another decoder.

use super::{Part, Unframer};
use crate::inflate::checkpoint::BlockState;
use crate::stream::Format;
use crate::stream::gzip::GzipHeader;

/// With the window, all that is needed to decode the rest of a gzip file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    pub position_bits: u64,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// Before a member, or after the last.
    Boundary,
    Body(BlockState),
    Trailer,
    Padding,
}

impl Checkpoint {
    pub const START: Self = Self { position_bits: 0, place: Place::Boundary };
}

impl Unframer {
    /// Where a gzip stream has paused. Within a header or a trailer, that is its start.
    pub fn checkpoint(&self) -> Checkpoint {
        let (offset, place) = match self.part {
            Part::Body => {
                let (position_bits, state) = self.inflater.checkpoint();
                return Checkpoint { position_bits, place: Place::Body(state) };
            }
            Part::GzipHeader => (self.member_offset, Place::Boundary),
            Part::Trailer { read_bytes } => (self.consumed_bytes - read_bytes as u64, Place::Trailer),
            Part::Padding { .. } => (self.consumed_bytes, Place::Padding),
            _ => (self.consumed_bytes, Place::Boundary),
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
        self.leaves_checks = true;
        self.consumed_bytes = position_bits.div_ceil(8);
        self.first_header = (*position_bits > 0).then(GzipHeader::default);
        self.member_output_bytes = history_bytes;
        self.part = match place {
            Place::Body(_) => Part::Body,
            Place::Boundary if *position_bits == 0 => Part::GzipHeader,
            Place::Boundary => Part::BetweenMembers,
            Place::Trailer => Part::Trailer { read_bytes: 0 },
            Place::Padding => Part::Padding { offset: self.consumed_bytes },
        };
        match place {
            Place::Body(state) => self.inflater.resume(*position_bits, state, history_bytes, input),
            _ => position_bits.is_multiple_of(8),
        }
    }
}
