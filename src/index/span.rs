//! Decoding one span, and joining it to the spans before.
//!
//! A gzip member may run through many spans. So each span is summed on its own, and the sums are combined in order.

use std::mem;

use super::layout::{MAX_SPAN_DECODED_BYTES, hash};
use super::record::SpanRecord;
use crate::error::{Error, ErrorKind};
use crate::huffman::symbols::WINDOW_BYTES;
use crate::inflate::{Dialect, Output, Status};
use crate::wrapper::checkpoint::Checkpoint;
use crate::wrapper::{self, Checksum, Format, StatedTrailer};

/// What a span adds to the checksums of members that lie partly outside it.
#[derive(Default)]
pub struct SpanSums {
    /// The span's share of the first member that ends in it. Later ones are checked at once.
    first_ended: Option<(Checksum, StatedTrailer)>,
    /// The span's share of the member that is still open at its end.
    open: Checksum,
    ended_count: u64,
}

/// A gzip decoder that starts from checkpoints, and sums what it decodes.
pub struct SpanDecoder {
    pub reader: Box<wrapper::Reader>,
}

impl Default for SpanDecoder {
    fn default() -> Self {
        Self { reader: Box::new(wrapper::Reader::new(Format::Gzip, Dialect::Deflate)) }
    }
}

impl SpanDecoder {
    /// Decodes, across members, until the input or the room runs out.
    pub fn decode(
        &mut self,
        input: &mut &[u8],
        output: &mut Output<'_>,
        members: &mut SpanSums,
    ) -> Result<Status, Error> {
        loop {
            let start = output.filled;
            let status = self.reader.decode(input, output)?;
            members.open.update(&output.bytes[start..output.filled]);
            if status != Status::Finished {
                return Ok(status);
            }
            let checksum = mem::take(&mut members.open);
            let trailer = self.reader.stated_trailer();
            members.ended_count += 1;
            match members.first_ended {
                None => members.first_ended = Some((checksum, trailer)),
                Some(_) => trailer.check(&checksum)?,
            }
        }
    }

    /// Fills `buffer` after its first `history_bytes`. Returns nothing if `source` does not give that much.
    pub fn fill(
        &mut self,
        start: &Checkpoint,
        mut source: &[u8],
        buffer: &mut [u8],
        history_bytes: usize,
    ) -> Option<SpanSums> {
        self.reader.resume(start, history_bytes, &mut source).then_some(())?;
        let (mut output, mut members) = (Output::new(buffer, history_bytes), SpanSums::default());
        self.decode(&mut source, &mut output, &mut members).ok()?;
        (output.filled == output.bytes.len()).then_some(members)
    }

    /// The bytes that depend on the window directly: the first 32 KiB of a span that has `decoded_bytes`.
    pub fn opening(
        &mut self,
        start: &Checkpoint,
        source: &[u8],
        window: &[u8],
        decoded_bytes: usize,
    ) -> Option<Vec<u8>> {
        let mut buffer = window.to_vec();
        buffer.resize(window.len() + decoded_bytes.min(WINDOW_BYTES), 0);
        self.fill(start, source, &mut buffer, window.len())?;
        buffer.drain(..window.len());
        Some(buffer)
    }
}

/// Makes `buffer` at least `needed_bytes` long. One that must grow again takes `max_bytes` at once: pages cost
/// nothing until they are used, whereas growing step by step leaves the heap full of holes.
pub fn make_room(buffer: &mut Vec<u8>, needed_bytes: usize, max_bytes: usize) {
    if buffer.capacity() < needed_bytes {
        *buffer = Vec::with_capacity(if buffer.capacity() == 0 { needed_bytes } else { max_bytes });
    }
    buffer.resize(buffer.len().max(needed_bytes), 0);
}

/// The memory for one span: its compressed bytes, and its contents.
#[derive(Default)]
pub struct SpanBuffers {
    pub source: Vec<u8>,
    /// A window, the decoded bytes, and what is left of longer spans.
    output: Vec<u8>,
    decoded_bytes: usize,
}

impl SpanBuffers {
    /// Checks and decodes `source`.
    pub fn decode(&mut self, record: &SpanRecord, decoder: &mut SpanDecoder) -> Result<SpanSums, ErrorKind> {
        self.decoded_bytes = 0;
        if hash(&self.source) != record.source_hash {
            return Err(ErrorKind::StaleIndex);
        }
        let end = WINDOW_BYTES + record.decoded_bytes();
        make_room(&mut self.output, end, WINDOW_BYTES + MAX_SPAN_DECODED_BYTES);
        let (unused, window) = self.output[..WINDOW_BYTES].split_at_mut(WINDOW_BYTES - record.window.len());
        unused.fill(0);
        window.copy_from_slice(&record.window);
        let members = decoder.fill(&record.start, &self.source, &mut self.output[..end], WINDOW_BYTES);
        members.inspect(|_| self.decoded_bytes = record.decoded_bytes()).ok_or(ErrorKind::DamagedIndex)
    }

    pub fn decoded(&self) -> &[u8] {
        self.output.get(WINDOW_BYTES..WINDOW_BYTES + self.decoded_bytes).unwrap_or_default()
    }
}

/// The state after decoding every span from the start of the file. Unlike a record, it is known to be true.
#[derive(Default)]
pub struct Frontier {
    pub checkpoint: Checkpoint,
    /// As much of the open member as matches can reach.
    pub window: Vec<u8>,
    pub decoded_offset: u64,
    pub member_count: u64,
    checksum: Checksum,
}

impl Frontier {
    /// Takes in the checksums of the next span, and checks the trailer of the member that it ends.
    pub fn check_members(&mut self, members: &SpanSums) -> Result<(), Error> {
        if let Some((share, trailer)) = &members.first_ended {
            self.checksum.append(share);
            trailer.check(&mem::take(&mut self.checksum))?;
        }
        self.checksum.append(&members.open);
        self.member_count += members.ended_count;
        Ok(())
    }

    /// Moves past the span whose members were checked last.
    pub fn advance(&mut self, decoded: &[u8], end: Checkpoint) {
        self.window.extend(&decoded[decoded.len().saturating_sub(WINDOW_BYTES)..]);
        let reach_bytes = self.checksum.length_bytes.min(WINDOW_BYTES as u64) as usize;
        self.window.drain(..self.window.len() - reach_bytes);
        self.decoded_offset += decoded.len() as u64;
        self.checkpoint = end;
    }
}
