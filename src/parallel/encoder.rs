//! Compressing one stream on several threads. A `Compressor` gathers the segments as usual, and the pool deflates
//! them.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::{iter, mem};

use super::pool::{Job, Pool};
use crate::deflate::{Deflater, SegmentEnd};
use crate::stream::detached::DetachedSegment;
use crate::stream::retry::flush_fully;
use crate::{Compressor, Flush, Format, Level};

/// Compresses what is written to it on several threads, in memory bounded by the thread count.
///
/// The output is that of a [`Compressor`] with the same settings and flushes, whatever the thread count and the
/// sizes of the writes. [`flush`](Write::flush) is a [`Flush::Sync`]. A call that fails has taken none of its
/// bytes, and may be repeated. The stream is incomplete until [`finish`](Self::finish): dropping the encoder
/// abandons it.
///
/// ```
/// use std::io::Write;
/// use plica::{Format, Level, write::ParallelEncoder};
///
/// let data = b"again and ".repeat(200_000);
/// let threads = std::thread::available_parallelism()?;
/// let mut encoder = ParallelEncoder::new(Vec::new(), Format::Gzip, Level::default(), threads);
/// encoder.write_all(&data)?;
/// assert_eq!(encoder.finish()?, plica::compress(&data, Format::Gzip, Level::default()));
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "the stream is incomplete until `finish` is called"]
#[doc(alias("pigz"))]
pub struct ParallelEncoder<W> {
    inner: W,
    /// Gathers the segments, and holds the output of those that have come back.
    compressor: Compressor,
    pool: Pool<DetachedSegment>,
    /// Segments that have come back from the pool. Their buffers are used again.
    spent: Vec<DetachedSegment>,
    /// Output that is due must be written before more input is taken; that bounds memory.
    is_output_due: bool,
    /// A worker has panicked, so the stream cannot be completed.
    has_lost_segment: bool,
}

impl Job for DetachedSegment {
    type State = Option<Deflater>;

    fn run(&mut self, deflater: &mut Self::State) {
        self.compress(deflater);
    }
}

impl<W: Write> ParallelEncoder<W> {
    /// Compresses on up to `threads` threads of its own; with one, on the calling thread.
    pub fn new(inner: W, format: Format, level: Level, threads: NonZeroUsize) -> Self {
        Self::with_compressor(inner, Compressor::new(format, level), threads)
    }

    /// Goes on with the stream of `compressor`, such as [`Compressor::bgzf`].
    pub fn with_compressor(inner: W, compressor: Compressor, threads: NonZeroUsize) -> Self {
        let pool = Pool::new(threads, compressor.level().thread_bytes());
        Self { inner, compressor, pool, spent: Vec::new(), is_output_due: false, has_lost_segment: false }
    }

    /// The stream's state: its totals.
    pub fn compressor(&self) -> &Compressor {
        &self.compressor
    }

    /// The destination.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The destination. Writing to it corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Does `flush`, writes all output and flushes the destination. After an error it may be called again.
    pub fn flush_as(&mut self, flush: Flush) -> io::Result<()> {
        if let Some(end) = self.compressor.cutter.end_for(flush) {
            self.end_segment(end);
        }
        // The segment has ended, so this only drops the history after a full flush.
        self.compressor.flush(flush);
        self.write_segments(Pool::take)?;
        flush_fully(&mut self.inner)
    }

    /// Ends the stream and flushes the destination; later writes take no bytes. After an error it may be called again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.flush_as(Flush::Finish)
    }

    /// Ends the stream, and gives back the flushed destination.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.inner)
    }

    /// Finishes the stream and gives back its destination. Whether or not that works, a new stream to `inner` starts,
    /// with the same settings, threads and memory.
    pub fn reset(&mut self, inner: W) -> io::Result<W> {
        let finished = self.try_finish();
        self.spent.extend(iter::from_fn(|| self.pool.take()));
        self.compressor.reset();
        (self.is_output_due, self.has_lost_segment) = (false, false);
        let old = mem::replace(&mut self.inner, inner);
        finished.map(|()| old)
    }

    fn end_segment(&mut self, end: SegmentEnd) {
        // A segment that the caller would only wait for is not worth a thread.
        if self.pool.is_idle() && (end != SegmentEnd::Aligned || self.pool.worker_limit() == 0) {
            self.compressor.end_segment(end);
        } else {
            self.pool.submit(self.compressor.detach_segment(end, self.spent.pop()));
        }
    }

    /// Writes the output of each segment that `take` gives back from the pool.
    fn write_segments(
        &mut self,
        take: fn(&mut Pool<DetachedSegment>) -> Option<DetachedSegment>,
    ) -> io::Result<()> {
        self.is_output_due = true;
        while !self.has_lost_segment {
            self.compressor.write_pending(&mut self.inner)?;
            // Stays set if a worker's panic continues here.
            self.has_lost_segment = true;
            let segment = take(&mut self.pool);
            self.has_lost_segment = false;
            let Some(mut segment) = segment else {
                self.is_output_due = false;
                return Ok(());
            };
            self.compressor.attach_segment(&mut segment);
            self.spent.push(segment);
        }
        Err(io::Error::other("a thread that compressed this stream has panicked"))
    }
}

impl<W: Write> Write for ParallelEncoder<W> {
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        if self.compressor.cutter.is_full() && !input.is_empty() {
            self.end_segment(SegmentEnd::Aligned);
            self.is_output_due = true;
        }
        if self.is_output_due {
            self.write_segments(Pool::take_due)?;
        }
        Ok(self.compressor.accept(input))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flush_as(Flush::Sync)
    }
}

debug_summary!(ParallelEncoder<W: Debug>, |encoder| inner: encoder.inner);
