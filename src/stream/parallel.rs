//! Compression of one stream on several threads.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::{fmt, mem};

use super::checksum::Checksum;
use super::framing;
use super::pool::{Job, Pool};
use crate::deflate::{Deflater, WINDOW_BYTES};
use crate::{Format, Level};

/// Compresses what is written to it on several threads, in memory bounded by the thread count.
///
/// The output is that of [`compress`](crate::compress), whatever the thread count and the sizes of the
/// writes. Only [`flush`](Write::flush) changes it, by ending a block early so that all input so far can
/// be decoded. The stream is incomplete until [`finish`](Self::finish); dropping the encoder abandons it.
/// Once the inner writer has failed, every call fails.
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
pub struct ParallelEncoder<W> {
    inner: W,
    pool: Pool<Segment>,
    filling: Segment,
    spare: Vec<Segment>,
    unwritten_header: &'static [u8],
    /// Of the segments written so far.
    checksum: Checksum,
    has_started_pool: bool,
    has_failed: bool,
}

struct Segment {
    format: Format,
    level: Level,
    /// History, then the segment itself.
    data: Vec<u8>,
    history_bytes: usize,
    is_last: bool,
    compressed: Vec<u8>,
    checksum: Checksum,
}

impl Segment {
    fn new(format: Format, level: Level) -> Self {
        let (data, compressed, checksum) = (Vec::new(), Vec::new(), Checksum::new(format));
        Self { format, level, data, history_bytes: 0, is_last: false, compressed, checksum }
    }

    fn free_bytes(&self) -> usize {
        self.history_bytes + self.level.segment_bytes() - self.data.len()
    }

    fn start_after(&mut self, previous: &Self) {
        self.history_bytes = previous.data.len().min(WINDOW_BYTES);
        self.data.clear();
        self.data.reserve_exact(WINDOW_BYTES + self.level.segment_bytes());
        self.data.extend_from_slice(&previous.data[previous.data.len() - self.history_bytes..]);
    }
}

impl Job for Segment {
    type State = Option<Deflater>;

    fn run(&mut self, deflater: &mut Self::State) {
        self.checksum = Checksum::new(self.format);
        self.checksum.update(&self.data[self.history_bytes..]);
        self.compressed.clear();
        let deflater = deflater.get_or_insert_with(|| Deflater::new(self.level));
        deflater.deflate_segment(&self.data, self.history_bytes, self.is_last, &mut self.compressed);
    }
}

impl<W: Write> ParallelEncoder<W> {
    /// Compresses on up to `threads` threads of its own; with one, on the calling thread.
    pub fn new(inner: W, format: Format, level: Level, threads: NonZeroUsize) -> Self {
        Self {
            inner,
            pool: Pool::new(threads),
            filling: Segment::new(format, level),
            spare: Vec::new(),
            unwritten_header: framing::header(format, level),
            checksum: Checksum::new(format),
            has_started_pool: false,
            has_failed: false,
        }
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The inner writer. Writing to it corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Ends the stream, and gives back the flushed inner writer.
    pub fn finish(mut self) -> io::Result<W> {
        self.check_usable()?;
        if !self.has_started_pool {
            // A single segment is not worth a thread.
            self.pool = Pool::new(NonZeroUsize::MIN);
        }
        self.filling.is_last = true;
        let empty = Segment::new(self.filling.format, self.filling.level);
        self.pool.submit(mem::replace(&mut self.filling, empty));
        self.write_segments(Pool::take)?;
        self.inner.write_all(self.checksum.trailer().as_ref())?;
        self.inner.flush()?;
        Ok(self.inner)
    }

    fn check_usable(&self) -> io::Result<()> {
        if self.has_failed { Err(io::Error::other("an earlier write of this stream failed")) } else { Ok(()) }
    }

    fn submit_segment(&mut self) -> io::Result<()> {
        let mut next =
            self.spare.pop().unwrap_or_else(|| Segment::new(self.filling.format, self.filling.level));
        next.start_after(&self.filling);
        self.pool.submit(mem::replace(&mut self.filling, next));
        self.has_started_pool = true;
        self.write_segments(Pool::take_due)
    }

    fn write_segments(&mut self, take: fn(&mut Pool<Segment>) -> Option<Segment>) -> io::Result<()> {
        // Stays set after an error or a panic, either of which loses a segment.
        self.has_failed = true;
        while let Some(segment) = take(&mut self.pool) {
            self.inner.write_all(mem::take(&mut self.unwritten_header))?;
            self.inner.write_all(&segment.compressed)?;
            self.checksum.append(&segment.checksum);
            self.spare.push(segment);
        }
        self.has_failed = false;
        Ok(())
    }
}

impl<W: Write> Write for ParallelEncoder<W> {
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        self.check_usable()?;
        // A full segment waits for one more byte, which shows that it is not the last.
        if self.filling.free_bytes() == 0 && !input.is_empty() {
            self.submit_segment()?;
        }
        let taken_bytes = input.len().min(self.filling.free_bytes());
        self.filling.data.extend_from_slice(&input[..taken_bytes]);
        Ok(taken_bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.check_usable()?;
        if self.filling.data.len() > self.filling.history_bytes {
            self.submit_segment()?;
        }
        self.write_segments(Pool::take)?;
        self.inner.flush()
    }
}

impl<W: fmt::Debug> fmt::Debug for ParallelEncoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ParallelEncoder").field("inner", &self.inner).finish_non_exhaustive()
    }
}
