//! Reading, and if need be inflating, an archive into buffers that can be handed to another thread.
//!
//! gzip's checksum is left to whoever takes the chunks, so that the inflating thread does nothing else.

use std::io::{self, Read};

use crate::archive::source::{fill, read_some};
use crate::error::{Error, ErrorKind};
use crate::inflate::{Output, Status};
use crate::stream::gzip::MAGIC;
use crate::stream::unframer::{StatedTrailer, Unframer};
use crate::symbols::WINDOW_BYTES;

const INPUT_BYTES: usize = 256 << 10;
const CHUNK_BYTES: usize = 256 << 10;
/// A short read after a seek, since the next entry may be skipped too.
const AFTER_SEEK_BYTES: usize = 8 << 10;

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
    /// The end of a gzip member.
    Trailer(StatedTrailer),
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
        let is_gzip = bytes.starts_with(&MAGIC) && !is_plain(&bytes[..end]);
        let gzip = is_gzip.then(|| Gzip { unframer: Unframer::for_tar(), history: Vec::new() });
        Ok(Self { input: Buffered { reader, bytes, start: 0, end }, gzip, skip, has_just_skipped: false })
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
            input.start += chunk.end;
        } else {
            let length =
                if std::mem::take(&mut self.has_just_skipped) { AFTER_SEEK_BYTES } else { CHUNK_BYTES };
            chunk.end = read_some(&mut input.reader, &mut chunk.bytes[..length])?;
        }
        Ok(if chunk.end == 0 { Sequel::End { has_trailing_data: false } } else { Sequel::More })
    }
}

struct Gzip {
    unframer: Unframer,
    /// The end of the member's output so far.
    history: Vec<u8>,
}

impl Gzip {
    fn inflate(&mut self, input: &mut Buffered<impl Read>, chunk: &mut Chunk) -> Result<Sequel, Fault> {
        (chunk.start, chunk.end) = (self.history.len(), self.history.len());
        chunk.bytes[..chunk.start].copy_from_slice(&self.history);
        self.history.clear();
        loop {
            let mut rest = &input.bytes[input.start..input.end];
            let mut output =
                Output { bytes: &mut chunk.bytes, filled: chunk.end, spare_bytes: CHUNK_BYTES / 8 };
            let result = self.unframer.decode(&mut rest, &mut output);
            (input.start, chunk.end) = (input.end - rest.len(), output.filled);
            match result {
                Err(error) if error.kind() == ErrorKind::TrailingData => {
                    return Ok(Sequel::End { has_trailing_data: true });
                }
                Err(error) => return Err(Fault::Gzip(error)),
                Ok(Status::Finished) => return Ok(Sequel::Trailer(self.unframer.stated_trailer())),
                Ok(Status::NeedsInput) if chunk.end == chunk.start => {
                    (input.start, input.end) = (0, read_some(&mut input.reader, &mut input.bytes)?);
                    if input.end == 0 {
                        self.unframer.check_complete().map_err(Fault::Gzip)?;
                        return Ok(Sequel::End { has_trailing_data: false });
                    }
                }
                Ok(Status::NeedsInput | Status::NeedsOutput) => {
                    self.history
                        .extend_from_slice(&chunk.bytes[chunk.end.saturating_sub(WINDOW_BYTES)..chunk.end]);
                    return Ok(Sequel::More);
                }
            }
        }
    }
}

/// A reader, after `bytes[start..end]`.
struct Buffered<R> {
    reader: R,
    bytes: Vec<u8>,
    start: usize,
    end: usize,
}
