//! Reading, and if need be inflating, an archive into buffers that can be handed to another thread.
//!
//! gzip's checksum is left to whoever takes the chunks, so that the inflating thread does nothing else.

use std::io::{self, Read};

use crate::archive::source::fill;
use crate::error::{Error, ErrorKind};
use crate::inflate::{Dialect, Inflater, Output, Status};
use crate::stream::gzip::HeaderParser;
use crate::symbols::WINDOW_BYTES;

const INPUT_BYTES: usize = 256 << 10;
const CHUNK_BYTES: usize = 256 << 10;
/// A short read after a seek, since the next entry may be skipped too.
const AFTER_SEEK_BYTES: usize = 8 << 10;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

#[derive(Default)]
pub struct Chunk {
    pub bytes: Vec<u8>,
    /// The data is `bytes[start..end]`. It may be empty.
    pub start: usize,
    pub end: usize,
    pub sequel: Sequel,
}

/// What comes after a chunk's data.
#[derive(Default)]
pub enum Sequel {
    #[default]
    More,
    /// The end of a gzip member, whose trailer is at this offset of the compressed input.
    Trailer {
        crc32: u32,
        size_bytes: u32,
        offset: u64,
    },
    End {
        has_trailing_data: bool,
    },
    Fault(Fault),
}

/// Why the input cannot be read any further.
#[derive(Debug)]
pub enum Fault {
    Io(io::Error),
    Gzip(Error),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// Moves a reader forwards by at most this many bytes, and returns how many there were.
pub type Skip<R> = fn(&mut R, u64) -> io::Result<u64>;

pub struct Chunker<R> {
    input: Buffered<R>,
    gzip: Option<Gzip>,
    skip: Option<Skip<R>>,
    has_just_skipped: bool,
}

impl<R: Read> Chunker<R> {
    /// `is_plain` sees the first block, or all there is, since a name may begin as gzip does.
    pub fn new(mut reader: R, skip: Option<Skip<R>>, is_plain: fn(&[u8]) -> bool) -> io::Result<Self> {
        let mut bytes = vec![0; INPUT_BYTES];
        let end = fill(&mut reader, &mut bytes[..super::header::BLOCK_BYTES])?;
        let is_gzip = bytes.starts_with(&GZIP_MAGIC) && !is_plain(&bytes[..end]);
        let gzip = is_gzip.then(|| Gzip {
            inflater: Inflater::new(Dialect::Deflate),
            history: Vec::new(),
            is_in_member: false,
        });
        Ok(Self {
            input: Buffered { reader, bytes, start: 0, end, offset: 0 },
            gzip,
            skip,
            has_just_skipped: false,
        })
    }

    pub fn is_gzip(&self) -> bool {
        self.gzip.is_some()
    }

    /// Waits for input only while it has no data to give.
    pub fn refill(&mut self, chunk: &mut Chunk) {
        chunk.bytes.resize(WINDOW_BYTES + CHUNK_BYTES, 0);
        (chunk.start, chunk.end) = (0, 0);
        let sequel = match &mut self.gzip {
            Some(gzip) => gzip.inflate(&mut self.input, chunk),
            None => self.copy(chunk),
        };
        chunk.sequel = sequel.unwrap_or_else(Sequel::Fault);
    }

    /// Passes over up to `length` bytes if that can be done without reading, and returns the count.
    pub fn skip(&mut self, length: u64) -> io::Result<u64> {
        match self.skip {
            Some(skip) if self.gzip.is_none() && self.input.start == self.input.end => {
                self.has_just_skipped = true;
                skip(&mut self.input.reader, length)
            }
            _ => Ok(0),
        }
    }

