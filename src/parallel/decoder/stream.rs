//! [`ParallelDecoder`], which runs on the calling thread: it fetches chunks in order, checks the trailers, and
//! gives out the bytes.

use std::io::{self, BufRead, Read};
use std::mem;
use std::num::NonZeroUsize;

use super::bgzf::{BgzfDecoder, UndecodedInput};
use super::buffers::Chunk;
use super::intake::Intake;
use super::pipeline::Pipeline;
use super::scanner::Scanner;
use super::stages::Stages;
use crate::error::Error;
use crate::stream::copy_out::read_buffered;
use crate::wrapper::checkpoint::{Checkpoint, GzipPlace};
use crate::wrapper::{Checksum, Format};

/// How many chunks decoding may run ahead of a reader with a steady pace. What that takes next is then still in a
/// cache.
const STEADY_CHUNKS: usize = 4;

/// Reads compressed data from `R` and gives the original, decoding ahead on other threads.
///
/// Any stream keeps up to three threads busy, the caller's among them; BGZF keeps all busy. Memory is about 5 MiB,
/// and for BGZF 3 MiB a thread. The bytes and the errors are those of [`Decoder`](crate::read::Decoder), whatever
/// the thread count. [`BufRead`] gives the bytes without a copy.
///
/// Only the calling thread reads from `R`. After a read that gave 64 KiB or more it reads again before it must, so
/// this is not the decoder for a source that waits for an answer.
///
/// ```
/// use std::io::Read;
/// use plica::{Format, Level, read::ParallelDecoder};
///
/// let data = b"again and ".repeat(200_000);
/// let packed = plica::compress(&data, Format::Gzip, Level::default());
/// let threads = std::thread::available_parallelism()?;
/// let mut unpacked = Vec::new();
/// ParallelDecoder::new(&packed[..], Format::Gzip, threads).read_to_end(&mut unpacked)?;
/// assert_eq!(unpacked, data);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct ParallelDecoder<R> {
    inner: R,
    intake: Intake,
    /// It is there for as long as the stream may be BGZF. Then the pipeline takes over.
    bgzf: Option<Box<BgzfDecoder>>,
    pipeline: Pipeline,
    /// The chunk that is being given out.
    chunk: Chunk,
    /// The chunk's bytes before this are summed, and may be given out.
    released_end: usize,
    /// The sum of the member under way.
    checksum: Checksum,
    total_out_bytes: u64,
    /// How many members have passed their checks.
    pub(crate) checked_members: u64,
    /// The size of their output.
    #[cfg_attr(not(feature = "archive"), allow(dead_code))]
    pub(crate) checked_bytes: u64,
}

impl<R: Read> ParallelDecoder<R> {
    /// Starts a stream. For gzip it reads every member. With one thread, or for a short stream, no thread starts.
    pub fn new(inner: R, format: Format, threads: NonZeroUsize) -> Self {
        let mut decoder = Self {
            inner,
            intake: Intake::default(),
            bgzf: (format == Format::Gzip).then(|| Box::new(BgzfDecoder::new())),
            pipeline: Pipeline::new(Stages::new(Scanner::new(format), STEADY_CHUNKS)),
            chunk: Chunk::default(),
            released_end: 0,
            checksum: Checksum::new(format),
            total_out_bytes: 0,
            checked_members: 0,
            checked_bytes: 0,
        };
        decoder.use_threads(threads, STEADY_CHUNKS);
        decoder
    }

