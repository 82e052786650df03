//! Writing finished jobs to the output in their order, and the central directory after them.

use std::collections::VecDeque;
use std::io::{self, SeekFrom, Write};
use std::mem;
use std::sync::Arc;

use crc32fast::Hasher;

use super::encode::{EntryRecord, put_end};
use super::jobs::{JobBuffers, SegmentTask, SmallEntry, ZipJob, ZipTask};
use crate::Level;
use crate::archive::source::{EntrySource, Incident};
use crate::archive::zip::buffers::front;
use crate::archive::zip::crypto::AesCipher;
use crate::archive::zip::records::check_limits;
use crate::archive::{ZipMethod, printable};
use crate::deflate::SegmentEnd;
use crate::stream::retry::read_fully;

const COPY_BYTES: usize = 256 << 10;

/// An entry of several segments. Its checksum and sizes are known only after its data has been written.
pub struct LargeEntry<S> {
    pub record: EntryRecord,
    /// If the contents can be read again.
    pub source: Option<S>,
    pub has_changed: bool,
}

/// What has been written of the large entry at the front of the queue.
struct Underway {
    header_offset: u64,
    data_offset: u64,
    encryptor: Option<AesCipher>,
    hasher: Hasher,
    size_bytes: u64,
}

/// The totals of an archive, and the incidents that befell its sources, with the names of their entries.
#[derive(Default)]
pub(crate) struct WrittenArchive {
    /// A seekable output may hold abandoned bytes beyond this, which the caller must cut off.
    pub archive_bytes: u64,
    pub entry_count: u64,
    pub content_bytes: u64,
    pub incidents: Vec<(Vec<u8>, Incident)>,
}

/// The one owner of the output. It completes a large entry by going back to the local header or, in a stream,
/// by adding a descriptor.
pub struct Assembler<W, S> {
    pub output: W,
    /// `None` if the output is a stream.
    pub seek: Option<SeekFunction<W>>,
    /// The level and the password of the entries under way.
    pub level: Level,
    pub password: Option<Arc<[u8]>>,
    /// Entries whose segments are with the workers or yet to be read, oldest first.
    pub large_entries: VecDeque<LargeEntry<S>>,
    underway: Option<Underway>,
    directory: Vec<u8>,
    pub written: WrittenArchive,
}

/// `Seek::seek` as a value, so that one type serves outputs that can seek and outputs that cannot.
pub type SeekFunction<W> = fn(&mut W, SeekFrom) -> io::Result<u64>;

impl<W: Write, S: EntrySource> Assembler<W, S> {
    pub fn new(output: W, seek: Option<SeekFunction<W>>, level: Level) -> Self {
        let (password, large_entries, underway, directory, written) = Default::default();
        Self { output, seek, level, password, large_entries, underway, directory, written }
    }

    /// Queues an entry whose segments will follow, and returns the method for them.
    pub fn queue_large_entry(&mut self, mut record: EntryRecord, source: Option<S>) -> ZipMethod {
        let is_stream = self.seek.is_none();
        if is_stream {
            record.use_descriptor();
        }
        // A streaming reader cannot find the end of stored data whose size comes after it.
        let method = if self.level.get() > 0 || is_stream { ZipMethod::DEFLATE } else { ZipMethod::STORED };
        record.method = method;
        self.large_entries.push_back(LargeEntry { record, source, has_changed: false });
        method
    }

    pub fn job(&self, task: ZipTask<S>, buffers: JobBuffers) -> ZipJob<S> {
        ZipJob { level: self.level, password: self.password.clone(), task, buffers }
    }

    /// Writes the result of a job that has run.
    pub fn accept(&mut self, task: ZipTask<S>, buffers: &mut JobBuffers) -> io::Result<()> {
        match task {
            ZipTask::Batch(entries) => self.write_batch(entries, &buffers.output)?,
            ZipTask::Segment(segment) => self.write_segment(&segment, buffers)?,
            ZipTask::Abandon(error) => {
                let entry = self.large_entries.pop_front().expect("a large entry is queued before its jobs");
                let header_offset = self.underway.take().map(|underway| underway.header_offset);
                self.abandon(entry.record, header_offset, error)?;
            }
        }
        Ok(check_limits(self.written.entry_count, self.directory.len() as u64)?)
    }

    pub fn finish(mut self) -> io::Result<(W, WrittenArchive)> {
        let mut directory = mem::take(&mut self.directory);
        put_end(&mut directory, self.written.entry_count, self.written.archive_bytes);
        self.write(&directory)?;
        self.output.flush()?;
        Ok((self.output, self.written))
    }

    fn write_batch(&mut self, entries: Vec<SmallEntry<S>>, bytes: &[u8]) -> io::Result<()> {
        for SmallEntry { record, output_offset, incident, .. } in entries {
            if !matches!(incident, Some(Incident::Unreadable(_))) {
                self.list(&record, self.written.archive_bytes + output_offset as u64);
            }
            self.written.incidents.extend(incident.map(|incident| (record.name, incident)));
        }
        self.write(bytes)
    }

    fn write_segment(&mut self, segment: &SegmentTask, buffers: &mut JobBuffers) -> io::Result<()> {
        let mut underway = match self.underway.take() {
            Some(underway) => underway,
            None => self.begin_large_entry(&local_header(&self.large_entries[0].record))?,
        };
        let contents = &mut buffers.input[segment.bounds.history_bytes..segment.input_bytes];
        underway.hasher.combine(&segment.hasher);
        underway.size_bytes += contents.len() as u64;
        let data = if segment.method == ZipMethod::STORED { contents } else { &mut buffers.output };
        self.write_data(&mut underway, data)?;
        if segment.bounds.end == SegmentEnd::Last {
            self.end_large_entry(underway, &mut buffers.input)
        } else {
            self.underway = Some(underway);
            Ok(())
        }
    }

