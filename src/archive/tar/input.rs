//! The bytes of a tar archive, read as they are or inflated and checked against gzip's trailers.

use std::io::{self, Chain, Cursor, Read};
use std::mem;
use std::num::NonZeroUsize;

use super::header::{BLOCK_BYTES, Header};
use super::salvage::{Gap, Obstacle, Salvager};
use crate::archive::Error;
use crate::archive::source::fill;
use crate::stream::gzip::MAGIC;
use crate::stream::reading::read_some;
use crate::stream::threaded::ThreadedStream;
use crate::{ErrorKind, Format};

const PLAIN_BUFFER_BYTES: usize = 256 << 10;
/// A short read after a seek, since the next entry may be skipped too.
const AFTER_SEEK_BYTES: usize = 8 << 10;
/// How far inflating may run ahead. It evens out runs of tiny files, which are slow to write, and of
/// large ones, which are slow to inflate.
const AHEAD_CHUNKS: usize = 32;

const GAP: &str = "a gzip member is damaged, and the entries in it are lost";

/// Moves a reader forwards by at most this many bytes, and returns how many there were.
pub type Skip<R> = fn(&mut R, u64) -> io::Result<u64>;

enum Supply<R> {
    Plain(Plain<R>),
    Gzip(Chain<Cursor<Vec<u8>>, R>, Box<ThreadedStream>),
    DamagedGzip(Box<Salvager<Chain<Cursor<Vec<u8>>, R>>>),
}

/// A reader, after `bytes[start..end]`.
struct Plain<R> {
    reader: R,
    bytes: Vec<u8>,
    start: usize,
    end: usize,
    skip: Option<Skip<R>>,
    has_just_skipped: bool,
}

/// Why there are no more bytes.
enum Ending {
    Clean,
    TrailingData,
    Io(io::Error),
    Gzip(crate::Error),
    /// Until it is crossed.
    Gap(Gap),
}

pub struct Input<R> {
    supply: Supply<R>,
    offset: u64,
    ending: Option<Ending>,
}

impl<R: Read> Input<R> {
    pub fn new(mut reader: R, skip: Option<Skip<R>>, is_salvaging: bool) -> io::Result<Self> {
        let mut bytes = vec![0; BLOCK_BYTES];
        let end = fill(&mut reader, &mut bytes)?;
        bytes.truncate(end);
        // A name may begin as gzip does.
        let is_header = bytes.first_chunk().is_some_and(|block| Header(block).is_sound());
        let is_gzip = bytes.starts_with(&MAGIC) && !is_header;
        let supply = if is_gzip && is_salvaging {
            Supply::DamagedGzip(Box::new(Salvager::new(Cursor::new(bytes).chain(reader))))
        } else if is_gzip {
            let mut stream = Box::new(ThreadedStream::new(Format::Gzip));
            stream.allow_padding_between_members();
            Supply::Gzip(Cursor::new(bytes).chain(reader), stream)
        } else {
            bytes.resize(PLAIN_BUFFER_BYTES, 0);
            Supply::Plain(Plain { reader, bytes, start: 0, end, skip, has_just_skipped: false })
        };
        Ok(Self { supply, offset: 0, ending: None })
    }

