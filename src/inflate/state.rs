//! The states of the decoder, and the reasons for which it stops.

use crate::error::ErrorKind;

/// The reason why a streaming call returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// All input is used, and all output that it allows is delivered.
    NeedsInput,
    /// The output buffer is full, and more is to come.
    NeedsOutput,
    /// The stream is complete, and all output is delivered.
    #[doc(alias = "Z_STREAM_END", alias = "StreamEnd")]
    Finished,
}

/// The reason why decoding cannot go on. The reader is left at the start of the field or token in question.
pub enum Halt {
    Paused(Status),
    Defect(ErrorKind),
}

pub const NEEDS_INPUT: Halt = Halt::Paused(Status::NeedsInput);
pub const NEEDS_OUTPUT: Halt = Halt::Paused(Status::NeedsOutput);

/// What comes next in the stream. The decoder can pause in any of these states.
#[derive(Clone, Copy)]
pub enum InflateState {
    /// The three bits that open a block.
    BlockType,
    /// The length of a stored block, and its complement.
    StoredLength,
    /// The contents of a stored block.
    StoredBytes { left_bytes: usize },
    /// The header of a dynamic block.
    CodeLengths,
    /// A literal, a match or the end of the block.
    Tokens,
    /// The distance of a Deflate64 match whose length has been read.
    DistanceOf { length: usize },
    /// The part of a match for which the output had no room.
    RestOfMatch { left_bytes: usize, distance: usize },
    /// The next block, or the end of the stream.
    BlockEnd,
}