    fn copy(&mut self, chunk: &mut Chunk) -> Result<Sequel, Fault> {
        let input = &mut self.input;
        if input.start < input.end {
            chunk.end = (&input.bytes[input.start..input.end]).read(&mut chunk.bytes)?;
            input.consume(chunk.end);
        } else {
            let length =
                if std::mem::take(&mut self.has_just_skipped) { AFTER_SEEK_BYTES } else { CHUNK_BYTES };
            chunk.end = read_some(&mut input.reader, &mut chunk.bytes[..length])?;
        }
        Ok(if chunk.end == 0 { Sequel::End { has_trailing_data: false } } else { Sequel::More })
    }
}

struct Gzip {
    inflater: Inflater,
    /// The end of the member's output so far.
    history: Vec<u8>,
    is_in_member: bool,
}

impl Gzip {
    fn inflate(&mut self, input: &mut Buffered<impl Read>, chunk: &mut Chunk) -> Result<Sequel, Fault> {
        if !self.is_in_member {
            if let Some(end) = read_header(input)? {
                return Ok(end);
            }
            self.inflater.restart(input.offset);
            self.history.clear();
            self.is_in_member = true;
        }
        chunk.start = self.history.len();
        chunk.end = chunk.start;
        chunk.bytes[..chunk.start].copy_from_slice(&self.history);
        loop {
            let mut output = Output::new(&mut chunk.bytes, chunk.end);
            let (used_bytes, result) =
                self.inflater.inflate(&input.bytes[input.start..input.end], &mut output);
            chunk.end = output.filled;
            input.consume(used_bytes);
            match result.map_err(Fault::Gzip)? {
                Status::Finished => break,
                Status::NeedsInput if chunk.end == chunk.start => {
                    _ = input.peek()?.ok_or_else(|| input.cut())?
                }
                Status::NeedsInput | Status::NeedsOutput => {
                    self.history.clear();
                    self.history
                        .extend_from_slice(&chunk.bytes[chunk.end.saturating_sub(WINDOW_BYTES)..chunk.end]);
                    return Ok(Sequel::More);
                }
            }
        }
        self.is_in_member = false;
        let offset = input.offset;
        Ok(Sequel::Trailer { crc32: input.u32()?, size_bytes: input.u32()?, offset })
    }
}

/// Reads the header of the next member, or tells how the input ends instead.
fn read_header(input: &mut Buffered<impl Read>) -> Result<Option<Sequel>, Fault> {
    // Padding, as bsdtar adds on a pipe.
    while input.peek()? == Some(0) {
        input.consume(1);
    }
    if input.peek()?.is_none() {
        return Ok(Some(Sequel::End { has_trailing_data: false }));
    }
    let mut parser = HeaderParser::default();
    loop {
        let offset = input.offset;
        match parser.push(input.byte()?) {
            Ok(None) => {}
            Ok(Some(_)) => return Ok(None),
            Err((ErrorKind::NotGzip, _)) => return Ok(Some(Sequel::End { has_trailing_data: true })),
            Err((kind, back_bytes)) => return Err(Fault::Gzip(Error::new(kind, offset - back_bytes))),
        }
    }
}

struct Buffered<R> {
    reader: R,
    bytes: Vec<u8>,
    start: usize,
    end: usize,
    /// Of `start` in the input.
    offset: u64,
}

impl<R: Read> Buffered<R> {
    fn peek(&mut self) -> io::Result<Option<u8>> {
        if self.start == self.end {
            (self.start, self.end) = (0, read_some(&mut self.reader, &mut self.bytes)?);
        }
        Ok(self.bytes[self.start..self.end].first().copied())
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
        self.offset += count as u64;
    }

    fn byte(&mut self) -> Result<u8, Fault> {
        let byte = self.peek()?.ok_or_else(|| self.cut())?;
        self.consume(1);
        Ok(byte)
    }

    fn u32(&mut self) -> Result<u32, Fault> {
        Ok(u32::from_le_bytes([self.byte()?, self.byte()?, self.byte()?, self.byte()?]))
    }

    fn cut(&self) -> Fault {
        Fault::Gzip(Error::new(ErrorKind::Truncated, self.offset))
    }
}

fn read_some(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
