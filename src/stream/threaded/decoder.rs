//! The threaded stream as a reader.

use std::fmt;
use std::io::{self, BufRead, Read};
use std::num::NonZeroUsize;

use super::{STEADY_CHUNKS, ThreadedStream};
use crate::Format;
use crate::stream::reading::read_buffered;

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
    stream: ThreadedStream,
}

impl<R: Read> ParallelDecoder<R> {
    /// Starts a stream. For gzip it reads every member. With one thread, or for a short stream, no thread starts.
    pub fn new(inner: R, format: Format, threads: NonZeroUsize) -> Self {
        let mut stream = ThreadedStream::new(format);
        stream.use_threads(threads, STEADY_CHUNKS);
        Self { inner, stream }
    }
}

impl<R> ParallelDecoder<R> {
    /// Makes a gzip stream end without an error where anything but gzip's magic number follows a member, zeros
    /// included. Call it before reading.
    #[must_use]
    pub fn until_other_data(mut self) -> Self {
        self.stream.configure(|scanner| scanner.stops_at_other_data = true);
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
    pub fn into_parts(self) -> (R, Vec<u8>) {
        (self.inner, self.stream.into_unused_input())
    }
}

impl<R: Read> BufRead for ParallelDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.stream.fill(&mut self.inner)??;
        Ok(self.stream.pending())
    }

    fn consume(&mut self, amount: usize) {
        self.stream.mark_delivered(amount.min(self.stream.pending().len()));
    }
}

impl<R: Read> Read for ParallelDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

impl<R: fmt::Debug> fmt::Debug for ParallelDecoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ParallelDecoder").field("inner", &self.inner).finish_non_exhaustive()
    }
}
