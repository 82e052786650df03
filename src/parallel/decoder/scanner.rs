//! The first stage of the pipeline. It reads the compressed data, into a recording or straight into bytes.
//!
//! A recording pays only in long blocks of Huffman codes. For stored data, short blocks and the start of each
//! member, the scanner decodes straight, and tries recording again after a pause that doubles.

use std::mem;

use super::buffers::{ByteBuffer, Chunk, MemberEnd, OutputHistory};
use crate::error::Error;
use crate::inflate::{Dialect, Output, Recording, Status};
use crate::wrapper::{AfterMember, Format, Reader, gzip};

/// The most members that end in one chunk. Empty ones would never fill it.
const MAX_CHUNK_MEMBERS: usize = 4096;
const MAX_PAUSE_CHUNKS: u32 = 32;

/// The decoder of the stream, with its current input. It leaves the checksums to the pipeline's owner.
pub struct Scanner {
    pub reader: Reader,
    /// Whether the stream ends at anything after a member that does not begin as one.
    pub stops_at_other_data: bool,
    pub input: ByteBuffer,
    pub needs_input: bool,
    has_input_ended: bool,
    verdict: Option<Result<(), Error>>,
    /// The length of the pause before recording gets another try. It doubles while recording is slow.
    pause_chunks: u32,
    paused_chunks_left: u32,
}

impl Scanner {
    pub fn new(format: Format) -> Self {
        let mut reader = Reader::new(format, Dialect::Deflate);
        reader.defers_checks = true;
        Self {
            reader,
            stops_at_other_data: false,
            input: ByteBuffer::default(),
            needs_input: true,
            has_input_ended: false,
            verdict: None,
            pause_chunks: 0,
            paused_chunks_left: 0,
        }
    }

    /// Takes the next input, which is empty at the end, and returns a spent buffer.
    pub fn feed(&mut self, mut input: ByteBuffer) -> ByteBuffer {
        (self.needs_input, self.has_input_ended) = (false, input.rest().is_empty());
        if !self.input.rest().is_empty() {
            input = [self.input.rest(), input.rest()].concat().into();
        }
        mem::replace(&mut self.input, input)
    }

    pub fn wants_to_record(&self) -> bool {
        self.verdict.is_none() && self.paused_chunks_left == 0 && self.reader.can_record()
    }

    pub fn record(&mut self, recording: &mut Recording) {
        recording.clear();
        self.advance(|reader, input| reader.record(input, recording));
        self.pause_chunks =
            if recording.was_slow() { (2 * self.pause_chunks).clamp(1, MAX_PAUSE_CHUNKS) } else { 0 };
        // One slow stretch, such as a stored block, does not repay emptying the pipeline.
        self.paused_chunks_left = self.pause_chunks / 2;
    }

    /// Decodes straight into `chunk`. All that was recorded must have been played into `history`.
    pub fn decode(&mut self, history: &mut OutputHistory, chunk: &mut Chunk) {
        self.paused_chunks_left = self.paused_chunks_left.saturating_sub(1);
        history.continue_in(&mut chunk.data, |output| {
            while chunk.member_ends.len() < MAX_CHUNK_MEMBERS && self.decode_member(output) {
                let trailer = self.reader.stated_trailer();
                chunk.member_ends.push_back(MemberEnd { index: output.filled, trailer });
                if self.reader.format() != Format::Gzip {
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
        let next = AfterMember::of(rest, false, self.reader.padding);
        // Half of the magic number at the end of the input is other data here, and not a member that is cut short.
        let is_member = next == AfterMember::Member && rest.len() >= gzip::MAGIC.len();
        if self.stops_at_other_data && self.reader.is_between_members() && !is_member {
            self.needs_input =
                matches!(next, AfterMember::Member | AfterMember::End) && !self.has_input_ended;
            self.verdict = (!self.needs_input).then_some(Ok(()));
            return false;
        }
        self.advance(|reader, input| reader.decode(input, output))
    }

    /// Runs `decode` on the input, and notes why it stopped. Returns whether it finished.
    fn advance(&mut self, decode: impl FnOnce(&mut Reader, &mut &[u8]) -> Result<Status, Error>) -> bool {
        let mut rest = self.input.rest();
        let result = decode(&mut self.reader, &mut rest);
        self.input.start = self.input.end - rest.len();
        match result {
            Ok(Status::Finished) => return true,
            Ok(Status::NeedsOutput) => {}
            Ok(Status::NeedsInput) if self.has_input_ended => {
                self.verdict = Some(self.reader.check_complete())
            }
            Ok(Status::NeedsInput) => self.needs_input = true,
            Err(error) => self.verdict = Some(Err(error)),
        }
        false
    }
}
