//! The streaming decompressor. It decodes into a buffer of its own, which is also the sliding window, and copies
//! the output from there to the caller.

use alloc::vec::Vec;

use super::Progress;
use super::copy_out::copy_prefix;
use crate::error::{Error, ErrorKind};
use crate::inflate::{Dialect, Output, Status};
use crate::wrapper::gzip::GzipHeader;
use crate::wrapper::{self, Dictionary, Format, zlib};

const FIRST_BUFFER_BYTES: usize = 16 * 1024;
/// The size to which the buffer grows. It is small enough to stay in the level 2 cache, and large enough that the
/// window must seldom be moved to its front.
const MAX_BUFFER_BYTES: usize = 224 * 1024;

/// A decompression stream that the caller feeds and drains, in about 370 KiB at most.
///
/// It decodes ahead into a buffer of its own, so it may take input before it has delivered the output. All
/// bytes before a defect are delivered before the error is; they are checked only once the stream is complete.
///
/// ```
/// use plica::{Decompressor, Format, Level, Status};
///
/// let mut input = plica::compress(b"hello", Format::Zlib, Level::default());
/// input.extend(b"something else");
/// let mut output = [0; 64];
/// let progress = Decompressor::new(Format::Zlib).decompress(&input, &mut output)?;
/// assert_eq!(progress.status, Status::Finished);
/// assert_eq!(&output[..progress.produced], b"hello");
/// assert_eq!(&input[progress.consumed..], b"something else");
/// # Ok::<(), plica::Error>(())
/// ```
#[doc(alias("Decompress", "inflate", "inflateInit", "inflateInit2", "z_stream"))]
pub struct Decompressor {
    reader: wrapper::Reader,
    /// The history up to `delivered`, then output that waits up to `filled`, then free room.
    buffer: Vec<u8>,
    delivered: usize,
    filled: usize,
    total_out_bytes: u64,
    max_out_bytes: u64,
    /// The end of the preset dictionary, as far as matches can reach.
    dictionary: Vec<u8>,
    /// Why decoding last stopped. It is reported once the waiting output has been delivered.
    outcome: Result<Status, Error>,
}

impl Decompressor {
    /// Starts a stream. For gzip it reads every member, and ignores zeros after the last.
    pub fn new(format: Format) -> Self {
        Self::with_dialect(format, Dialect::Deflate)
    }

    /// Starts a raw stream of Deflate64.
    #[cfg(feature = "archive")]
    pub(crate) fn deflate64() -> Self {
        Self::with_dialect(Format::Raw, Dialect::Deflate64)
    }

    fn with_dialect(format: Format, dialect: Dialect) -> Self {
        Self {
            reader: wrapper::Reader::new(format, dialect),
            buffer: Vec::new(),
            delivered: 0,
            filled: 0,
            total_out_bytes: 0,
            max_out_bytes: u64::MAX,
            dictionary: Vec::new(),
            outcome: Ok(Status::NeedsInput),
        }
    }

    /// Makes a gzip stream end with its first member.
    #[must_use]
    pub fn single_member(mut self) -> Self {
        self.reader.reads_all_members = false;
        self
    }

    /// Starts anew with a preset dictionary, which is kept across [`reset`](Self::reset).
    ///
    /// A raw stream may refer to its last 32 KiB. A zlib stream uses it if its header asks for it, and fails with
    /// [`ErrorKind::WrongDictionary`] if that asks for another. gzip has no dictionaries, and does not use it.
    #[must_use]
    #[doc(alias("inflateSetDictionary", "set_dictionary"))]
    pub fn with_dictionary(mut self, dictionary: &[u8]) -> Self {
        let history_bytes = dictionary.len().min(self.reader.window_bytes());
        self.reader.dictionary = Some(Dictionary { id: zlib::dictionary_id(dictionary), history_bytes });
        self.dictionary = dictionary[dictionary.len() - history_bytes..].to_vec();
        self.buffer.resize(self.buffer.len().max(history_bytes), 0);
        self.reset();
        self
    }

    /// Caps the output of each stream. One that holds more gives its first `max_bytes` bytes and then
    /// [`ErrorKind::LimitExceeded`]; no more than one buffer is decoded past the cap.
    #[must_use]
    pub fn with_limit(mut self, max_bytes: u64) -> Self {
        self.max_out_bytes = max_bytes;
        self.enforce_limit();
        self
    }

    /// Starts a new stream with the same settings, and keeps the memory.
    #[doc(alias("inflateReset"))]
    pub fn reset(&mut self) {
        self.reader.reset(self.reader.format());
        let history_bytes = copy_prefix(&self.dictionary, &mut self.buffer);
        (self.delivered, self.filled, self.total_out_bytes) = (history_bytes, history_bytes, 0);
        self.outcome = Ok(Status::NeedsInput);
    }