    /// The next bytes; none at the end. An error repeats.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        if self.buffered().is_empty() && self.ending.is_none() {
            self.ending = match self.fetch() {
                Ok(None) => self.buffered().is_empty().then_some(Ending::Clean),
                Ok(Some(Obstacle::Final(error))) if error.kind() == ErrorKind::TrailingData => {
                    Some(Ending::TrailingData)
                }
                Ok(Some(Obstacle::Final(error))) => Some(Ending::Gzip(error)),
                Ok(Some(Obstacle::Gap(gap))) => Some(Ending::Gap(gap)),
                Err(error) => Some(Ending::Io(error)),
            };
        }
        match &self.ending {
            Some(Ending::Gzip(error)) => Err(Error::Gzip(error.clone())),
            Some(Ending::Io(error)) => Err(copy_of(error).into()),
            Some(Ending::Gap(_)) => {
                Err(Error::TarDamaged { defect: GAP, offset: self.offset, last_name: None })
            }
            _ => Ok(self.buffered()),
        }
    }

    pub fn consume(&mut self, count: usize) {
        match &mut self.supply {
            Supply::Plain(plain) => plain.start += count,
            Supply::Gzip(_, stream) => stream.mark_delivered(count),
            Supply::DamagedGzip(salvager) => salvager.start += count,
        }
        self.offset += count as u64;
    }

    /// Hands over `length` bytes in pieces, and returns whether there were so many.
    pub fn take(&mut self, length: u64, mut accept: impl FnMut(&[u8])) -> Result<bool, Error> {
        let end = self.offset.saturating_add(length);
        while self.offset < end {
            let left_bytes = end - self.offset;
            let bytes = self.peek()?;
            let count = left_bytes.min(bytes.len() as u64) as usize;
            if count == 0 {
                return Ok(false);
            }
            accept(&bytes[..count]);
            self.consume(count);
        }
        Ok(true)
    }

    /// Returns whether the input reaches that far.
    pub fn skip_to(&mut self, offset: u64) -> Result<bool, Error> {
        let buffered_bytes = self.buffered().len();
        let beyond_bytes = offset.saturating_sub(self.offset + buffered_bytes as u64);
        if let (1.., None, Supply::Plain(plain)) = (beyond_bytes, &self.ending, &mut self.supply)
            && let Some(skip) = plain.skip
        {
            plain.has_just_skipped = true;
            match skip(&mut plain.reader, beyond_bytes) {
                Ok(skipped_bytes) => self.offset += skipped_bytes,
                Err(error) => self.ending = Some(Ending::Io(error)),
            }
            self.consume(buffered_bytes);
        }
        self.take(offset.saturating_sub(self.offset), |_| {})
    }

    fn fetch(&mut self) -> io::Result<Option<Obstacle>> {
        match &mut self.supply {
            Supply::Gzip(reader, stream) => Ok(stream.fill(reader)?.err().map(Obstacle::Final)),
            Supply::DamagedGzip(salvager) => salvager.fill(self.offset),
            Supply::Plain(plain) => {
                let length = if mem::take(&mut plain.has_just_skipped) {
                    AFTER_SEEK_BYTES
                } else {
                    PLAIN_BUFFER_BYTES
                };
                (plain.start, plain.end) = (0, read_some(&mut plain.reader, &mut plain.bytes[..length])?);
                Ok(None)
            }
        }
    }
}

impl<R> Input<R> {
    pub fn use_threads(&mut self, threads: NonZeroUsize) {
        if let Supply::Gzip(_, stream) = &mut self.supply {
            stream.use_threads(threads, AHEAD_CHUNKS);
        }
    }

    /// How many bytes of the tar archive have been consumed.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn is_gzip(&self) -> bool {
        !matches!(self.supply, Supply::Plain(_))
    }

    /// The bytes before this offset have passed all the checks there are.
    pub fn checked_bytes(&self) -> u64 {
        match &self.supply {
            Supply::Plain(_) => u64::MAX,
            Supply::Gzip(_, stream) => stream.checked_bytes(),
            Supply::DamagedGzip(salvager) => salvager.checked_bytes,
        }
    }

    /// At the end: did other bytes than zeros follow the last gzip member?
    pub fn has_trailing_data(&self) -> bool {
        matches!(self.ending, Some(Ending::TrailingData))
    }

    /// At the end: does gzip show that this is all there was? A series of members can be cut between two.
    pub fn is_known_whole(&self) -> bool {
        let member_count = match &self.supply {
            Supply::Plain(_) => 0,
            Supply::Gzip(_, stream) => stream.checked_members(),
            Supply::DamagedGzip(salvager) => salvager.member_count,
        };
        member_count == 1 && !self.has_trailing_data()
    }

    pub fn is_at_gap(&self) -> bool {
        matches!(self.ending, Some(Ending::Gap(_)))
    }

    /// Goes on after a gap. If its length is not known, later offsets are too low.
    pub fn cross_gap(&mut self) -> Option<Gap> {
        let (Some(Ending::Gap(gap)), Supply::DamagedGzip(salvager)) = (&self.ending, &mut self.supply) else {
            return None;
        };
        let gap = *gap;
        (self.ending, salvager.obstacle) = (None, None);
        self.offset += gap.length.unwrap_or(0);
        Some(gap)
    }

    fn buffered(&self) -> &[u8] {
        match &self.supply {
            Supply::Plain(plain) => &plain.bytes[plain.start..plain.end],
            Supply::Gzip(_, stream) => stream.pending(),
            Supply::DamagedGzip(salvager) => salvager.pending(),
        }
    }
}

fn copy_of(error: &io::Error) -> io::Error {
    error
        .raw_os_error()
        .map_or_else(|| io::Error::new(error.kind(), error.to_string()), io::Error::from_raw_os_error)
}
