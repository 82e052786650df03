//! Adapters that write to a [`Write`].
//!
//! A call that fails has taken none of its bytes, and may be repeated; so the destination may be non-blocking.
//! Call `finish` at the end, since only that reports every error.

use std::io::{self, Write};
use std::{mem, thread};

use super::retry::{flush_fully, write_some};
pub use crate::parallel::encoder::ParallelEncoder;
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
#[doc(alias("GzEncoder", "ZlibEncoder", "DeflateEncoder", "gzwrite"))]
pub struct Encoder<W: Write> {
    destination: WatchedWriter<W>,
    compressor: Compressor,
}

impl<W: Write> Encoder<W> {
    /// Starts a stream.
    pub fn new(inner: W, format: Format, level: Level) -> Self {
        Self::with_compressor(inner, Compressor::new(format, level))
    }

    /// Goes on with the stream of `compressor`.
    pub fn with_compressor(inner: W, compressor: Compressor) -> Self {
        Self { destination: WatchedWriter::new(inner), compressor }
    }

    /// The stream's state: its totals.
    pub fn compressor(&self) -> &Compressor {
        &self.compressor
    }

    /// Does `flush`, writes all output and flushes the destination. After an error it may be called again.
    pub fn flush_as(&mut self, flush: Flush) -> io::Result<()> {
        self.destination.attempt(|inner| {
            self.compressor.flush(flush);
            self.compressor.write_pending(inner)?;
            flush_fully(inner)
        })
    }

    /// Ends the stream and flushes the destination; later writes take no bytes. After an error it may be called again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.flush_as(Flush::Finish)
    }

    /// Gives back the destination and writes nothing more, so that the stream lacks its end.
    pub fn abandon(mut self) -> W {
        self.destination.take()
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.destination.attempt(|inner| {
            self.compressor.write_pending(inner)?;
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
#[doc(alias("GzDecoder", "MultiGzDecoder", "ZlibDecoder", "DeflateDecoder"))]
pub struct Decoder<W: Write> {
    destination: WatchedWriter<W>,
    decompressor: Decompressor,
}

impl<W: Write> Decoder<W> {
    /// Starts a stream. For gzip it reads every member.
    pub fn new(inner: W, format: Format) -> Self {
        Self::with_decompressor(inner, Decompressor::new(format))
    }

    /// Goes on with the stream of `decompressor`.
    pub fn with_decompressor(inner: W, decompressor: Decompressor) -> Self {
        Self { destination: WatchedWriter::new(inner), decompressor }
    }

    /// The stream's state: its totals and gzip header.
    pub fn decompressor(&self) -> &Decompressor {
        &self.decompressor
    }

    /// Flushes, and checks that the stream is complete. After an error from `W` it may be called again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.flush()?;
        Ok(self.decompressor.finish()?)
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

/// Defines the methods that are the same for both adapters. `$codec` is the field that holds the stream.
macro_rules! destination_methods {
    ($($adapter:ident.$codec:ident),*) => {$(
        impl<W: Write> $adapter<W> {
            /// The destination.
            pub fn get_ref(&self) -> &W {
                self.destination.inner.as_ref().expect("not yet taken")
            }

            /// The destination. What is written to it here lands amid the output, and corrupts a compressed stream.
            pub fn get_mut(&mut self) -> &mut W {
                self.destination.get_mut()
            }

            /// Does [`try_finish`](Self::try_finish), and gives back the flushed destination.
            pub fn finish(mut self) -> io::Result<W> {
                self.try_finish()?;
                Ok(self.destination.take())
            }

            /// Finishes the stream and gives back its destination. Whether or not that works, a new stream to `inner`
            /// starts, with the same settings and memory.
            pub fn reset(&mut self, inner: W) -> io::Result<W> {
                let finished = self.try_finish();
                self.$codec.reset();
                let old = mem::replace(&mut self.destination, WatchedWriter::new(inner)).take();
                finished.map(|()| old)
            }
        }
    )*};
}

destination_methods!(Encoder.compressor, Decoder.decompressor);

impl Compressor {
    /// Writes all the output that waits. After an error, what was not written still waits.
    pub(crate) fn write_pending(&mut self, writer: &mut impl Write) -> io::Result<()> {
        while !self.pending().is_empty() {
            let count = write_some(writer, self.pending())?;
            self.mark_delivered(count);
        }
        Ok(())
    }
}

/// An adapter's destination, and whether it has ever failed. That decides whether a dropped adapter still writes.
#[derive(Debug)]
struct WatchedWriter<W> {
    /// It is `None` only after it has been given back, while the adapter is dropped.
    inner: Option<W>,
    /// After an error the adapter's user may have given up on some data, even if later calls worked.
    has_ever_failed: bool,
}

impl<W> WatchedWriter<W> {
    fn new(inner: W) -> Self {
        Self { inner: Some(inner), has_ever_failed: false }
    }

    fn get_mut(&mut self) -> &mut W {
        self.inner.as_mut().expect("not yet taken")
    }

    fn take(&mut self) -> W {
        self.inner.take().expect("not yet taken")
    }

    /// Runs `job` on the writer, and notes a failure. A panic counts as one, even if it is caught.
    fn attempt<T>(&mut self, job: impl FnOnce(&mut W) -> io::Result<T>) -> io::Result<T> {
        let had_failed = mem::replace(&mut self.has_ever_failed, true);
        let value = job(self.get_mut())?;
        self.has_ever_failed = had_failed;
        Ok(value)
    }

    fn may_write_on_drop(&self) -> bool {
        self.inner.is_some() && !self.has_ever_failed && !thread::panicking()
    }
}
