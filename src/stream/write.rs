//! Adapters that write to a [`Write`].
//!
//! A call that fails has taken none of its bytes, and may be repeated; so the destination may be non-blocking.
//! Call `finish` at the end, since only that reports every error.

use std::io::{self, Write};

use super::destination::{Destination, flush_fully, write_pending, write_some};
pub use super::parallel::ParallelEncoder;
use crate::{Compressor, Decompressor, Error, ErrorKind, Flush, Format, Level, Status};

/// Compresses what is written to it, into `W`. [`flush`](Write::flush) is a [`Flush::Sync`].
///
/// Dropping it finishes the stream and ignores errors, unless the thread is panicking or `W` has ever failed.
/// Where the data itself turns out to be incomplete, call [`abandon`](Self::abandon).
///
/// ```
/// use std::io::Write;
/// use plica::{Format, Level};
///
/// let mut encoder = plica::write::Encoder::new(Vec::new(), Format::Gzip, Level::default());
/// encoder.write_all(b"hello")?;
/// let packed = encoder.finish()?;
/// assert_eq!(packed, plica::compress(b"hello", Format::Gzip, Level::default()));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "only `finish` reports every error"]
pub struct Encoder<W: Write> {
    destination: Destination<W>,
    compressor: Compressor,
}

impl<W: Write> Encoder<W> {
    /// Starts a stream.
    pub fn new(inner: W, format: Format, level: Level) -> Self {
        Self::with_compressor(inner, Compressor::new(format, level))
    }

    /// Goes on with the stream of `compressor`.
    pub fn with_compressor(inner: W, compressor: Compressor) -> Self {
        Self { destination: Destination::new(inner), compressor }
    }

    /// The stream's state: its totals.
    pub fn compressor(&self) -> &Compressor {
        &self.compressor
    }

    /// The destination.
    pub fn get_ref(&self) -> &W {
        self.destination.get_ref()
    }

    /// The destination. Writing to it corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        self.destination.get_mut()
    }

    /// Does `flush`, writes all output and flushes the destination. After an error it may be called again.
    pub fn flush_as(&mut self, flush: Flush) -> io::Result<()> {
        self.destination.attempt(|inner| {
            self.compressor.flush(flush);
            write_pending(&mut self.compressor, inner)?;
            flush_fully(inner)
        })
    }

    /// Ends the stream and flushes the destination; later writes take no bytes. After an error it may be called again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.flush_as(Flush::Finish)
    }

    /// Ends the stream, and gives back the flushed destination.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.destination.take())
    }

    /// Gives back the destination and writes nothing more, so that the stream lacks its end.
    pub fn abandon(mut self) -> W {
        self.destination.take()
    }

    /// Finishes the stream and gives back its destination. Whether or not that works, a new stream to `inner`
    /// starts, with the same settings and memory.
    pub fn reset(&mut self, inner: W) -> io::Result<W> {
        let finished = self.try_finish();
        self.compressor.reset();
        let old = self.destination.replace(inner);
        finished.map(|()| old)
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.destination.attempt(|inner| {
            write_pending(&mut self.compressor, inner)?;
            Ok(self.compressor.accept(bytes))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flush_as(Flush::Sync)
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        if self.destination.may_write_on_drop() {
            let _ = self.try_finish();
        }
    }
}

/// Decompresses what is written to it, into `W`. Bytes after the end of the stream are an error, and are
/// never counted as written.
///
/// Dropping it writes the output that is left, on the same terms as for [`Encoder`].
///
/// ```
/// use plica::{Format, Level, read, write};
///
/// let mut packed = read::Encoder::new(&b"hello"[..], Format::Gzip, Level::default());
/// let mut decoder = write::Decoder::new(Vec::new(), Format::Gzip);
/// std::io::copy(&mut packed, &mut decoder)?;
/// assert_eq!(decoder.finish()?, b"hello");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "truncation is only noticed by `finish`"]
pub struct Decoder<W: Write> {
    destination: Destination<W>,
    decompressor: Decompressor,
}

impl<W: Write> Decoder<W> {
    /// Starts a stream. For gzip it reads every member.
    pub fn new(inner: W, format: Format) -> Self {
        Self::with_decompressor(inner, Decompressor::new(format))
    }

    /// Goes on with the stream of `decompressor`.
    pub fn with_decompressor(inner: W, decompressor: Decompressor) -> Self {
        Self { destination: Destination::new(inner), decompressor }
    }

    /// The stream's state: its totals and gzip header.
    pub fn decompressor(&self) -> &Decompressor {
        &self.decompressor
    }

    /// The destination.
    pub fn get_ref(&self) -> &W {
        self.destination.get_ref()
    }

    /// The destination.
    pub fn get_mut(&mut self) -> &mut W {
        self.destination.get_mut()
    }

    /// Flushes, and checks that the stream is complete. After an error from `W` it may be called again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.flush()?;
        Ok(self.decompressor.finish()?)
    }

    /// Checks that the stream is complete, and gives back the flushed destination.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.destination.take())
    }

    /// Finishes the stream and gives back its destination. Whether or not that works, a new stream to `inner`
    /// starts, with the same settings and memory.
    pub fn reset(&mut self, inner: W) -> io::Result<W> {
        let finished = self.try_finish();
        self.decompressor.reset();
        let old = self.destination.replace(inner);
        finished.map(|()| old)
    }

    /// Writes all that the input so far gives.
    fn drain(&mut self) -> io::Result<Status> {
        loop {
            while !self.decompressor.pending().is_empty() {
                let count =
                    self.destination.attempt(|inner| write_some(inner, self.decompressor.pending()))?;
                self.decompressor.mark_delivered(count);
            }
            match self.decompressor.outcome()? {
                Status::NeedsOutput => _ = self.decompressor.decode(&[]),
                status => return Ok(status),
            }
        }
    }
}

impl<W: Write> Write for Decoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        while !bytes.is_empty() {
            if self.drain()? == Status::Finished {
                return Err(Error::new(ErrorKind::TrailingData, self.decompressor.total_in()).into());
            }
            match self.decompressor.decode(bytes) {
                0 => {}
                used_bytes => return Ok(used_bytes),
            }
        }
        Ok(0)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        self.destination.attempt(flush_fully)
    }
}

impl<W: Write> Drop for Decoder<W> {
    fn drop(&mut self) {
        if self.destination.may_write_on_drop() {
            let _ = self.flush();
        }
    }
}
