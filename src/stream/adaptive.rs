//! A stream of bytes in [adaptive Huffman coding](crate::coding::AdaptiveCode), with a checksum.
//!
//! Only Plica reads this format. It finds no repeats, so DEFLATE is nearly always smaller, and faster too.
//!
//! ```
//! use std::io::{Read, Write};
//! use plica::adaptive::{Decoder, Encoder};
//!
//! let mut encoder = Encoder::new(Vec::new());
//! encoder.write_all(b"abracadabra")?;
//! let packed = encoder.finish()?;
//! let mut text = String::new();
//! Decoder::new(&packed[..]).read_to_string(&mut text)?;
//! assert_eq!(text, "abracadabra");
//! # Ok::<(), std::io::Error>(())
//! ```

use std::fmt;
use std::io::{self, BufRead, Read, Write};

use crc32fast::Hasher;

use super::destination::{flush_fully, write_some};
use super::reading::read_buffered;
use crate::bits::{BitReader, Carry};
use crate::coding::{self, AdaptiveCode, BitString};
use crate::error::{Error, ErrorKind};

/// The first bytes of every stream.
pub const MAGIC: [u8; 4] = *b"\x89FGK";
const VERSION: u32 = 1;
const END_MARKER: u32 = 256;
const PIECE_BYTES: usize = 64 << 10;

fn fresh_code() -> AdaptiveCode {
    AdaptiveCode::new(END_MARKER as usize + 1).expect("the size is allowed")
}

/// Compresses what is written to it. The stream is incomplete until [`finish`](Self::finish), and
/// [`flush`](Write::flush) holds back up to seven bits. An error from `W` in a write or a flush loses nothing.
#[derive(Debug)]
#[must_use = "the stream is incomplete until `finish` is called"]
pub struct Encoder<W> {
    inner: W,
    code: AdaptiveCode,
    unwritten: BitString,
    crc: Hasher,
}

impl<W: Write> Encoder<W> {
    /// Starts a stream.
    pub fn new(inner: W) -> Self {
        let mut unwritten = BitString::default();
        unwritten.append(|appender| {
            appender.put(u32::from_le_bytes(MAGIC).into(), 32);
            appender.put(VERSION.into(), 8);
        });
        Self { inner, code: fresh_code(), unwritten, crc: Hasher::new() }
    }

    /// Ends the stream, and gives back the flushed destination.
    pub fn finish(mut self) -> io::Result<W> {
        self.unwritten.append(|appender| self.code.put(END_MARKER, appender));
        self.inner.write_all(&[self.unwritten.as_bytes(), &self.crc.finalize().to_le_bytes()].concat())?;
        flush_fully(&mut self.inner)?;
        Ok(self.inner)
    }

    fn write_full_bytes(&mut self) -> io::Result<()> {
        while !self.unwritten.full_bytes().is_empty() {
            let count = write_some(&mut self.inner, self.unwritten.full_bytes())?;
            self.unwritten.drop_bytes(count);
        }
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        if self.unwritten.full_bytes().len() >= PIECE_BYTES {
            self.write_full_bytes()?;
        }
        let piece = &input[..input.len().min(PIECE_BYTES)];
        self.crc.update(piece);
        self.unwritten.append(|appender| piece.iter().for_each(|&byte| self.code.put(byte.into(), appender)));
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_full_bytes()?;
        flush_fully(&mut self.inner)
    }
}

/// What comes next in the stream.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Magic,
    Version,
    Symbols,
    Padding,
    Checksum,
    End,
}

/// Reads a stream from `R`, and gives the original. Errors are those of [`bufread::Decoder`](crate::bufread::Decoder),
/// and here too the bytes after the stream stay in `R`.
pub struct Decoder<R> {
    inner: R,
    state: State,
    carry: Carry,
    consumed_bytes: u64,
    delivered: usize,
    /// It counts once the output is delivered.
    defect: Option<Error>,
}

