//! Adapters that write to a [`Write`].
//!
//! A call that fails has taken none of its bytes, and may be repeated. Call `finish` at the end: dropping an
//! adapter writes nothing, so that a stream given up halfway never looks complete.

use std::io::{self, Write};

pub use super::parallel::ParallelEncoder;
use crate::{Compressor, Decompressor, Error, ErrorKind, Flush, Format, Level, Status};

/// Writes at least one byte of `bytes`, and returns how many.
fn write_some(writer: &mut impl Write, bytes: &[u8]) -> io::Result<usize> {
    loop {
        match writer.write(bytes) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

pub(super) fn write_pending(compressor: &mut Compressor, writer: &mut impl Write) -> io::Result<()> {
    while !compressor.pending().is_empty() {
        let count = write_some(writer, compressor.pending())?;
        compressor.mark_delivered(count);
    }
    Ok(())
}

/// Flushes, again if it is interrupted.
pub(super) fn flush_fully(writer: &mut impl Write) -> io::Result<()> {
    loop {
        match writer.flush() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Compresses what is written to it, into `W`. [`flush`](Write::flush) is a [`Flush::Sync`].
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
#[must_use = "the stream is incomplete until `finish` is called"]
pub struct Encoder<W> {
    inner: W,
    compressor: Compressor,
}

impl<W: Write> Encoder<W> {
    /// Starts a stream.
    pub fn new(inner: W, format: Format, level: Level) -> Self {
        Self::with_compressor(inner, Compressor::new(format, level))
    }

    /// Goes on with the stream of `compressor`.
    pub fn with_compressor(inner: W, compressor: Compressor) -> Self {
        Self { inner, compressor }
    }

    /// The destination.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The destination. Writing to it corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Ends the stream and flushes the destination. After an error it may be called again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.flush_as(Flush::Finish)
    }

    /// Ends the stream, and gives back the flushed destination.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.inner)
    }

    fn drain(&mut self) -> io::Result<()> {
        write_pending(&mut self.compressor, &mut self.inner)
    }

    fn flush_as(&mut self, flush: Flush) -> io::Result<()> {
        self.compressor.flush(flush);
        self.drain()?;
        self.inner.flush()
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.drain()?;
        Ok(self.compressor.accept(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flush_as(Flush::Sync)
    }
}

/// Decompresses what is written to it, into `W`. Bytes after the end of the stream are an error.
#[derive(Debug)]
#[must_use = "truncation is only noticed by `finish`"]
pub struct Decoder<W> {
    inner: W,
    decompressor: Decompressor,
}

impl<W: Write> Decoder<W> {
    /// Starts a stream. For gzip it reads every member.
    pub fn new(inner: W, format: Format) -> Self {
        Self::with_decompressor(inner, Decompressor::new(format))
    }

    /// Goes on with the stream of `decompressor`.
    pub fn with_decompressor(inner: W, decompressor: Decompressor) -> Self {
        Self { inner, decompressor }
    }

    /// The stream's state: its totals and gzip header.
    pub fn decompressor(&self) -> &Decompressor {
        &self.decompressor
    }

    /// The destination.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The destination.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Flushes, and checks that the stream is complete. After an error from `W` it may be called again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.flush()?;
        Ok(self.decompressor.finish()?)
    }

    /// Checks that the stream is complete, and gives back the flushed destination.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.inner)
    }

    /// Writes all that the input so far gives.
    fn drain(&mut self) -> io::Result<Status> {
        loop {
            while !self.decompressor.pending().is_empty() {
                let count = write_some(&mut self.inner, self.decompressor.pending())?;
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
        self.inner.flush()
    }
}
