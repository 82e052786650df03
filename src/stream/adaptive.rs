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

use std::io::{self, BufRead, Read, Write};

use crc32fast::Hasher;

use super::copy_out::read_buffered;
use super::retry::{flush_fully, write_some};
use crate::bits::{BitReader, Carry};
use crate::coding::{self, AdaptiveCode, BitString};
use crate::error::{Error, ErrorKind};

/// The first bytes of every stream.
pub const MAGIC: [u8; 4] = *b"\x89FGK";
const VERSION: u32 = 1;
/// The symbol that ends the data. Those below it are the bytes.
const END_MARKER: u32 = 256;
/// The most that is coded in one step, in either direction.
const BUFFER_BYTES: usize = 64 << 10;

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
        if self.unwritten.full_bytes().len() >= BUFFER_BYTES {
            self.write_full_bytes()?;
        }
        let taken = &input[..input.len().min(BUFFER_BYTES)];
        self.crc.update(taken);
        self.unwritten.append(|appender| taken.iter().for_each(|&byte| self.code.put(byte.into(), appender)));
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_full_bytes()?;
        flush_fully(&mut self.inner)
    }
}

/// The section of the stream that comes next (`spec/adaptive.md`).
#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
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
    parser: AdaptiveParser,
    carry: Carry,
    consumed_bytes: u64,
    delivered: usize,
    /// A defect that was found. It is reported once the output before it has been delivered.
    defect: Option<Error>,
}

/// The state of a [`Decoder`] apart from its input: where it is in the stream, the code so far, and the output.
struct AdaptiveParser {
    section: Section,
    code: AdaptiveCode,
    crc: Hasher,
    output: Vec<u8>,
}

impl AdaptiveParser {
    /// Reads one section, or symbols until the output is full. `Truncated` asks for more input.
    fn advance(&mut self, reader: &mut BitReader<'_>) -> Result<Section, ErrorKind> {
        let (bits, due, defect, next) = match self.section {
            Section::Magic => (32, u32::from_le_bytes(MAGIC), ErrorKind::NotAdaptive, Section::Version),
            Section::Version => (8, VERSION, ErrorKind::UnknownAdaptiveVersion, Section::Symbols),
            Section::Symbols => {
                let start = self.output.len();
                let result = self.read_symbols(reader);
                self.crc.update(&self.output[start..]);
                return result;
            }
            Section::Padding => {
                (reader.available_bits() % 8, 0, ErrorKind::InvalidAdaptiveCode, Section::Checksum)
            }
            Section::Checksum => (32, self.crc.clone().finalize(), ErrorKind::Checksum, Section::End),
            Section::End => return Ok(Section::End),
        };
        if reader.look(bits).ok_or(ErrorKind::Truncated)? != due {
            return Err(defect);
        }
        reader.consume(bits);
        Ok(next)
    }

    fn read_symbols(&mut self, reader: &mut BitReader<'_>) -> Result<Section, ErrorKind> {
        while self.output.len() < BUFFER_BYTES {
            match self.code.take(reader) {
                Ok(END_MARKER) => return Ok(Section::Padding),
                Ok(byte) => self.output.push(byte as u8),
                Err(coding::Error::Truncated) => return Err(ErrorKind::Truncated),
                Err(_) => return Err(ErrorKind::InvalidAdaptiveCode),
            }
        }
        Ok(Section::Symbols)
    }
}

impl<R: BufRead> Decoder<R> {
    /// Starts a stream.
    pub fn new(inner: R) -> Self {
        let parser = AdaptiveParser {
            section: Section::Magic,
            code: fresh_code(),
            crc: Hasher::new(),
            output: Vec::new(),
        };
        Self { inner, parser, carry: Carry::default(), consumed_bytes: 0, delivered: 0, defect: None }
    }

    /// Gives back the source.
    pub fn into_inner(self) -> R {
        self.inner
    }

    fn decode(&mut self) -> io::Result<()> {
        let input = self.inner.fill_buf()?;
        let mut reader = BitReader::new(&input[..input.len().min(BUFFER_BYTES)], self.carry);
        let halt = loop {
            match self.parser.advance(&mut reader) {
                Ok(section) if section == self.parser.section => break None,
                Ok(section) => self.parser.section = section,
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
        while self.delivered == self.parser.output.len() && self.parser.section != Section::End {
            self.defect.clone().map_or(Ok(()), Err)?;
            self.parser.output.clear();
            self.delivered = 0;
            self.decode()?;
        }
        Ok(&self.parser.output[self.delivered..])
    }

    fn consume(&mut self, amount: usize) {
        self.delivered = self.parser.output.len().min(self.delivered.saturating_add(amount));
    }
}

impl<R: BufRead> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

debug_summary!(Decoder<R: Debug>, |decoder| inner: decoder.inner);
