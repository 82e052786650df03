//! Compression by buffers.

pub(super) mod bgzf;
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
use crate::deflate::{Deflater, Level, SegmentEnd, WINDOW_BYTES};
use crate::error::{Error, ErrorKind};
use crate::inflate::Status;

/// After a flush the input stays in place up to this size, so that the match finder can go on where it stopped.
const MAX_KEPT_BYTES: usize = 4 * WINDOW_BYTES;

/// What a [`Compressor`] does once it has taken all the input of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flush {
    /// Nothing: it may hold input back.
    None,
    /// Puts out all input so far, up to an empty stored block (`00 00 ff ff`). This costs a few bytes and the end of a block.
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
    /// As much of it as matches can reach.
    dictionary: Vec<u8>,
    dictionary_id: Option<u32>,
    /// Its input is history, then the segment being gathered.
    work: Lease,
    segmenter: Segmenter,
    /// Of the segments that have been compressed.
    checksum: Checksum,
    delivered_bytes: usize,
    total_in_bytes: u64,
    total_out_bytes: u64,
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

    #[cfg(feature = "std")]
    pub(super) fn level(&self) -> Level {
        self.work.deflater.level()
    }

    fn with_layout(layout: Layout, level: Level, header: Vec<u8>) -> Self {
        let segment_bytes = if layout == Layout::Bgzf { bgzf::SEGMENT_BYTES } else { level.segment_bytes() };
        let mut compressor = Self {
            layout,
            header,
            dictionary: Vec::new(),
            dictionary_id: None,
            work: Lease::new(level, WINDOW_BYTES),
            segmenter: Segmenter::new(segment_bytes),
            checksum: layout.checksum(),
            delivered_bytes: 0,
            total_in_bytes: 0,
            total_out_bytes: 0,
        };
        compressor.reset();
        compressor
    }

    /// Starts anew with a preset dictionary, which is kept across [`reset`](Self::reset). The stream may refer
    /// to its last 32 KiB, and the decoder needs the same one.
    ///
    /// A zlib header names it by its Adler-32, unless it is empty. gzip has no dictionaries, and does not use it.
    #[must_use]
    pub fn with_dictionary(mut self, dictionary: &[u8]) -> Self {
        if matches!(self.layout, Layout::Single(Format::Raw | Format::Zlib)) {
            self.dictionary = self.layout.history(dictionary).to_vec();
            self.dictionary_id = (!dictionary.is_empty()).then(|| framing::dictionary_id(dictionary));
        }
        self.with_new_header()
    }

    /// Starts anew with a window of 2<sup>`bits`</sup> bytes, for decoders that keep less than the usual 32 KiB.
    /// No match reaches further back, and a zlib header says so.
    ///
    /// # Errors
    /// [`InvalidWindow`](ErrorKind::InvalidWindow) unless `bits` is 8 to 15.
    pub fn with_window_bits(mut self, bits: u8) -> Result<Self, Error> {
        if !(framing::MIN_WINDOW_BITS..=WINDOW_BYTES.ilog2()).contains(&bits.into()) {
            return Err(Error::new(ErrorKind::InvalidWindow, 0));
        }
        if self.work.deflater.max_distance() != 1 << bits {
            self.work.deflater = Deflater::with_window(self.work.deflater.level(), 1 << bits);
        }
        Ok(self.with_new_header())
    }

    fn with_new_header(mut self) -> Self {
        if self.layout == Layout::Single(Format::Zlib) {
            let deflater = &self.work.deflater;
            self.header = framing::zlib_header(deflater.level(), deflater.max_distance(), self.dictionary_id);
        }
        self.reset();
        self
    }

    /// Lets the content choose where blocks end. Some 100 KiB of input after an insertion or a deletion, the
    /// output is then the same again, which is what rsync and deduplicating backups need.
    #[must_use]
    pub fn rsyncable(mut self) -> Self {
        self.segmenter.end_by_content();
        self
    }

    /// Starts anew, and ends the data as [`Flush::Full`] does after at most 128 KiB each time, as `pigz -i` does.
    /// After damage a raw decoder can then start behind the next `00 00 ff ff`. BGZF's members are independent already.
    #[must_use]
    pub fn independent(mut self) -> Self {
        if self.layout != Layout::Bgzf {
            self.segmenter.make_independent();
        }
        self.reset();
        self
    }

    /// Starts a new stream with the same settings, and keeps the memory.
    pub fn reset(&mut self) {
        self.checksum = self.layout.checksum();
        self.work.input.clone_from(&self.dictionary);
        self.segmenter.start(&self.work.input, None);
        self.work.output.clone_from(&self.header);
        (self.delivered_bytes, self.total_in_bytes, self.total_out_bytes) = (0, 0, 0);
    }

    /// Bytes consumed since the stream started.
    pub fn total_in(&self) -> u64 {
        self.total_in_bytes
    }

    /// Bytes delivered since the stream started.
    pub fn total_out(&self) -> u64 {
        self.total_out_bytes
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
        self.total_out_bytes += count as u64;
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
        let taken_bytes = self.segmenter.gather(&mut self.work.input, input);
        self.total_in_bytes += taken_bytes as u64;
        taken_bytes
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
        let cut = self.segmenter.cut(end);
        self.checksum.update(&input[cut.history_bytes..]);
        self.layout.write_segment(deflater, input, cut, output);
        if end == SegmentEnd::Last {
            self.layout.write_trailer(&self.checksum, output);
        }
        if end == SegmentEnd::Marked && input.len() <= MAX_KEPT_BYTES {
            self.segmenter.start_appended(input);
        } else {
            let dropped_bytes = input.len() - self.history_after(end).len();
            self.work.input.drain(..dropped_bytes);
            self.segmenter.start(&self.work.input, Some(end));
        }
    }

    /// The part of the input that the next segment may refer to.
    fn history_after(&self, end: SegmentEnd) -> &[u8] {
        if self.segmenter.keeps_history(end) { self.layout.history(&self.work.input) } else { &[] }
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
