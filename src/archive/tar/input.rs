//! The input of the tar reader. It gives the bytes of the archive, whether the file is plain tar, tar.gz, or tar.gz
//! that is being salvaged, and tells how far gzip's checksums vouch for them.

use std::io::{self, Chain, Cursor, Read};
use std::mem;
use std::num::NonZeroUsize;

use super::header::{BLOCK_BYTES, TarHeader};
use super::salvage::{Obstacle, Salvager};
use crate::archive::Error;
use crate::parallel::decoder::ParallelDecoder;
use crate::parallel::decoder::buffers::ByteBuffer;
use crate::stream::retry::{read_fully, read_some};
use crate::wrapper::Padding;
use crate::wrapper::bgzf::stated_member_bytes;
use crate::wrapper::gzip::MAGIC;
use crate::{ErrorKind, Format};

const PLAIN_BUFFER_BYTES: usize = 256 << 10;
/// The size of the first read after a seek. It is small, since the next entry may be skipped too.
const AFTER_SEEK_BYTES: usize = 8 << 10;
/// How far inflating may run ahead. It evens out runs of tiny files, which are slow to write, and of
/// large ones, which are slow to inflate.
const AHEAD_CHUNKS: usize = 32;

const GAP: &str = "a gzip member is damaged, and the entries in it are lost";

/// A function that moves a reader forwards by at most so many bytes, and returns how many there were.
pub type Skip<R> = fn(&mut R, u64) -> io::Result<u64>;

/// Where the bytes come from. A gzip source is the first block, which was read to tell the format, and then the
/// reader.
enum Supply<R> {
    Plain(PlainInput<R>),
    Gzip(Box<ParallelDecoder<Chain<Cursor<Vec<u8>>, R>>>),
    DamagedGzip(Box<Salvager<Chain<Cursor<Vec<u8>>, R>>>),
}

/// A buffered reader of plain tar, which may be able to seek past contents that are not wanted.
struct PlainInput<R> {
    reader: R,
    buffer: ByteBuffer,
    skip: Option<Skip<R>>,
    has_just_skipped: bool,
}

/// Why there are no more bytes.
enum InputEnd {
    Clean,
    Failed(Error),
    Gzip(Obstacle),
}

/// The bytes of a tar archive, in order, with the offset that has been reached.
pub struct TarInput<R> {
    supply: Supply<R>,
    offset: u64,
    ending: Option<InputEnd>,
    begins_as_bgzf: bool,
}

impl<R: Read> TarInput<R> {
    pub fn new(mut reader: R, skip: Option<Skip<R>>, is_salvaging: bool) -> io::Result<Self> {
        let mut bytes = vec![0; BLOCK_BYTES];
        let end = read_fully(&mut reader, &mut bytes)?;
        bytes.truncate(end);
        // A name may begin as gzip does.
        let is_header = bytes.first_chunk().is_some_and(|block| TarHeader(block).is_sound());
        let is_gzip = bytes.starts_with(&MAGIC) && !is_header;
        let begins_as_bgzf = stated_member_bytes(&bytes).is_some();
        let supply = if is_gzip && is_salvaging {
            Supply::DamagedGzip(Box::new(Salvager::new(Cursor::new(bytes).chain(reader))))
        } else if is_gzip {
            let stream =
                ParallelDecoder::new(Cursor::new(bytes).chain(reader), Format::Gzip, NonZeroUsize::MIN);
            stream.configure(|scanner| scanner.reader.padding = Padding::BetweenMembers);
            Supply::Gzip(Box::new(stream))
        } else {
            bytes.resize(PLAIN_BUFFER_BYTES, 0);
            let buffer = ByteBuffer { bytes, start: 0, end };
            Supply::Plain(PlainInput { reader, buffer, skip, has_just_skipped: false })
        };
        Ok(Self { supply, offset: 0, ending: None, begins_as_bgzf })
    }