    /// Takes input and gives output until one of them runs out or the stream ends.
    ///
    /// No byte after the end of the stream is consumed. A gzip stream of several members has no end of its
    /// own, so its status never is [`Status::Finished`]: call [`finish`](Self::finish) when the input ends.
    ///
    /// # Errors
    /// The defect in the data. It is returned by a call that has no output to give, and by each later one.
    pub fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> Result<Progress, Error> {
        let (mut consumed, mut produced) = (0, 0);
        let status = loop {
            let count = copy_prefix(self.pending(), &mut output[produced..]);
            self.mark_delivered(count);
            produced += count;
            match &self.outcome {
                _ if !self.pending().is_empty() => break Status::NeedsOutput,
                Err(error) if produced == 0 => return Err(error.clone()),
                Err(_) => break Status::NeedsOutput,
                Ok(Status::Finished) => break Status::Finished,
                Ok(Status::NeedsInput) if consumed == input.len() => break Status::NeedsInput,
                Ok(_) => consumed += self.decode(&input[consumed..]),
            }
        };
        Ok(Progress { consumed, produced, status })
    }

    /// Tells whether the stream is complete. Call it when the input has ended and the output is drained.
    ///
    /// # Errors
    /// [`Truncated`](crate::ErrorKind::Truncated) if it is not, or the defect already found.
    pub fn finish(&self) -> Result<(), Error> {
        self.outcome.clone()?;
        self.reader.check_complete()
    }

    /// Bytes consumed since the stream started.
    pub fn total_in(&self) -> u64 {
        self.reader.consumed_bytes()
    }

    /// Bytes delivered since the stream started.
    pub fn total_out(&self) -> u64 {
        self.total_out_bytes
    }

    /// The header of the first gzip member, once it has been read.
    #[doc(alias("inflateGetHeader"))]
    pub fn gzip_header(&self) -> Option<&GzipHeader> {
        self.reader.first_header()
    }

    /// Output that waits to be delivered.
    pub(crate) fn pending(&self) -> &[u8] {
        &self.buffer[self.delivered..self.filled]
    }

    pub(crate) fn mark_delivered(&mut self, count: usize) {
        self.delivered += count;
        self.total_out_bytes += count as u64;
    }

    /// What comes after the pending output: a need for input or room, the end, or a defect.
    #[cfg(feature = "std")]
    pub(crate) fn outcome(&self) -> Result<Status, Error> {
        self.outcome.clone()
    }

    /// Decodes into the drained buffer, and returns the number of input bytes used.
    pub(crate) fn decode(&mut self, input: &[u8]) -> usize {
        debug_assert!(self.pending().is_empty() && self.outcome.is_ok());
        if self.buffer.len() - self.filled <= self.buffer.len() / 4 {
            self.make_room(input.len());
        }
        let spare_bytes = self.buffer.len() / 8;
        let mut rest = input;
        let mut output = Output { bytes: &mut self.buffer, filled: self.filled, spare_bytes };
        self.outcome = self.reader.decode(&mut rest, &mut output);
        self.filled = output.filled;
        self.enforce_limit();
        input.len() - rest.len()
    }

    fn enforce_limit(&mut self) {
        let allowed_bytes = self.max_out_bytes.saturating_sub(self.total_out_bytes);
        if self.pending().len() as u64 > allowed_bytes {
            self.filled = self.delivered + allowed_bytes as usize;
            self.outcome = Err(Error::new(ErrorKind::LimitExceeded, 0));
        }
    }

    /// Grows the buffer or, once it has its full size, slides the window to its front.
    fn make_room(&mut self, input_bytes: usize) {
        if self.buffer.len() < MAX_BUFFER_BYTES {
            let wanted_bytes = (self.buffer.len() * 4).max(input_bytes.saturating_mul(8));
            let buffer_bytes = wanted_bytes.clamp(FIRST_BUFFER_BYTES, MAX_BUFFER_BYTES);
            // Left to itself, the vector would double past the maximum.
            self.buffer.reserve_exact(buffer_bytes - self.buffer.len());
            self.buffer.resize(buffer_bytes, 0);
        } else {
            let window_bytes = self.reader.window_bytes();
            self.buffer.copy_within(self.filled - window_bytes..self.filled, 0);
            (self.delivered, self.filled) = (window_bytes, window_bytes);
        }
    }
}

debug_summary!(Decompressor, |stream| format: stream.reader.format(), total_in: stream.total_in());

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_buffer_never_grows_past_its_maximum() {
        let mut decompressor = Decompressor::new(Format::Raw);
        decompressor.make_room(MAX_BUFFER_BYTES / 9);
        decompressor.make_room(0);
        assert_eq!(decompressor.buffer.capacity(), MAX_BUFFER_BYTES);
    }
}