struct State {
    part: Part,
    code: AdaptiveCode,
    crc: Hasher,
    output: Vec<u8>,
}

impl State {
    /// Reads one part, or symbols until the output is full. `Truncated` asks for more input.
    fn advance(&mut self, reader: &mut BitReader<'_>) -> Result<Part, ErrorKind> {
        let (bits, due, defect, next) = match self.part {
            Part::Magic => (32, u32::from_le_bytes(MAGIC), ErrorKind::NotAdaptive, Part::Version),
            Part::Version => (8, VERSION, ErrorKind::UnknownAdaptiveVersion, Part::Symbols),
            Part::Symbols => {
                let start = self.output.len();
                let result = self.read_symbols(reader);
                self.crc.update(&self.output[start..]);
                return result;
            }
            Part::Padding => (reader.available_bits() % 8, 0, ErrorKind::InvalidAdaptiveCode, Part::Checksum),
            Part::Checksum => (32, self.crc.clone().finalize(), ErrorKind::Checksum, Part::End),
            Part::End => return Ok(Part::End),
        };
        if reader.look(bits).ok_or(ErrorKind::Truncated)? != due {
            return Err(defect);
        }
        reader.consume(bits);
        Ok(next)
    }

    fn read_symbols(&mut self, reader: &mut BitReader<'_>) -> Result<Part, ErrorKind> {
        while self.output.len() < PIECE_BYTES {
            match self.code.take(reader) {
                Ok(END_MARKER) => return Ok(Part::Padding),
                Ok(byte) => self.output.push(byte as u8),
                Err(coding::Error::Truncated) => return Err(ErrorKind::Truncated),
                Err(_) => return Err(ErrorKind::InvalidAdaptiveCode),
            }
        }
        Ok(Part::Symbols)
    }
}

impl<R: BufRead> Decoder<R> {
    /// Starts a stream.
    pub fn new(inner: R) -> Self {
        let state = State { part: Part::Magic, code: fresh_code(), crc: Hasher::new(), output: Vec::new() };
        Self { inner, state, carry: Carry::default(), consumed_bytes: 0, delivered: 0, defect: None }
    }

    /// Gives back the source.
    pub fn into_inner(self) -> R {
        self.inner
    }

    fn decode(&mut self) -> io::Result<()> {
        let input = self.inner.fill_buf()?;
        let mut reader = BitReader::new(&input[..input.len().min(PIECE_BYTES)], self.carry);
        let halt = loop {
            match self.state.advance(&mut reader) {
                Ok(part) if part == self.state.part => break None,
                Ok(part) => self.state.part = part,
                Err(kind) => break Some(kind),
            }
        };
        let offset = (self.consumed_bytes * 8).wrapping_add_signed(reader.position_bits()) / 8;
        match halt {
            None => reader.unread_whole_bytes(),
            Some(ErrorKind::Truncated) if !input.is_empty() => {}
            Some(ErrorKind::Truncated) => {
                self.defect = Some(Error::new(ErrorKind::Truncated, self.consumed_bytes))
            }
            Some(kind) => self.defect = Some(Error::new(kind, offset)),
        }
        let (used_bytes, carry) = reader.finish();
        (self.carry, self.consumed_bytes) = (carry, self.consumed_bytes + used_bytes as u64);
        self.inner.consume(used_bytes);
        Ok(())
    }
}

impl<R: BufRead> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.delivered == self.state.output.len() && self.state.part != Part::End {
            self.defect.clone().map_or(Ok(()), Err)?;
            self.state.output.clear();
            self.delivered = 0;
            self.decode()?;
        }
        Ok(&self.state.output[self.delivered..])
    }

    fn consume(&mut self, amount: usize) {
        self.delivered = self.state.output.len().min(self.delivered.saturating_add(amount));
    }
}

impl<R: BufRead> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

impl<R: fmt::Debug> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Decoder").field("inner", &self.inner).finish_non_exhaustive()
    }
}
