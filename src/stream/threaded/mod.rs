//! Decompression of one stream on several threads. The bytes and the errors do not depend on their number.

mod bgzf;
mod chunk;
pub mod decoder;
mod intake;
mod pipeline;
mod scanner;
mod stages;

use std::io::{self, Read};
use std::mem;
use std::num::NonZeroUsize;

use self::bgzf::{Members, Remainder};
use self::chunk::Chunk;
use self::intake::Intake;
use self::pipeline::Pipeline;
use self::scanner::Scanner;
use self::stages::Stages;
use super::Format;
use super::checksum::Checksum;
use super::unframer::Unframer;
use super::unframer::checkpoint::{Checkpoint, Place};
use crate::error::Error;
use crate::inflate::Dialect;

/// How far decoding runs ahead of a steady reader: what it takes next is then still in a cache.
pub const STEADY_CHUNKS: usize = 4;

/// A stream that reads its own input, and gives out its bytes in place.
pub struct ThreadedStream {
    intake: Intake,
    /// For as long as the stream may be BGZF.
    members: Option<Box<Members>>,
    pipeline: Pipeline,
    format: Format,
    chunk: Chunk,
    /// The chunk's bytes before this are summed, and may be given out.
    released_end: usize,
    /// Of the member under way.
    checksum: Checksum,
    total_out_bytes: u64,
    checked_members: u64,
    checked_bytes: u64,
}

impl ThreadedStream {
    /// It works on the calling thread until told otherwise.
    pub fn new(format: Format) -> Self {
        let unframer = Unframer::new(format, Dialect::Deflate).leaving_checks();
        Self {
            intake: Intake::default(),
            members: (format == Format::Gzip).then(|| Box::new(Members::new())),
            pipeline: Pipeline::new(Stages::new(Scanner::new(unframer), STEADY_CHUNKS)),
            format,
            chunk: Chunk::default(),
            released_end: 0,
            checksum: Checksum::new(format),
            total_out_bytes: 0,
            checked_members: 0,
            checked_bytes: 0,
        }
    }

    /// Call it once at most. Decoding may then run `ahead_chunks` of 256 KiB ahead.
    pub fn use_threads(&mut self, threads: NonZeroUsize, ahead_chunks: usize) {
        self.pipeline.use_threads(threads, ahead_chunks);
        if let Some(members) = &mut self.members {
            members.use_threads(threads);
        }
    }

    /// Changes the scanner's settings, before any decoding.
    fn configure(&mut self, change: impl FnOnce(&mut Scanner)) {
        self.pipeline.with_stages(|stages| stages.scanner.as_deref_mut().map(change));
    }

    /// Lets a member follow zeros, as when padded tar archives are joined.
    #[cfg(feature = "archive")]
    pub fn allow_padding_between_members(&mut self) {
        self.configure(|scanner| scanner.unframer.allow_padding_between_members());
    }

    /// Output that waits to be delivered.
    pub fn pending(&self) -> &[u8] {
        &self.chunk.data.bytes[self.chunk.data.start..self.released_end]
    }

    pub fn mark_delivered(&mut self, count: usize) {
        self.chunk.data.start += count;
        self.total_out_bytes += count as u64;
    }

    /// Decodes until there is [pending](Self::pending) output or the stream has ended. A defect comes once all
    /// bytes before it are delivered, and then repeats. An error from `source` loses nothing.
    pub fn fill(&mut self, source: &mut dyn Read) -> io::Result<Result<(), Error>> {
        while self.pending().is_empty() {
            let chunk = &mut self.chunk;
            let member_end = chunk.member_ends.front().map_or(chunk.data.end, |end| end.index);
            if self.released_end < member_end {
                self.released_end = member_end;
                if !chunk.is_checked {
                    self.checksum.update(&chunk.data.bytes[chunk.data.start..member_end]);
                }
            } else if let Some(end) = chunk.member_ends.front() {
                if !chunk.is_checked
                    && let Err(error) = end.trailer.check(&self.checksum)
                {
                    return Ok(Err(error));
                }
                chunk.member_ends.pop_front();
                self.checksum = Checksum::new(self.format);
                (self.checked_members, self.checked_bytes) = (self.checked_members + 1, self.total_out_bytes);
            } else if let Some(verdict) = &chunk.verdict {
                return Ok(verdict.clone());
            } else {
                self.released_end = 0;
                self.chunk = self.next_chunk(source)?;
                self.released_end = self.chunk.data.start;
            }
        }
        Ok(Ok(()))
    }

    fn next_chunk(&mut self, source: &mut dyn Read) -> io::Result<Chunk> {
        let mut spent = mem::take(&mut self.chunk).data;
        if let Some(members) = &mut self.members {
            match members.next_chunk(&mut self.intake, source, mem::take(&mut spent))? {
                Ok(chunk) => return Ok(chunk),
                Err(Remainder { offset, inputs }) => {
                    self.members = None;
                    let start = Checkpoint { position_bits: offset * 8, place: Place::Boundary };
                    self.configure(|scanner| assert!(scanner.unframer.resume(&start, 0, &mut &[][..])));
                    self.pipeline.with_stages(|stages| stages.inputs = inputs);
                }
            }
        }
        self.pipeline.next_chunk(&mut self.intake, source, spent)
    }

    /// How many members have passed their checks.
    #[cfg(feature = "archive")]
    pub fn checked_members(&self) -> u64 {
        self.checked_members
    }

    /// The output of those members.
    #[cfg(feature = "archive")]
    pub fn checked_bytes(&self) -> u64 {
        self.checked_bytes
    }

    /// At the end of the stream: the input that was read beyond it.
    fn into_unused_input(mut self) -> Vec<u8> {
        self.pipeline.stop_workers();
        self.pipeline.with_stages(|stages| {
            let inputs = stages.scanner.iter().map(|scanner| &scanner.input).chain(&stages.inputs);
            inputs.map(|input| input.rest()).collect::<Vec<_>>().concat()
        })
    }
}
