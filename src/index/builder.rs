//! Writing an index in one pass over a gzip file. Each span is decoded, and the state at its start becomes its
//! record.

use std::io::{self, Read, Write};
use std::ops::RangeInclusive;

use super::failure;
use super::layout::{
    Footer, HEAD_BYTES, HEADER_BYTES, MAGIC, MAX_SPAN_DECODED_BYTES, MAX_SPAN_SOURCE_BYTES, SpanStart,
    TAIL_BYTES, VERSION, hash,
};
use super::record::SpanRecord;
use super::span::{Frontier, SpanDecoder, SpanSums};
use crate::error::{Error, ErrorKind};
use crate::huffman::symbols::WINDOW_BYTES;
use crate::inflate::{Output, Status};
use crate::stream::read_ahead::ReadAhead;
use crate::wrapper::checkpoint::{Checkpoint, GzipPlace};

/// By default a span grows by this much contents at a time, which is decoded in about a millisecond.
const STEP_BYTES: usize = 1 << 20;
/// It stops growing once it has this much compressed data, which is a hundred times what a typical record takes.
const ENOUGH_SOURCE_BYTES: usize = 512 << 10;

/// Writes the index of a gzip file. It needs about 17 MiB of memory, and 16 bytes for each span.
#[derive(Clone, Debug, Default)]
pub struct Builder {
    spacing_bytes: Option<usize>,
    stamp_hash: u64,
}

impl Builder {
    /// The spacings that [`with_spacing`](Self::with_spacing) can give.
    pub const SPACING_BYTES: RangeInclusive<u64> = 1 << 10..=MAX_SPAN_DECODED_BYTES as u64;

    /// Spans of 1 to 8 MiB of contents, longer where the data compresses well, for an index of about 1% of the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a span after every `bytes` of contents, or the nearest of [`SPACING_BYTES`](Self::SPACING_BYTES),
    /// and after 4 MiB of compressed data at the latest. Shorter spans give faster seeks and a larger index.
    #[must_use]
    pub fn with_spacing(mut self, bytes: u64) -> Self {
        self.spacing_bytes =
            Some(bytes.clamp(*Self::SPACING_BYTES.start(), *Self::SPACING_BYTES.end()) as usize);
        self
    }

    /// Records a value that changes whenever the file does, such as its inode and change time, or an entity tag.
    /// [`Reader::with_stamp`](super::Reader::with_stamp) tells what that saves.
    #[must_use]
    pub fn with_stamp(mut self, stamp: &[u8]) -> Self {
        self.stamp_hash = hash(stamp);
        self
    }

    /// Decodes and checks all of `gzip`, writes its index to `index`, and returns the size of the contents.
    ///
    /// # Errors
    /// Those of `gzip` and `index`, and an [`Error`] for a defect in the data or a gzip header of over 4 MiB.
    /// What was written until then is not an index.
    pub fn build(&self, gzip: impl Read, mut index: impl Write) -> io::Result<u64> {
        index.write_all(&[&MAGIC[..], &VERSION.to_le_bytes()].concat())?;
        let mut source = ReadAhead::new(gzip, MAX_SPAN_SOURCE_BYTES, 0);
        let mut cutter = SpanCutter {
            spacing_bytes: self.spacing_bytes,
            decoder: SpanDecoder::default(),
            buffer: vec![0; WINDOW_BYTES + self.spacing_bytes.unwrap_or(MAX_SPAN_DECODED_BYTES)],
            frontier: Frontier::default(),
        };
        let mut ends: Vec<u8> = source.at(0, HEAD_BYTES)?.iter().take(HEAD_BYTES).copied().collect();
        let (mut table, mut record_offset, mut span_count) = (Vec::new(), HEADER_BYTES as u64, 0);
        let mut tail: Vec<u8> = Vec::new();
        loop {
            // One byte more than a span can take shows whether the file ends within reach.
            let ahead = source.at(cutter.frontier.checkpoint.position_bits / 8, MAX_SPAN_SOURCE_BYTES + 1)?;
            let input = &ahead[..ahead.len().min(MAX_SPAN_SOURCE_BYTES)];
            let (record, is_last) = cutter.next_span(span_count, input, input.len() == ahead.len())?;
            let bytes = record.to_bytes();
            index.write_all(&bytes)?;
            SpanStart { decoded_offset: record.decoded.start, record_offset }.write(&mut table);
            record_offset += bytes.len() as u64;
            span_count += 1;

            let passed =
                &input[..(cutter.frontier.checkpoint.position_bits / 8 - record.source().start) as usize];
            tail.extend(&passed[passed.len().saturating_sub(TAIL_BYTES)..]);
            tail.drain(..tail.len().saturating_sub(TAIL_BYTES));
            if is_last {
                break;
            }
        }
        let Frontier { checkpoint, decoded_offset, member_count, .. } = cutter.frontier;
        SpanStart { decoded_offset, record_offset }.write(&mut table);
        ends.extend(tail);
        let is_one_member = member_count == 1 && checkpoint.place == GzipPlace::Boundary;
        let footer = Footer {
            span_count,
            decoded_bytes: decoded_offset,
            source_bytes: checkpoint.position_bits / 8,
            ends_hash: hash(&ends),
            // Left out where it is not needed, so that equal files get equal indexes.
            stamp_hash: if is_one_member { 0 } else { self.stamp_hash },
            is_one_member,
        };
        index.write_all(&table)?;
        index.write_all(&footer.to_bytes())?;
        index.flush()?;
        Ok(decoded_offset)
    }
}

