//! Compression by buffers.

use alloc::vec::Vec;
use core::fmt;

use super::checksum::Checksum;
use super::gzip::GzipHeader;
use super::workspace::{Lease, Workspace};
use super::{Format, Progress, copy_prefix, framing};
use crate::deflate::{Level, SegmentEnd, WINDOW_BYTES};
use crate::error::Error;
use crate::inflate::Status;

/// What a [`Compressor`] does once it has taken all the input of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flush {
    /// Nothing: it may hold input back.
    None,
    /// Puts out all input so far, up to an empty stored block (`00 00 ff ff`). This costs size and time.
    Sync,
    /// Ends the stream.
    Finish,
}

/// A compression stream that the caller feeds and drains. It holds back at most 1 MiB of input.
///
/// The bytes depend on the data and on where it was flushed, not on the sizes of the buffers.
///
/// ```
/// use plica::{Compressor, Flush, Format, Level, Status};
///
/// let mut compressor = Compressor::new(Format::Zlib, Level::default());
/// let (mut input, mut packed, mut buffer) = (&b"hello hello hello"[..], Vec::new(), [0; 8]);
/// loop {
///     let progress = compressor.compress(input, &mut buffer, Flush::Finish);
///     input = &input[progress.consumed..];
///     packed.extend_from_slice(&buffer[..progress.produced]);
///     if progress.status == Status::Finished {
///         break;
///     }
/// }
/// assert_eq!(plica::decompress(&packed, Format::Zlib, 100)?, b"hello hello hello");
/// # Ok::<(), plica::Error>(())
/// ```
pub struct Compressor {
    format: Format,
    header: Vec<u8>,
    /// Its input is history, then the segment being gathered.
    work: Lease,
    checksum: Checksum,
    history_bytes: usize,
    delivered_bytes: usize,
    /// How the output so far ends; `None` before the first segment.
    last_end: Option<SegmentEnd>,
}

impl Compressor {
    /// Starts a stream.
    pub fn new(format: Format, level: Level) -> Self {
        Self::with_header(format, level, framing::header(format, level).to_vec())
    }

    /// Starts a gzip stream with the given header fields.
    ///
    /// # Errors
    /// [`InvalidHeaderField`](crate::ErrorKind::InvalidHeaderField) if gzip cannot hold one of them.
    pub fn with_gzip_header(header: &GzipHeader, level: Level) -> Result<Self, Error> {
        Ok(Self::with_header(Format::Gzip, level, header.to_bytes(level)?))
    }

    fn with_header(format: Format, level: Level, header: Vec<u8>) -> Self {
        let mut work = Lease::new(level);
        work.output.extend_from_slice(&header);
        Self {
            format,
            header,
            work,
            checksum: Checksum::new(format),
            history_bytes: 0,
            delivered_bytes: 0,
            last_end: None,
        }
    }

    /// Starts a new stream with the same settings, and keeps the memory.
    pub fn reset(&mut self) {
        self.checksum = Checksum::new(self.format);
        self.work.input.clear();
        self.work.output.clone_from(&self.header);
        (self.history_bytes, self.delivered_bytes, self.last_end) = (0, 0, None);
    }

    /// Takes input and gives output until one of them runs out.
    ///
    /// While the status is [`Status::NeedsOutput`], call again with the unconsumed input and the same `flush`.
    /// A finished stream takes no more input.
    pub fn compress(&mut self, input: &[u8], output: &mut [u8], flush: Flush) -> Progress {
        let (mut consumed, mut produced) = (0, 0);
        let status = loop {
            let count = copy_prefix(self.pending(), &mut output[produced..]);
            self.mark_delivered(count);
            produced += count;
            if !self.pending().is_empty() {
                break Status::NeedsOutput;
            } else if self.last_end == Some(SegmentEnd::Last) {
                break Status::Finished;
            } else if consumed < input.len() {
                consumed += self.accept(&input[consumed..]);
            } else if !self.flush(flush) {
                break Status::NeedsInput;
            }
        };
        Progress { consumed, produced, status }
    }

    /// Output that waits to be delivered.
    pub(crate) fn pending(&self) -> &[u8] {
        &self.work.output[self.delivered_bytes..]
    }

    pub(crate) fn mark_delivered(&mut self, count: usize) {
        self.delivered_bytes += count;
        if self.delivered_bytes == self.work.output.len() {
            self.work.output.clear();
            self.delivered_bytes = 0;
        }
    }

    /// Takes at least one byte of `input`, unless it is empty or the stream is finished.
    pub(crate) fn accept(&mut self, input: &[u8]) -> usize {
        if input.is_empty() || self.last_end == Some(SegmentEnd::Last) {
            return 0;
        }
        let segment_bytes = self.work.deflater.level().segment_bytes();
        // A full segment waits for the next byte, which shows that it is not the last.
        if self.work.input.len() - self.history_bytes == segment_bytes {
            self.end_segment(SegmentEnd::Aligned);
        }
        let taken = &input[..input.len().min(self.history_bytes + segment_bytes - self.work.input.len())];
        self.checksum.update(taken);
        self.work.input.extend_from_slice(taken);
        taken.len()
    }

    /// Returns whether that added output.
    pub(crate) fn flush(&mut self, flush: Flush) -> bool {
        let end = match (flush, self.last_end) {
            (Flush::None, _) | (_, Some(SegmentEnd::Last)) => return false,
            (Flush::Sync, Some(SegmentEnd::Marked)) if self.work.input.len() == self.history_bytes => {
                return false;
            }
            (Flush::Sync, _) => SegmentEnd::Marked,
            (Flush::Finish, _) => SegmentEnd::Last,
        };
        self.end_segment(end);
        true
    }

    fn end_segment(&mut self, end: SegmentEnd) {
        let Workspace { deflater, input, output } = &mut *self.work;
        deflater.deflate_ending(input, self.history_bytes, end, output);
        if end == SegmentEnd::Last {
            output.extend_from_slice(self.checksum.trailer().as_ref());
        }
        self.history_bytes = input.len().min(WINDOW_BYTES);
        input.drain(..input.len() - self.history_bytes);
        self.last_end = Some(end);
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Compressor");
        fields
            .field("format", &self.format)
            .field("level", &self.work.deflater.level())
            .finish_non_exhaustive()
    }
}