    fn begin_large_entry(&mut self, header: &[u8]) -> io::Result<Underway> {
        let header_offset = self.written.archive_bytes;
        self.write(header)?;
        let data_offset = self.written.archive_bytes;
        let (encryptor, preamble) = self.password.as_deref().map(AesCipher::for_writing).transpose()?.unzip();
        self.write(&preamble.unwrap_or_default())?;
        Ok(Underway { header_offset, data_offset, encryptor, hasher: Hasher::new(), size_bytes: 0 })
    }

    fn write_data(&mut self, underway: &mut Underway, data: &mut [u8]) -> io::Result<()> {
        if let Some(encryptor) = &mut underway.encryptor {
            encryptor.encrypt(data);
        }
        self.write(data)
    }

    fn end_data(&mut self, underway: Underway, record: &mut EntryRecord) -> io::Result<()> {
        if let Some(encryptor) = underway.encryptor {
            self.write(&encryptor.finish())?;
        }
        record.crc32 = underway.hasher.finalize();
        record.size_bytes = underway.size_bytes;
        record.compressed_bytes = self.written.archive_bytes - underway.data_offset;
        Ok(())
    }

    fn end_large_entry(&mut self, underway: Underway, buffer: &mut Vec<u8>) -> io::Result<()> {
        let mut entry = self.large_entries.pop_front().expect("a large entry is queued before its jobs");
        let (header_offset, record) = (underway.header_offset, &mut entry.record);
        self.end_data(underway, record)?;
        if self.seek.is_none() {
            let mut descriptor = Vec::new();
            record.put_descriptor(&mut descriptor);
            self.write(&descriptor)?;
        } else {
            let has_grown =
                record.method != ZipMethod::STORED && record.compressed_bytes >= record.stored_bytes();
            if has_grown && let Some(source) = entry.source.take() {
                self.seek(header_offset)?;
                if let Err(error) = self.store(&mut entry, &source, front(buffer, COPY_BYTES))? {
                    return self.abandon(entry.record, Some(header_offset), error);
                }
            }
            let end_offset = self.written.archive_bytes;
            self.seek(header_offset)?;
            self.write(&local_header(&entry.record))?;
            self.seek(end_offset)?;
        }
        self.list(&entry.record, header_offset);
        if entry.has_changed {
            self.written.incidents.push((entry.record.name, Incident::Changed));
        }
        Ok(())
    }

    /// Reads the source again and writes it as it is, if encrypted then with a new salt. The outer error
    /// is the output's, the inner the source's.
    fn store(
        &mut self,
        entry: &mut LargeEntry<S>,
        source: &S,
        buffer: &mut [u8],
    ) -> io::Result<io::Result<()>> {
        let record = &mut entry.record;
        let mut reader = match source.open() {
            Ok(reader) => io::Read::take(reader, record.size_bytes),
            Err(error) => return Ok(Err(error)),
        };
        record.method = ZipMethod::STORED;
        let mut underway = self.begin_large_entry(&local_header(record))?;
        loop {
            match read_fully(&mut reader, buffer) {
                Ok(0) => break,
                Ok(count) => {
                    underway.hasher.update(&buffer[..count]);
                    underway.size_bytes += count as u64;
                    self.write_data(&mut underway, &mut buffer[..count])?;
                }
                Err(error) => return Ok(Err(error)),
            }
        }
        let first_crc32 = record.crc32;
        self.end_data(underway, record)?;
        entry.has_changed |= record.crc32 != first_crc32 || reader.limit() > 0;
        Ok(Ok(()))
    }

    /// Takes back what was written of an entry. A stream cannot, and must not pass for complete.
    fn abandon(
        &mut self,
        record: EntryRecord,
        header_offset: Option<u64>,
        error: io::Error,
    ) -> io::Result<()> {
        if let Some(header_offset) = header_offset {
            if self.seek.is_none() {
                return Err(io::Error::other(format!("{}: {error}", printable(&record.name))));
            }
            self.seek(header_offset)?;
        }
        self.written.incidents.push((record.name, Incident::Unreadable(error)));
        Ok(())
    }

    fn list(&mut self, record: &EntryRecord, header_offset: u64) {
        record.put_central_header(&mut self.directory, header_offset);
        self.written.entry_count += 1;
        self.written.content_bytes += record.size_bytes;
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written.archive_bytes += bytes.len() as u64;
        self.output.write_all(bytes)
    }

    fn seek(&mut self, offset: u64) -> io::Result<()> {
        let seek = self.seek.ok_or(io::ErrorKind::NotSeekable)?;
        // In a file opened for appending, the last write went to the end whatever the position was.
        if seek(&mut self.output, SeekFrom::Current(0))?
            != mem::replace(&mut self.written.archive_bytes, offset)
        {
            return Err(io::Error::other("the output does not write where it is told to"));
        }
        seek(&mut self.output, SeekFrom::Start(offset)).map(drop)
    }
}

fn local_header(record: &EntryRecord) -> Vec<u8> {
    let mut header = Vec::new();
    record.put_local_header(&mut header);
    header
}
