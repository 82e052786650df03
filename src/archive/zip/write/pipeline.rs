//! Writing an archive on several threads. Many small entries make one job, and a large entry makes many.

use std::io::{self, Read, Seek, Write};
use std::mem;
use std::num::NonZeroUsize;

use super::assembler::{Assembler, SeekFunction, WrittenArchive};
use super::encode::EntryRecord;
use super::jobs::{JobBuffers, SmallEntry, ZipJob, ZipTask};
use crate::Level;
use crate::archive::Entry;
use crate::archive::source::{Contents, EntrySource, Incident};
use crate::archive::zip::buffers::front;
use crate::archive::zip::zone::DosZone;
use crate::deflate::WINDOW_BYTES;
use crate::parallel::pool::Pool;
use crate::stream::cutter::SegmentCutter;
use crate::stream::retry::read_fully;

/// A batch is closed at this weight: enough to hide the cost of a job and of a write.
const BATCH_BYTES: u64 = 256 << 10;
/// What an entry weighs besides its contents, so that empty files are shared out too.
const ENTRY_WEIGHT_BYTES: u64 = 1 << 10;

/// Whether the output may be asked to seek.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OutputAccess {
    /// What was written can be written over.
    Seekable,
    /// The output is never asked to seek.
    Stream,
}

/// Hands entries to a pool of workers, and writes them in the order given. The bytes do not depend on the
/// number of threads.
pub(crate) struct ZipPipeline<W, S: EntrySource> {
    assembler: Assembler<W, S>,
    pool: Pool<ZipJob<S>>,
    zone: DosZone,
    batch: Vec<SmallEntry<S>>,
    batch_bytes: u64,
    spare_buffers: Vec<JobBuffers>,
}

impl<W: Write + Seek, S: EntrySource> ZipPipeline<W, S> {
    pub(crate) fn new(
        output: W,
        access: OutputAccess,
        level: Level,
        zone: DosZone,
        threads: NonZeroUsize,
    ) -> Self {
        let seek = (access == OutputAccess::Seekable).then_some(W::seek as SeekFunction<W>);
        let (assembler, pool) =
            (Assembler::new(output, seek, level), Pool::new(threads, level.thread_bytes()));
        Self { assembler, pool, zone, batch: Vec::new(), batch_bytes: 0, spare_buffers: Vec::new() }
    }

    /// Encrypts every file with AES-256. Call it before the first `add`.
    pub(crate) fn set_password(&mut self, password: &[u8]) {
        self.assembler.password = Some(password.into());
    }

    /// An error means that the archive is lost. Trouble with one source, or an entry that ZIP cannot hold, is an
    /// incident in the result of `finish`. `advance` is told of the contents as they are handed to the workers.
    ///
    /// An entry that `is_bare` gets no compression, encryption, timestamp field or descriptor. Its contents are read
    /// into memory, so the caller must limit their size.
    pub(crate) fn add(
        &mut self,
        entry: Entry,
        contents: Contents<S>,
        is_bare: bool,
        advance: impl Fn(u64),
    ) -> io::Result<()> {
        let mut record = match EntryRecord::new(entry, self.zone) {
            Ok(record) => record,
            Err((name, error)) => {
                self.assembler.written.incidents.push((name, Incident::Unreadable(error)));
                return Ok(());
            }
        };
        if is_bare {
            record.make_bare();
        } else if self.assembler.password.is_some() {
            record.use_aes();
        }
        if is_bare || record.size_bytes <= self.assembler.level.segment_bytes() as u64 {
            advance(record.size_bytes);
            self.batch_bytes += record.size_bytes + ENTRY_WEIGHT_BYTES;
            self.batch.push(SmallEntry::new(record, contents));
            return if self.batch_bytes >= BATCH_BYTES { self.submit_batch() } else { Ok(()) };
        }
        self.submit_batch()?;
        match contents {
            Contents::Bytes(bytes) => self.add_large(record, None, Ok(&bytes[..]), |_, _| false, advance),
            Contents::Source(source) => {
                let reader = source.open();
                self.add_large(record, Some(source), reader, S::has_changed, advance)
            }
        }
    }

    /// Takes the incidents so far, with the names of their entries. `finish` then leaves them out.
    pub(crate) fn take_incidents(&mut self) -> impl Iterator<Item = (Vec<u8>, Incident)> {
        self.assembler.written.incidents.drain(..)
    }

    pub(crate) fn finish(mut self) -> io::Result<WrittenArchive> {
        self.submit_batch()?;
        self.write_jobs(Pool::take)?;
        self.assembler.finish().map(|(_, written)| written)
    }

    /// Reads on this thread, each byte once. Workers that read their own history would disagree about
    /// a file that is changing, and the stream would not decode to what was summed.
    fn add_large<R: Read>(
        &mut self,
        record: EntryRecord,
        source: Option<S>,
        reader: io::Result<R>,
        has_changed: fn(&S, &mut R) -> bool,
        advance: impl Fn(u64),
    ) -> io::Result<()> {
        let mut left_bytes = record.size_bytes;
        let method = self.assembler.queue_large_entry(record, source);
        let mut reader = match reader {
            Ok(reader) => reader,
            Err(error) => return self.submit(ZipTask::Abandon(error), JobBuffers::default()),
        };

        let mut cutter = SegmentCutter::new(self.assembler.level.segment_bytes(), WINDOW_BYTES);
        let mut history = Vec::new();
        loop {
            let mut buffers = self.spare_buffers.pop().unwrap_or_default();
            let wanted_bytes = left_bytes.min(cutter.room_bytes() as u64) as usize;
            let input = front(&mut buffers.input, history.len() + wanted_bytes);
            let (before, room) = input.split_at_mut(history.len());
            before.copy_from_slice(&history);
            let read_bytes = match read_fully(&mut reader, room) {
                Ok(count) => cutter.take(&room[..count]).len() as u64,
                Err(error) => return self.submit(ZipTask::Abandon(error), buffers),
            };
            advance(read_bytes);
            left_bytes -= read_bytes;
            let is_last = left_bytes == 0 || !cutter.is_full();
            let task = ZipTask::segment(method, &mut cutter, is_last);
            if is_last {
                let entry = self.assembler.large_entries.back_mut().expect("queued until its last segment");
                entry.has_changed = left_bytes > 0
                    || entry.source.as_ref().is_some_and(|source| has_changed(source, &mut reader));
                return self.submit(task, buffers);
            }
            input[input.len() - cutter.held_bytes()..].clone_into(&mut history);
            self.submit(task, buffers)?;
        }
    }

    fn submit_batch(&mut self) -> io::Result<()> {
        if self.batch.is_empty() {
            return Ok(());
        }
        self.batch_bytes = 0;
        let (batch, buffers) = (mem::take(&mut self.batch), self.spare_buffers.pop().unwrap_or_default());
        self.submit(ZipTask::Batch(batch), buffers)
    }

    fn submit(&mut self, task: ZipTask<S>, buffers: JobBuffers) -> io::Result<()> {
        self.pool.submit(self.assembler.job(task, buffers));
        self.write_jobs(Pool::take_due)
    }

    fn write_jobs(&mut self, take: fn(&mut Pool<ZipJob<S>>) -> Option<ZipJob<S>>) -> io::Result<()> {
        while let Some(ZipJob { task, mut buffers, .. }) = take(&mut self.pool) {
            self.assembler.accept(task, &mut buffers)?;
            if buffers.input.capacity() + buffers.output.capacity() > 0 {
                self.spare_buffers.push(buffers);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
