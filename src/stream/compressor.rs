//! The streaming compressor. It gathers input into a segment, deflates that, and hands out the result.

use alloc::vec::Vec;

use super::copy_out::copy_prefix;
use super::cutter::SegmentCutter;
use super::thread_cache::{Lease, Workspace};
use super::{Flush, Progress};
use crate::deflate::{Deflater, Level, SegmentEnd, WINDOW_BYTES};
use crate::error::{Error, ErrorKind};
use crate::inflate::Status;
use crate::wrapper::gzip::GzipHeader;
use crate::wrapper::{self, Format, bgzf, zlib};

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
#[doc(alias("Compress", "deflate", "deflateInit", "deflateInit2", "z_stream"))]
pub struct Compressor {
    pub(super) writer: wrapper::Writer,
    header: Vec<u8>,
    /// The end of the preset dictionary, as far as matches can reach.
    dictionary: Vec<u8>,
    dictionary_id: Option<u32>,
    /// Its input is the history and then the segment so far. Its output waits to be delivered.
    pub(super) work: Lease,
    pub(crate) cutter: SegmentCutter,
    /// How much of the waiting output has been delivered.
    delivered_bytes: usize,
    total_in_bytes: u64,
    total_out_bytes: u64,
}

impl Compressor {
    /// Starts a stream.
    pub fn new(format: Format, level: Level) -> Self {
        let mut header = Vec::new();
        format.write_header(level, &mut header);
        Self::with_writer(wrapper::Writer::new(format), level, header)
    }

    /// Starts a gzip stream with the given header fields.
    ///
    /// # Errors
    /// [`InvalidHeaderField`](crate::ErrorKind::InvalidHeaderField) if gzip cannot hold one of them.
    #[doc(alias("GzBuilder", "deflateSetHeader"))]
    pub fn with_gzip_header(header: &GzipHeader, level: Level) -> Result<Self, Error> {
        Ok(Self::with_writer(wrapper::Writer::new(Format::Gzip), level, header.to_bytes(level)?))
    }

    /// Starts a BGZF stream, as bgzip and htslib read it: gzip members of at most 64 KiB, and an end marker.
    /// Any gzip decoder reads it too. A flush ends a member.
    pub fn bgzf(level: Level) -> Self {
        let writer = wrapper::Writer { is_bgzf: true, ..wrapper::Writer::new(Format::Gzip) };
        Self::with_writer(writer, level, Vec::new())
    }

    pub(crate) fn level(&self) -> Level {
        self.work.deflater.level()
    }

    fn with_writer(writer: wrapper::Writer, level: Level, header: Vec<u8>) -> Self {
        let (segment_bytes, history_bytes) =
            if writer.is_bgzf { (bgzf::SEGMENT_BYTES, 0) } else { (level.segment_bytes(), WINDOW_BYTES) };
        let mut compressor = Self {
            writer,
            header,
            dictionary: Vec::new(),
            dictionary_id: None,
            work: Lease::new(level),
            cutter: SegmentCutter::new(segment_bytes, history_bytes),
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
    #[doc(alias("deflateSetDictionary", "set_dictionary"))]
    pub fn with_dictionary(mut self, dictionary: &[u8]) -> Self {
        if self.writer.checksum.format != Format::Gzip {
            self.dictionary = dictionary[dictionary.len().saturating_sub(WINDOW_BYTES)..].to_vec();
            self.dictionary_id = (!dictionary.is_empty()).then(|| zlib::dictionary_id(dictionary));
        }
        self.with_new_header()
    }

    /// Starts anew with a window of 2<sup>`bits`</sup> bytes, for decoders that keep less than the usual 32 KiB.
    /// No match reaches further back, and a zlib header says so.
    ///
    /// # Errors
    /// [`InvalidWindow`](ErrorKind::InvalidWindow) unless `bits` is 8 to 15.
    #[doc(alias("windowBits"))]
    pub fn with_window_bits(mut self, bits: u8) -> Result<Self, Error> {
        if !(zlib::MIN_WINDOW_BITS..=WINDOW_BYTES.ilog2()).contains(&bits.into()) {
            return Err(Error::new(ErrorKind::InvalidWindow, 0));
        }
        if self.work.deflater.max_distance() != 1 << bits {
            self.work.deflater = Deflater::with_window(self.level(), 1 << bits);
        }
        Ok(self.with_new_header())
    }

    fn with_new_header(mut self) -> Self {
        if self.writer.checksum.format == Format::Zlib {
            self.header.clear();
            let window_bytes = self.work.deflater.max_distance();
            zlib::write_header(self.level(), window_bytes, self.dictionary_id, &mut self.header);
        }
        self.reset();
        self
    }

    /// Lets the content choose where blocks end. Some 100 KiB of input after an insertion or a deletion, the
    /// output is then the same again, which is what rsync and deduplicating backups need.
    #[must_use]
    pub fn rsyncable(mut self) -> Self {
        self.cutter.end_by_content();
        self
    }

    /// Starts anew, and ends the data as [`Flush::Full`] does after at most 128 KiB each time, as `pigz -i` does.
    /// After damage a raw decoder can then start behind the next `00 00 ff ff`. BGZF's members are independent already.
    #[must_use]
    pub fn independent(mut self) -> Self {
        if !self.writer.is_bgzf {
            self.cutter.make_independent();
        }
        self.reset();
        self
    }

    /// Starts a new stream with the same settings, and keeps the memory.
    #[doc(alias("deflateReset"))]
    pub fn reset(&mut self) {
        self.writer = self.writer.fresh();
        self.work.input.clone_from(&self.dictionary);
        self.cutter.restart(self.dictionary.len());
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
            } else if self.cutter.is_finished() {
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

    /// Takes at least one byte of `input`, unless that is empty or the stream is finished. Returns how many.
    pub(crate) fn accept(&mut self, input: &[u8]) -> usize {
        if input.is_empty() || self.cutter.is_finished() {
            return 0;
        }
        if self.cutter.is_full() {
            self.end_segment(SegmentEnd::Aligned);
        }
        let taken = self.cutter.take(input);
        self.work.input.extend_from_slice(taken);
        self.total_in_bytes += taken.len() as u64;
        taken.len()
    }

    /// Does `flush`, and returns whether that ended a segment. A flush that has been done already ends none.
    pub(crate) fn flush(&mut self, flush: Flush) -> bool {
        let has_cut = self.cutter.end_for(flush).inspect(|&end| self.end_segment(end)).is_some();
        if flush == Flush::Full {
            self.work.input.clear();
            self.cutter.start_segment(0);
        }
        has_cut
    }

    /// Compresses the segment on this thread.
    pub(crate) fn end_segment(&mut self, end: SegmentEnd) {
        let Workspace { deflater, input, output } = &mut *self.work;
        self.writer.write_segment(deflater, input, self.cutter.cut(end, true), output);
        if end == SegmentEnd::Last {
            self.writer.write_trailer(output);
        }
        input.drain(..input.len() - self.cutter.held_bytes());
    }
}

debug_summary!(Compressor, |stream| format: stream.writer.checksum.format, level: stream.level());
