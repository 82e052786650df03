//! State.

use crate::error::ErrorKind;

/// Why a streaming call returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// All input is used, and all output that it allows is delivered.
    NeedsInput,
    /// The output buffer is full, and more is to come.
    NeedsOutput,
    /// The stream is complete, and all output is delivered.
    Finished,
}

/// Why decoding cannot go on. The reader stands at the start of the field or token in question.
pub enum Halt {
    Paused(Status),
    Defect(ErrorKind),
}

pub const NEEDS_INPUT: Halt = Halt::Paused(Status::NeedsInput);
pub const NEEDS_OUTPUT: Halt = Halt::Paused(Status::NeedsOutput);

/// What comes next in the stream.
#[derive(Clone, Copy)]
pub enum InflateState {
    BlockType,
    StoredLength,
    StoredBytes { left_bytes: usize },
    CodeLengths,
    Tokens,
    DistanceOf { length: usize },
    RestOfMatch { left_bytes: usize, distance: usize },
    BlockEnd,
}
