//! The bytes of a tar archive, made on this thread or ahead on another, and checked against gzip's trailers.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, Sender};
use std::{mem, thread};

use super::chunks::{Chunk, Chunker, Fault, Sequel, Skip};
use super::header::Header;
use crate::Format;
use crate::archive::Error;
use crate::stream::checksum::Checksum;
use crate::stream::unframer::StatedTrailer;

/// How far inflating may run ahead. It evens out runs of tiny files, which are slow to write, and of
/// large ones, which are slow to inflate.
const AHEAD_CHUNKS: usize = 32;

enum Supply<R> {
    Here(Box<Chunker<R>>),
    Ahead { full: Receiver<Chunk>, spent: Sender<Chunk> },
}

pub struct Input<R> {
    supply: Supply<R>,
    /// Its `start` moves as bytes are consumed.
    chunk: Chunk,
    offset: u64,
    is_gzip: bool,
    /// Of the member under way.
    checksum: Checksum,
    member_count: u64,
    checked_bytes: u64,
}

impl<R: Read> Input<R> {
    pub fn new(reader: R, skip: Option<Skip<R>>) -> io::Result<Self> {
        let is_plain = |start: &[u8]| start.first_chunk().is_some_and(|block| Header(block).is_sound());
        let chunker = Chunker::new(reader, skip, is_plain)?;
        Ok(Self {
            is_gzip: chunker.is_gzip(),
            supply: Supply::Here(Box::new(chunker)),
            chunk: Chunk::default(),
            offset: 0,
            checksum: Checksum::new(Format::Gzip),
            member_count: 0,
            checked_bytes: 0,
        })
    }

    /// The next bytes; none at the end. An error repeats.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        while self.chunk.start == self.chunk.end {
            match &self.chunk.sequel {
                Sequel::More => self.fetch(),
                &Sequel::Trailer(trailer) => self.chunk.sequel = self.check_member(trailer),
                Sequel::End { .. } => break,
                Sequel::Fault(Fault::Gzip(error)) => return Err(Error::Gzip(error.clone())),
                Sequel::Fault(Fault::Io(error)) => return Err(copy_of(error).into()),
            }
        }
        Ok(&self.chunk.bytes[self.chunk.start..self.chunk.end])
    }

    pub fn consume(&mut self, count: usize) {
        self.chunk.start += count;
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
        let buffered_bytes = self.chunk.end - self.chunk.start;
        let beyond_bytes = offset.saturating_sub(self.offset + buffered_bytes as u64);
        if let (1.., Sequel::More, Supply::Here(chunker)) =
            (beyond_bytes, &self.chunk.sequel, &mut self.supply)
        {
            match chunker.skip(beyond_bytes) {
                Ok(skipped_bytes) => self.offset += skipped_bytes,
                Err(error) => self.chunk.sequel = Sequel::Fault(error.into()),
            }
            self.consume(buffered_bytes);
        }
        self.take(offset.saturating_sub(self.offset), |_| {})
    }

    fn fetch(&mut self) {
        match &mut self.supply {
            Supply::Here(chunker) => chunker.refill(&mut self.chunk),
            Supply::Ahead { full, spent } => {
                // The other thread stops after its last chunk, and before that only if it panics.
                let _ = spent.send(mem::take(&mut self.chunk));
                match full.recv() {
                    Ok(chunk) => self.chunk = chunk,
                    Err(error) => self.chunk.sequel = Sequel::Fault(io::Error::other(error).into()),
                }
            }
        }
        if self.is_gzip {
            self.checksum.update(&self.chunk.bytes[self.chunk.start..self.chunk.end]);
        }
    }

    fn check_member(&mut self, trailer: StatedTrailer) -> Sequel {
        if let Err(error) = trailer.check(&mem::replace(&mut self.checksum, Checksum::new(Format::Gzip))) {
            return Sequel::Fault(Fault::Gzip(error));
        }
        self.member_count += 1;
        self.checked_bytes = self.offset;
        Sequel::More
    }
}

impl<R> Input<R> {
    /// How many bytes of the tar archive have been consumed.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn is_gzip(&self) -> bool {
        self.is_gzip
    }

    /// The bytes before this offset have passed all the checks there are.
    pub fn checked_bytes(&self) -> u64 {
        if self.is_gzip { self.checked_bytes } else { u64::MAX }
    }

    /// At the end: did other bytes than zeros follow the last gzip member?
    pub fn has_trailing_data(&self) -> bool {
        matches!(self.chunk.sequel, Sequel::End { has_trailing_data: true })
    }

    /// At the end: does gzip show that this is all there was? A series of members can be cut between two.
    pub fn is_known_whole(&self) -> bool {
        self.member_count == 1 && !self.has_trailing_data()
    }
}

impl<R: Read + Send> Input<R> {
    /// Moves the inflating to a thread of `scope`, which ends when this is dropped.
    pub fn inflate_ahead<'scope>(&mut self, scope: &'scope thread::Scope<'scope, '_>)
    where
        R: 'scope,
    {
        if !self.is_gzip {
            return;
        }
        let (send_full, full) = mpsc::channel();
        let (spent, receive_spent) = mpsc::channel();
        let (send_chunker, receive_chunker) = mpsc::channel::<Box<Chunker<R>>>();
        let work = move || {
            let Ok(mut chunker) = receive_chunker.recv() else { return };
            let mut made_count = 0;
            // A spent chunk comes before a new one, so that no more memory is touched than is needed.
            let mut blank_chunk = || match receive_spent.try_recv() {
                Ok(chunk) => Some(chunk),
                Err(_) if made_count == AHEAD_CHUNKS => receive_spent.recv().ok(),
                Err(_) => {
                    made_count += 1;
                    Some(Chunk::default())
                }
            };
            while let Some(mut chunk) = blank_chunk() {
                chunker.refill(&mut chunk);
                let is_last = matches!(chunk.sequel, Sequel::End { .. } | Sequel::Fault(_));
                if send_full.send(chunk).is_err() || is_last {
                    break;
                }
            }
        };
        // The chunker stays here if the thread cannot start, or there is nothing left for it to do.
        if matches!(self.chunk.sequel, Sequel::More | Sequel::Trailer(_))
            && thread::Builder::new().spawn_scoped(scope, work).is_ok()
            && let Supply::Here(chunker) = mem::replace(&mut self.supply, Supply::Ahead { full, spent })
        {
            let _ = send_chunker.send(chunker);
        }
    }
}

fn copy_of(error: &io::Error) -> io::Error {
    error
        .raw_os_error()
        .map_or_else(|| io::Error::new(error.kind(), error.to_string()), io::Error::from_raw_os_error)
}
