//! Compression by buffers.

mod bgzf;
mod layout;
mod rsyncable;
#[cfg(feature = "std")]
pub mod segment;
mod segmenter;

use alloc::vec::Vec;
use core::fmt;

use self::layout::Layout;
use self::segmenter::Segmenter;
use super::checksum::Checksum;
use super::gzip::GzipHeader;
use super::workspace::{Lease, Workspace};
use super::{Format, Progress, copy_prefix, framing};
use crate::deflate::{Level, SegmentEnd};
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
    /// As `Sync`, and nothing later refers to what came before: a raw decoder can start here.
    Full,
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
    layout: Layout,
    header: Vec<u8>,
    /// Its input is history, then the segment being gathered.
    work: Lease,
    segmenter: Segmenter,
    /// Of the segments that have been compressed.
    checksum: Checksum,
    delivered_bytes: usize,
}

impl Compressor {
    /// Starts a stream.
    pub fn new(format: Format, level: Level) -> Self {
        Self::with_layout(Layout::Single(format), level, framing::header(format, level).to_vec())
    }

    /// Starts a gzip stream with the given header fields.
    ///
    /// # Errors
    /// [`InvalidHeaderField`](crate::ErrorKind::InvalidHeaderField) if gzip cannot hold one of them.
    pub fn with_gzip_header(header: &GzipHeader, level: Level) -> Result<Self, Error> {
        Ok(Self::with_layout(Layout::Single(Format::Gzip), level, header.to_bytes(level)?))
    }

    /// Starts a BGZF stream, as bgzip and htslib read it: gzip members of at most 64 KiB, and an end marker.
    /// Any gzip decoder reads it too. A flush ends a member.
    pub fn bgzf(level: Level) -> Self {
        Self::with_layout(Layout::Bgzf, level, Vec::new())
    }

    fn with_layout(layout: Layout, level: Level, header: Vec<u8>) -> Self {
        let segment_bytes = if layout == Layout::Bgzf { bgzf::SEGMENT_BYTES } else { level.segment_bytes() };
        let mut compressor = Self {
            layout,
            header,
            work: Lease::new(level),
            segmenter: Segmenter::new(segment_bytes),
            checksum: layout.checksum(),
            delivered_bytes: 0,
        };
        compressor.reset();
        compressor
    }

    /// Lets the content choose where blocks end. Some 100 KiB of input after an insertion or a deletion, the
    /// output is then the same again, which is what rsync and deduplicating backups need.
    #[must_use]
    pub fn rsyncable(mut self) -> Self {
        self.segmenter.end_by_content();
        self
    }

    /// Starts a new stream with the same settings, and keeps the memory.
    pub fn reset(&mut self) {
        self.checksum = self.layout.checksum();
        self.work.input.clear();
        self.segmenter.start(&self.work.input, None);
        self.work.output.clone_from(&self.header);
        self.delivered_bytes = 0;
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
            } else if self.is_finished() {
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

    /// Whether it takes no more input.
    pub(crate) fn is_finished(&self) -> bool {
        self.segmenter.is_finished()
    }

    /// Whether the segment must end before any more input is taken.
    pub(crate) fn is_segment_full(&self) -> bool {
        self.segmenter.is_full()
    }

    /// Takes at least one byte of `input`, unless it is empty or the stream is finished.
    pub(crate) fn accept(&mut self, input: &[u8]) -> usize {
        if input.is_empty() || self.is_finished() {
            return 0;
        }
        if self.is_segment_full() {
            self.end_segment(SegmentEnd::Aligned);
        }
        self.segmenter.gather(&mut self.work.input, input)
    }

    /// Returns whether that ended a segment.
    pub(crate) fn flush(&mut self, flush: Flush) -> bool {
        self.flush_by(flush, Self::end_segment)
    }

    pub(crate) fn flush_by(&mut self, flush: Flush, end_segment: impl FnOnce(&mut Self, SegmentEnd)) -> bool {
        let end = self.segmenter.end_for(flush, &self.work.input);
        if let Some(end) = end {
            end_segment(self, end);
        }
        if flush == Flush::Full {
            self.segmenter.forget_history(&mut self.work.input);
        }
        end.is_some()
    }

    /// Compresses the segment on this thread.
    pub(crate) fn end_segment(&mut self, end: SegmentEnd) {
        let Workspace { deflater, input, output } = &mut *self.work;
        let history_bytes = self.segmenter.history_bytes();
        self.checksum.update(&input[history_bytes..]);
        self.layout.write_segment(deflater, input, history_bytes, end, output);
        if end == SegmentEnd::Last {
            self.layout.write_trailer(&self.checksum, output);
        }
        input.drain(..input.len() - self.layout.history(input).len());
        self.segmenter.start(input, Some(end));
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Compressor");
        fields
            .field("layout", &self.layout)
            .field("level", &self.work.deflater.level())
            .finish_non_exhaustive()
    }
}