    /// The next bytes, which stay unconsumed; none at the end. After an error, each call gives that error again.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        if self.buffered().is_empty() && self.ending.is_none() {
            self.ending = match self.fetch() {
                Ok(None) => self.buffered().is_empty().then_some(InputEnd::Clean),
                Ok(Some(obstacle)) => Some(InputEnd::Gzip(obstacle)),
                Err(error) => Some(InputEnd::Failed(error.into())),
            };
        }
        match &self.ending {
            Some(InputEnd::Gzip(Obstacle::Final(error))) if !self.has_trailing_data() => {
                Err(Error::Gzip(error.clone()))
            }
            Some(InputEnd::Failed(error)) => Err(error.repeated()),
            Some(InputEnd::Gzip(Obstacle::Gap(_))) => {
                Err(Error::TarDamaged { defect: GAP, offset: self.offset, last_name: None })
            }
            _ => Ok(self.buffered()),
        }
    }

    pub fn consume(&mut self, count: usize) {
        match &mut self.supply {
            Supply::Plain(plain) => plain.buffer.start += count,
            Supply::Gzip(stream) => stream.mark_delivered(count),
            Supply::DamagedGzip(salvager) => salvager.output.start += count,
        }
        self.offset += count as u64;
    }

    /// Hands over `length` bytes in portions, and returns whether there were so many.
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

    /// Passes over the bytes before `offset`, and returns whether the input reaches that far.
    pub fn skip_to(&mut self, offset: u64) -> Result<bool, Error> {
        let buffered_bytes = self.buffered().len();
        let beyond_bytes = offset.saturating_sub(self.offset + buffered_bytes as u64);
        if let (1.., None, Supply::Plain(plain)) = (beyond_bytes, &self.ending, &mut self.supply)
            && let Some(skip) = plain.skip
        {
            plain.has_just_skipped = true;
            match skip(&mut plain.reader, beyond_bytes) {
                Ok(skipped_bytes) => self.offset += skipped_bytes,
                Err(error) => self.ending = Some(InputEnd::Failed(error.into())),
            }
            self.consume(buffered_bytes);
        }
        self.take(offset.saturating_sub(self.offset), |_| {})
    }

    fn fetch(&mut self) -> io::Result<Option<Obstacle>> {
        match &mut self.supply {
            Supply::Gzip(stream) => Ok(stream.fill()?.err().map(Obstacle::Final)),
            Supply::DamagedGzip(salvager) => salvager.fill(self.offset),
            Supply::Plain(plain) => {
                let PlainInput { reader, buffer, has_just_skipped, .. } = plain;
                let length = if mem::take(has_just_skipped) { AFTER_SEEK_BYTES } else { PLAIN_BUFFER_BYTES };
                (buffer.start, buffer.end) = (0, read_some(reader, buffer.room(length))?);
                Ok(None)
            }
        }
    }
}

impl<R> TarInput<R> {
    pub fn use_threads(&mut self, threads: NonZeroUsize) {
        if let Supply::Gzip(stream) = &mut self.supply {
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
            Supply::Gzip(stream) => stream.checked_bytes,
            Supply::DamagedGzip(salvager) => salvager.checked_bytes,
        }
    }

    /// Whether the input has ended with other bytes than zeros after the last gzip member.
    pub fn has_trailing_data(&self) -> bool {
        matches!(&self.ending, Some(InputEnd::Gzip(Obstacle::Final(error))) if error.kind() == ErrorKind::TrailingData)
    }

    /// Whether gzip shows, at the end, that this is all there was. Only a single member does: a series can be cut
    /// between two. BGZF is always a series, unless it is empty.
    pub fn is_known_whole(&self) -> bool {
        let member_count = match &self.supply {
            Supply::Plain(_) => 0,
            Supply::Gzip(stream) => stream.checked_members,
            Supply::DamagedGzip(salvager) => salvager.member_count,
        };
        member_count == 1 && !(self.begins_as_bgzf && self.offset > 0) && !self.has_trailing_data()
    }

    pub fn is_at_gap(&self) -> bool {
        matches!(self.ending, Some(InputEnd::Gzip(Obstacle::Gap(_))))
    }

    /// Goes on after a gap, and returns whether its length is known. If not, later offsets are too low.
    pub fn cross_gap(&mut self) -> bool {
        let Some(InputEnd::Gzip(Obstacle::Gap(length))) = self.ending else { return false };
        let Supply::DamagedGzip(salvager) = &mut self.supply else { return false };
        (self.ending, salvager.obstacle) = (None, None);
        self.offset += length.unwrap_or(0);
        length.is_some()
    }

    fn buffered(&self) -> &[u8] {
        match &self.supply {
            Supply::Plain(plain) => plain.buffer.rest(),
            Supply::Gzip(stream) => stream.pending(),
            Supply::DamagedGzip(salvager) => salvager.output.rest(),
        }
    }
}
