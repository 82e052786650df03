//! Decoding the middle of a member into steps instead of bytes.

use super::{Part, Unframer};
use crate::error::Error;
use crate::huffman::symbols::WINDOW_BYTES;
use crate::inflate::Recording;
use crate::inflate::Status;

impl Unframer {
    pub fn can_record(&self) -> bool {
        self.part == Part::Body && self.member_output_bytes >= WINDOW_BYTES && self.leaves_checks
    }

    /// As [`decode`](Self::decode), while it [can](Self::can_record). It finishes before the trailer.
    pub fn record(&mut self, input: &mut &[u8], recording: &mut Recording) -> Result<Status, Error> {
        debug_assert!(self.can_record());
        let (used_bytes, result) = self.inflater.inflate(input, recording);
        self.consumed_bytes += used_bytes as u64;
        *input = &input[used_bytes..];
        if result == Ok(Status::Finished) {
            self.part = self.after_trailer_bytes(0);
        }
        result
    }
}
