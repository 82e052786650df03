//! Reading a gzip file from start to end, with its spans decoded on several threads.

use std::io::{self, BufRead, Read, Seek};
use std::num::NonZeroUsize;

use super::failure;
use super::lookup::IndexedFile;
use super::record::SpanRecord;
use super::span::{Frontier, SpanBuffers, SpanDecoder, SpanSums};
use crate::error::ErrorKind;
use crate::parallel::pool::{Job, Pool};
use crate::stream::copy_out::read_buffered;
use crate::wrapper::checkpoint::Checkpoint;

/// The spans in memory besides one for each thread: the one that is being delivered, and one that waits for a
/// thread.
const SPARE_SPANS: u64 = 2;
/// A span takes 12 MiB at most. Half as much again leaves room for the spare ones.
const THREAD_BYTES: u64 = 18 << 20;

/// A span for the pool to decode. Its outcome is its checksums, and the checkpoint at its end.
struct SpanJob {
    record: SpanRecord,
    buffers: SpanBuffers,
    outcome: Result<(SpanSums, Checkpoint), ErrorKind>,
}

impl Job for SpanJob {
    type State = SpanDecoder;

    fn run(&mut self, decoder: &mut SpanDecoder) {
        self.outcome =
            self.buffers.decode(&self.record, decoder).map(|members| (members, decoder.reader.checkpoint()));
    }
}

/// All the contents of the gzip file `R`, decoded on several threads through its index `I`. It takes at most 12 MiB
/// for each thread, and 25 MiB more.
///
/// The index is only a hint: before a span is delivered, it is shown to go on from where the one before ended, and
/// every gzip trailer is checked. So whatever the index says, the bytes are those that [`read::Decoder`](crate::read::Decoder)
/// gives. After an error, that can go on from the start, and tell whether the file itself has a defect.
pub struct ParallelReader<R, I> {
    files: IndexedFile<R, I>,
    pool: Pool<SpanJob>,
    submitted_spans: u64,
    taken_spans: u64,
    frontier: Frontier,
    decoder: SpanDecoder,
    current: SpanBuffers,
    /// How much of the end of `current` is still to be delivered.
    left_bytes: usize,
    defect: Option<ErrorKind>,
}

impl<R: Read + Seek, I: Read + Seek> ParallelReader<R, I> {
    /// Starts at the first byte. Only the calling thread reads `gzip` and `index`.
    ///
    /// # Errors
    /// Those of reading, or that the index [cannot be used](super).
    pub fn new(gzip: R, index: I, threads: NonZeroUsize) -> io::Result<Self> {
        Ok(Self {
            files: IndexedFile::open(gzip, index)?,
            pool: Pool::new(threads, THREAD_BYTES),
            submitted_spans: 0,
            taken_spans: 0,
            frontier: Frontier::default(),
            decoder: SpanDecoder::default(),
            current: SpanBuffers::default(),
            left_bytes: 0,
            defect: None,
        })
    }

    /// Keeps the pool busy. The buffers of the span that was delivered last go to the first new one.
    fn submit_spans(&mut self) -> io::Result<()> {
        let max_pending_spans = match self.pool.worker_limit() {
            0 => 1,
            workers => SPARE_SPANS.saturating_add(workers as u64),
        };
        let end = self.files.footer.span_count.min(self.taken_spans.saturating_add(max_pending_spans));
        while self.submitted_spans < end {
            let record = self.files.record(self.submitted_spans)?;
            self.files.read_source(&record, &mut self.current.source)?;
            let buffers = std::mem::take(&mut self.current);
            self.pool.submit(SpanJob { record, buffers, outcome: Err(ErrorKind::DamagedIndex) });
            self.submitted_spans += 1;
        }
        Ok(())
    }

    /// Makes a decoded span the current one, once it is shown to go on from the frontier.
    fn accept(&mut self, SpanJob { record, buffers, outcome }: SpanJob) -> Result<(), ErrorKind> {
        let (members, end) = outcome?;
        let (frontier, decoded) = (&mut self.frontier, buffers.decoded());
        // If the state and the opening are those of a decoder that came from the start, so is all the rest.
        let goes_on = record.start == frontier.checkpoint
            && record.source().end == end.position_bits.div_ceil(8)
            && record.decoded.start == frontier.decoded_offset
            && (self.decoder.opening(&record.start, &buffers.source, &frontier.window, decoded.len()))
                .is_some_and(|opening| decoded.starts_with(&opening));
        if !goes_on || frontier.check_members(&members).is_err() {
            return Err(ErrorKind::DamagedIndex);
        }
        frontier.advance(decoded, end);
        self.left_bytes = decoded.len();
        self.current = buffers;
        Ok(())
    }
}

impl<R: Read + Seek, I: Read + Seek> BufRead for ParallelReader<R, I> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.left_bytes == 0 {
            if let Some(kind) = self.defect {
                return Err(failure(kind));
            }
            self.submit_spans()?;
            match self.pool.take() {
                Some(span) => {
                    self.taken_spans += 1;
                    self.defect = self.accept(span).err();
                }
                None if self.frontier.checkpoint.is_end_of(self.files.footer.source_bytes) => break,
                None => self.defect = Some(ErrorKind::DamagedIndex),
            }
        }
        let decoded = self.current.decoded();
        Ok(&decoded[decoded.len() - self.left_bytes..])
    }

    fn consume(&mut self, amount: usize) {
        self.left_bytes = self.left_bytes.saturating_sub(amount);
    }
}

impl<R: Read + Seek, I: Read + Seek> Read for ParallelReader<R, I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

debug_summary!(ParallelReader<R, I>);
