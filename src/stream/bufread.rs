//! Adapters that read from a [`BufRead`], and take from it only what they use.
//!
//! ```
//! use std::io::{self, Read};
//! use plica::bufread::{Decoder, Encoder};
//! use plica::{Format, Level};
//!
//! let mut message = Vec::new();
//! Encoder::new(&b"body"[..], Format::Zlib, Level::default()).read_to_end(&mut message)?;
//! message.extend(b"signature");
//!
//! let mut rest = &message[..];
//! assert_eq!(io::read_to_string(Decoder::new(&mut rest, Format::Zlib))?, "body");
//! assert_eq!(rest, b"signature");
//! # Ok::<(), io::Error>(())
//! ```

use std::io::{self, BufRead, Read};
use std::mem;

use super::copy_out::{copy_prefix, read_buffered};
use crate::{Compressor, Decompressor, Flush, Format, Level, Status};

/// Reads compressed data from `R`, and gives the original.
///
/// Bytes after the end of the stream stay in `R`. Input that ends early is [`io::ErrorKind::UnexpectedEof`],
/// a defect is [`io::ErrorKind::InvalidData`], and both hold an [`Error`](crate::Error). An error from `R`
/// loses nothing: the call may be repeated.
#[derive(Debug)]
#[doc(alias("GzDecoder", "MultiGzDecoder", "ZlibDecoder", "DeflateDecoder"))]
pub struct Decoder<R> {
    inner: R,
    decompressor: Decompressor,
}

impl<R: BufRead> Decoder<R> {
    /// Starts a stream. For gzip it reads every member.
    pub fn new(inner: R, format: Format) -> Self {
        Self::with_decompressor(inner, Decompressor::new(format))
    }

    /// Goes on with the stream of `decompressor`.
    pub fn with_decompressor(inner: R, decompressor: Decompressor) -> Self {
        Self { inner, decompressor }
    }
}

impl<R> Decoder<R> {
    /// The stream's state: its totals and gzip header.
    pub fn decompressor(&self) -> &Decompressor {
        &self.decompressor
    }
}

impl<R: BufRead> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.decompressor.pending().is_empty() {
            match self.decompressor.outcome()? {
                Status::Finished => break,
                // What the input so far gives comes first: asking for more may block.
                Status::NeedsOutput => _ = self.decompressor.decode(&[]),
                Status::NeedsInput => {
                    let input = self.inner.fill_buf()?;
                    if input.is_empty() {
                        self.decompressor.finish()?;
                        break;
                    }
                    let used_bytes = self.decompressor.decode(input);
                    self.inner.consume(used_bytes);
                }
            }
        }
        Ok(self.decompressor.pending())
    }

    fn consume(&mut self, amount: usize) {
        self.decompressor.mark_delivered(amount.min(self.decompressor.pending().len()));
    }
}

impl<R: BufRead> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

/// Reads data from `R`, and gives it compressed. An error from `R` loses nothing.
#[derive(Debug)]
#[doc(alias("GzEncoder", "ZlibEncoder", "DeflateEncoder"))]
pub struct Encoder<R> {
    inner: R,
    compressor: Compressor,
}

impl<R: BufRead> Encoder<R> {
    /// Starts a stream.
    pub fn new(inner: R, format: Format, level: Level) -> Self {
        Self::with_compressor(inner, Compressor::new(format, level))
    }

    /// Goes on with the stream of `compressor`.
    pub fn with_compressor(inner: R, compressor: Compressor) -> Self {
        Self { inner, compressor }
    }
}

impl<R> Encoder<R> {
    /// The stream's state: its totals.
    pub fn compressor(&self) -> &Compressor {
        &self.compressor
    }

    /// Does `flush` after the input taken so far; the next reads give its output. When the source would block, this
    /// lets out what has been held back.
    pub fn flush_as(&mut self, flush: Flush) {
        self.compressor.flush(flush);
    }
}

impl<R: BufRead> Read for Encoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.compressor.pending().is_empty()
            && !self.compressor.cutter.is_finished()
            && !buffer.is_empty()
        {
            let used_bytes = self.compressor.accept(self.inner.fill_buf()?);
            self.inner.consume(used_bytes);
            if used_bytes == 0 {
                self.compressor.flush(Flush::Finish);
            }
        }
        let count = copy_prefix(self.compressor.pending(), buffer);
        self.compressor.mark_delivered(count);
        Ok(count)
    }
}

/// Defines the methods that are the same for both adapters. `$codec` is the field that holds the stream.
macro_rules! source_methods {
    ($($adapter:ident.$codec:ident),*) => {$(
        impl<R> $adapter<R> {
            /// The source.
            pub fn get_ref(&self) -> &R {
                &self.inner
            }

            /// The source. What is read from it here, before the stream has ended, is missing from the stream.
            pub fn get_mut(&mut self) -> &mut R {
                &mut self.inner
            }

            /// Gives back the source.
            pub fn into_inner(self) -> R {
                self.inner
            }

            /// Starts a new stream where the source now stands, with the same settings and memory.
            pub fn restart(&mut self) {
                self.$codec.reset();
            }

            /// Starts a new stream from `inner`, with the same settings and memory, and gives back the old source.
            pub fn reset(&mut self, inner: R) -> R {
                self.restart();
                mem::replace(&mut self.inner, inner)
            }
        }
    )*};
}

source_methods!(Decoder.decompressor, Encoder.compressor);
