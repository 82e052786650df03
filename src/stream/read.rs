//! Adapters that read from any [`Read`], through a buffer.
//!
//! They may read past the end of the stream; those in [`bufread`] do not.

use std::io::{self, BufRead, BufReader, Read};
use std::mem;

use super::bufread;
pub use crate::parallel::decoder::ParallelDecoder;
use crate::{Compressor, Decompressor, Flush, Format, Level};

const BUFFER_BYTES: usize = 64 * 1024;

/// Reads compressed data from `R`, and gives the original. Errors are those of [`bufread::Decoder`].
///
/// ```
/// use std::io::Read;
///
/// let packed = plica::compress(b"hello", plica::Format::Gzip, plica::Level::default());
/// let mut text = String::new();
/// plica::read::Decoder::new(&packed[..], plica::Format::Gzip).read_to_string(&mut text)?;
/// assert_eq!(text, "hello");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[doc(alias("GzDecoder", "MultiGzDecoder", "ZlibDecoder", "DeflateDecoder", "gzread"))]
pub struct Decoder<R>(bufread::Decoder<BufReader<R>>);

/// Reads data from `R`, and gives it compressed. [`write::Decoder`](crate::write::Decoder) has an example.
#[derive(Debug)]
#[doc(alias("GzEncoder", "ZlibEncoder", "DeflateEncoder"))]
pub struct Encoder<R>(bufread::Encoder<BufReader<R>>);

impl<R: Read> Decoder<R> {
    /// Starts a stream. For gzip it reads every member.
    pub fn new(inner: R, format: Format) -> Self {
        Self::with_decompressor(inner, Decompressor::new(format))
    }

    /// Goes on with the stream of `decompressor`.
    pub fn with_decompressor(inner: R, decompressor: Decompressor) -> Self {
        Self(bufread::Decoder::with_decompressor(BufReader::with_capacity(BUFFER_BYTES, inner), decompressor))
    }

    /// The stream's state: its totals and gzip header.
    pub fn decompressor(&self) -> &Decompressor {
        self.0.decompressor()
    }

    /// What has been read from the source and not used: once the stream has ended, the first bytes after it.
    pub fn unused_input(&self) -> &[u8] {
        self.0.get_ref().buffer()
    }
}

impl<R: Read> Encoder<R> {
    /// Starts a stream.
    pub fn new(inner: R, format: Format, level: Level) -> Self {
        Self::with_compressor(inner, Compressor::new(format, level))
    }

    /// Goes on with the stream of `compressor`.
    pub fn with_compressor(inner: R, compressor: Compressor) -> Self {
        Self(bufread::Encoder::with_compressor(BufReader::with_capacity(BUFFER_BYTES, inner), compressor))
    }

    /// The stream's state: its totals.
    pub fn compressor(&self) -> &Compressor {
        self.0.compressor()
    }

    /// See [`bufread::Encoder::flush_as`].
    pub fn flush_as(&mut self, flush: Flush) {
        self.0.flush_as(flush);
    }
}

/// Defines the methods that both adapters hand on to their `bufread` twin.
macro_rules! pass_through {
    ($($adapter:ident),*) => {$(
        impl<R> $adapter<R> {
            /// The source.
            pub fn get_ref(&self) -> &R {
                self.0.get_ref().get_ref()
            }

            /// The source. What is read from it here is missing from the stream.
            pub fn get_mut(&mut self) -> &mut R {
                self.0.get_mut().get_mut()
            }

            /// Gives back the source. What was read ahead from it is lost.
            pub fn into_inner(self) -> R {
                self.0.into_inner().into_inner()
            }
        }

        impl<R: Read> $adapter<R> {
            /// Starts a new stream at the first byte not yet used, with the same settings and memory.
            pub fn restart(&mut self) {
                self.0.restart();
            }

            /// Starts a new stream from `inner`, with the same settings and memory, and gives back the old source.
            /// What was read ahead from that is lost.
            pub fn reset(&mut self, inner: R) -> R {
                self.restart();
                let buffered = self.0.get_mut();
                buffered.consume(buffered.buffer().len());
                mem::replace(buffered.get_mut(), inner)
            }
        }

        impl<R: Read> Read for $adapter<R> {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                self.0.read(buffer)
            }
        }
    )*};
}

pass_through!(Decoder, Encoder);

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.0.consume(amount);
    }
}