    /// Decodes until there is [pending](Self::pending) output or the stream has ended. A defect comes once all
    /// bytes before it are delivered, and then repeats. An error from the source loses nothing.
    pub(crate) fn fill(&mut self) -> io::Result<Result<(), Error>> {
        while self.pending().is_empty() {
            let chunk = &mut self.chunk;
            let member_end = chunk.member_ends.front().map_or(chunk.data.end, |end| end.index);
            if self.released_end < member_end {
                self.released_end = member_end;
                if !chunk.is_checked {
                    self.checksum.update(&chunk.data.bytes[chunk.data.start..member_end]);
                }
            } else if let Some(end) = chunk.member_ends.front() {
                if !chunk.is_checked
                    && let Err(error) = end.trailer.check(&self.checksum)
                {
                    return Ok(Err(error));
                }
                chunk.member_ends.pop_front();
                self.checksum = Checksum::new(self.checksum.format);
                (self.checked_members, self.checked_bytes) = (self.checked_members + 1, self.total_out_bytes);
            } else if let Some(verdict) = &chunk.verdict {
                return Ok(verdict.clone());
            } else {
                self.released_end = 0;
                self.chunk = self.next_chunk()?;
                self.released_end = self.chunk.data.start;
            }
        }
        Ok(Ok(()))
    }

    fn next_chunk(&mut self) -> io::Result<Chunk> {
        let mut spent = mem::take(&mut self.chunk).data;
        if let Some(bgzf) = &mut self.bgzf {
            match bgzf.next_chunk(&mut self.intake, &mut self.inner, mem::take(&mut spent))? {
                Ok(chunk) => return Ok(chunk),
                Err(UndecodedInput { offset, inputs }) => {
                    self.bgzf = None;
                    let start = Checkpoint { position_bits: offset * 8, place: GzipPlace::Boundary };
                    self.configure(|scanner| assert!(scanner.reader.resume(&start, 0, &mut &[][..])));
                    self.pipeline.with_stages(|stages| stages.inputs = inputs);
                }
            }
        }
        self.pipeline.next_chunk(&mut self.intake, &mut self.inner, spent)
    }
}

impl<R> ParallelDecoder<R> {
    /// Makes a gzip stream end without an error where anything but gzip's magic number follows a member, zeros
    /// included. Call it before reading.
    #[must_use]
    pub fn until_other_data(self) -> Self {
        self.configure(|scanner| scanner.stops_at_other_data = true);
        self
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The source. What is read from it here is missing from the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// Gives back the source and, if the stream has ended without an error, the bytes that were read beyond it.
    pub fn into_parts(mut self) -> (R, Vec<u8>) {
        self.pipeline.stop_workers();
        let unused = self.pipeline.with_stages(|stages| {
            let inputs = stages.scanner.iter().map(|scanner| &scanner.input).chain(&stages.inputs);
            inputs.map(|input| input.rest()).collect::<Vec<_>>().concat()
        });
        (self.inner, unused)
    }

    /// Lets other threads decode up to `ahead_chunks` of 256 KiB ahead. So far there must have been only one thread.
    pub(crate) fn use_threads(&mut self, threads: NonZeroUsize, ahead_chunks: usize) {
        self.pipeline.use_threads(threads, ahead_chunks);
        if let Some(bgzf) = &mut self.bgzf {
            bgzf.use_threads(threads);
        }
    }

    /// Changes the scanner's settings. Call it before any decoding.
    pub(crate) fn configure(&self, change: impl FnOnce(&mut Scanner)) {
        self.pipeline.with_stages(|stages| stages.scanner.as_deref_mut().map(change));
    }

    /// Output that waits to be delivered.
    pub(crate) fn pending(&self) -> &[u8] {
        &self.chunk.data.bytes[self.chunk.data.start..self.released_end]
    }

    pub(crate) fn mark_delivered(&mut self, count: usize) {
        self.chunk.data.start += count;
        self.total_out_bytes += count as u64;
    }
}

impl<R: Read> BufRead for ParallelDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill()??;
        Ok(self.pending())
    }

    fn consume(&mut self, amount: usize) {
        self.mark_delivered(amount.min(self.pending().len()));
    }
}

impl<R: Read> Read for ParallelDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

debug_summary!(ParallelDecoder<R: Debug>, |decoder| inner: decoder.inner);
