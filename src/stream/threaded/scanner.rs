//! The stage that reads the compressed data: into steps for the next stage, or straight into bytes.

use std::mem;

use super::chunk::{Chunk, MemberEnd, Piece, Window};
use crate::error::Error;
use crate::inflate::Recording;
use crate::inflate::{Output, Status};
use crate::stream::Format;
use crate::stream::gzip::MAGIC;
use crate::stream::unframer::Unframer;

const MAX_CHUNK_MEMBERS: usize = 4096;
const MAX_PAUSE_CHUNKS: u32 = 32;

pub struct Scanner {
    pub unframer: Unframer,
    /// Whether the stream ends at anything after a member that does not begin as one.
    pub stops_at_other_data: bool,
    pub input: Piece,
    pub needs_input: bool,
    has_input_ended: bool,
    verdict: Option<Result<(), Error>>,
    /// Chunks to decode straight before recording gets another try; doubles while that is slow.
    pause_chunks: u32,
    paused_chunks_left: u32,
}

impl Scanner {
    /// `unframer` leaves its checks to the caller.
    pub fn new(unframer: Unframer) -> Self {
        Self {
            unframer,
            stops_at_other_data: false,
            input: Piece::default(),
            needs_input: true,
            has_input_ended: false,
            verdict: None,
            pause_chunks: 0,
            paused_chunks_left: 0,
        }
    }

    /// Takes the next input, which is empty at the end, and returns a spent buffer.
    pub fn feed(&mut self, mut input: Piece) -> Piece {
        (self.needs_input, self.has_input_ended) = (false, input.rest().is_empty());
        if !self.input.rest().is_empty() {
            input = [self.input.rest(), input.rest()].concat().into();
        }
        mem::replace(&mut self.input, input)
    }

    pub fn wants_to_record(&self) -> bool {
        self.verdict.is_none() && self.paused_chunks_left == 0 && self.unframer.can_record()
    }

    pub fn record(&mut self, recording: &mut Recording) {
        recording.clear();
        self.advance(|unframer, input| unframer.record(input, recording));
        self.pause_chunks =
            if recording.was_slow() { (2 * self.pause_chunks).clamp(1, MAX_PAUSE_CHUNKS) } else { 0 };
        // One slow stretch, such as a stored block, does not repay emptying the pipeline.
        self.paused_chunks_left = self.pause_chunks / 2;
    }

    /// All that was recorded must have been played into `window`.
    pub fn decode(&mut self, window: &mut Window, chunk: &mut Chunk) {
        self.paused_chunks_left = self.paused_chunks_left.saturating_sub(1);
        window.continue_in(&mut chunk.data, |output| {
            while chunk.member_ends.len() < MAX_CHUNK_MEMBERS && self.decode_member(output) {
                let trailer = self.unframer.stated_trailer();
                chunk.member_ends.push_back(MemberEnd { index: output.filled, trailer });
                if self.unframer.format() != Format::Gzip {
                    self.verdict = Some(Ok(()));
                }
            }
        });
        chunk.verdict.clone_from(&self.verdict);
    }

    /// Returns whether it got to the member's end.
    fn decode_member(&mut self, output: &mut Output<'_>) -> bool {
        if self.verdict.is_some() {
            return false;
        }
        let rest = self.input.rest();
        if self.stops_at_other_data && self.unframer.is_between_members() && !rest.starts_with(&MAGIC) {
            self.needs_input = MAGIC.starts_with(rest) && !self.has_input_ended;
            self.verdict = (!self.needs_input).then_some(Ok(()));
            return false;
        }
        self.advance(|unframer, input| unframer.decode(input, output))
    }

    /// Returns whether `decode` finished.
    fn advance(&mut self, decode: impl FnOnce(&mut Unframer, &mut &[u8]) -> Result<Status, Error>) -> bool {
        let mut rest = self.input.rest();
        let result = decode(&mut self.unframer, &mut rest);
        self.input.start = self.input.end - rest.len();
        match result {
            Ok(Status::Finished) => return true,
            Ok(Status::NeedsOutput) => {}
            Ok(Status::NeedsInput) if self.has_input_ended => {
                self.verdict = Some(self.unframer.check_complete())
            }
            Ok(Status::NeedsInput) => self.needs_input = true,
            Err(error) => self.verdict = Some(Err(error)),
        }
        false
    }
}