/// Decodes a gzip file span by span, and chooses where each ends.
struct SpanCutter {
    spacing_bytes: Option<usize>,
    decoder: SpanDecoder,
    buffer: Vec<u8>,
    frontier: Frontier,
}

impl SpanCutter {
    /// Decodes a span from the start of `input`, and tells whether it is the last. `is_all` says that the file ends
    /// with `input`.
    fn next_span(&mut self, number: u64, input: &[u8], is_all: bool) -> io::Result<(SpanRecord, bool)> {
        let (start, mut members) = (self.frontier.checkpoint.clone(), SpanSums::default());
        let result = self.decode(input, &mut members);
        // This trailer comes before any other defect of the span.
        self.frontier.check_members(&members)?;
        let (decoded_bytes, status) = result?;
        let is_last = is_all && status == Status::NeedsInput;
        let end = self.decoder.reader.checkpoint();
        if is_last {
            self.decoder.reader.check_complete()?;
        } else if end == start && decoded_bytes == 0 {
            return Err(failure(ErrorKind::InvalidHeaderField));
        }
        let source = &input[..(end.position_bits.div_ceil(8) - start.position_bits / 8) as usize];
        let window = self.needed_window(&start, source, decoded_bytes);
        let first_offset = self.frontier.decoded_offset;
        self.frontier.advance(&self.buffer[self.frontier.window.len()..][..decoded_bytes], end);
        let decoded = first_offset..self.frontier.decoded_offset;
        let (source_bytes, source_hash) = (source.len(), hash(source));
        Ok((SpanRecord { number, decoded, start, source_bytes, source_hash, window }, is_last))
    }

    /// Decodes into the buffer, behind the window, until the span is long enough. Returns its size and why it
    /// stopped.
    fn decode(&mut self, input: &[u8], members: &mut SpanSums) -> Result<(usize, Status), Error> {
        let (mut rest, history_bytes) = (input, self.frontier.window.len());
        self.buffer[..history_bytes].copy_from_slice(&self.frontier.window);
        let is_resumed = self.decoder.reader.resume(&self.frontier.checkpoint, history_bytes, &mut rest);
        assert!(is_resumed, "the decoder takes its own checkpoint");
        let mut filled = history_bytes;
        loop {
            let step_end = filled + self.spacing_bytes.unwrap_or(STEP_BYTES);
            let mut output = Output::new(&mut self.buffer[..step_end], filled);
            let status = self.decoder.decode(&mut rest, &mut output, members)?;
            filled = output.filled;
            if status == Status::NeedsInput
                || self.spacing_bytes.is_some()
                || input.len() - rest.len() >= ENOUGH_SOURCE_BYTES
                || filled - history_bytes == MAX_SPAN_DECODED_BYTES
            {
                return Ok((filled - history_bytes, status));
            }
        }
    }

    /// The window with zeros for the bytes that the span does not copy, and without the zeros at its start.
    ///
    /// The span's opening is decoded with two made-up windows that differ in every byte. A literal comes out the
    /// same in both; a byte of the window comes out as a pair that tells its place.
    fn needed_window(&mut self, start: &Checkpoint, source: &[u8], decoded_bytes: usize) -> Vec<u8> {
        let window = &self.frontier.window;
        let mut opening = |mark: fn(usize) -> u8| {
            let marks: Vec<u8> = (0..window.len()).map(mark).collect();
            self.decoder.opening(start, source, &marks, decoded_bytes)
        };
        // Made-up bytes fail the checksum of no member: only the first in a span can copy them, and it is not checked.
        let lows = opening(|place| place as u8).expect("the span has just been decoded");
        let sums = opening(|place| (place + place / 256 + 1) as u8).expect("the span has just been decoded");
        let mut needed = vec![0; window.len()];
        for (low, sum) in lows.into_iter().zip(sums).filter(|(low, sum)| low != sum) {
            let place = usize::from(sum.wrapping_sub(low) - 1) * 256 + usize::from(low);
            needed[place] = window[place];
        }
        needed.drain(..needed.iter().take_while(|&&byte| byte == 0).count());
        needed
    }
}
