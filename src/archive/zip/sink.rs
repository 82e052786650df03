//! Writing finished jobs to the archive, in order.

use std::collections::VecDeque;
use std::io::{self, Seek, SeekFrom, Write};
use std::mem;
use std::sync::Arc;

use crc32fast::Hasher;

use super::ZipMethod;
use super::crypto::aes::Encryptor;
use super::directory::check_limits;
use super::encode::{Record, put_end};
use super::front;
use super::jobs::{Buffers, Piece, SmallEntry, Task};
use crate::Level;
use crate::archive::printable;
use crate::archive::source::{Incident, Source, fill};

const COPY_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// What was written can be written over.
    Seekable,
    /// The output is never asked to seek.
    Stream,
}

/// An entry of several segments.
pub(super) struct LargeEntry<S> {
    pub record: Record,
    /// If the contents can be read again.
    pub source: Option<S>,
    pub has_changed: bool,
}

/// What has been written of the large entry at the front of the queue.
struct Underway {
    header_offset: u64,
    data_offset: u64,
    encryptor: Option<Encryptor>,
    hasher: Hasher,
    size_bytes: u64,
}

pub(crate) struct Written {
    /// A seekable output may hold abandoned bytes beyond this, which the caller must cut off.
    pub archive_bytes: u64,
    pub entry_count: u64,
    pub content_bytes: u64,
    pub incidents: Vec<(Vec<u8>, Incident)>,
}

pub(super) struct Sink<W, S> {
    pub output: W,
    pub access: Access,
    pub password: Option<Arc<[u8]>>,
    /// Entries whose pieces are with the workers or yet to be read, oldest first.
    pub large_entries: VecDeque<LargeEntry<S>>,
    underway: Option<Underway>,
    directory: Vec<u8>,
    pub written: Written,
}

impl<W: Write + Seek, S: Source> Sink<W, S> {
    pub fn new(output: W, access: Access) -> Self {
        let written = Written { archive_bytes: 0, entry_count: 0, content_bytes: 0, incidents: Vec::new() };
        Self {
            output,
            access,
            password: None,
            large_entries: VecDeque::new(),
            underway: None,
            directory: Vec::new(),
            written,
        }
    }

    pub fn prepare_large_entry(&self, record: &mut Record, level: Level) {
        let is_stream = self.access == Access::Stream;
        if is_stream {
            record.use_descriptor();
        }
        // A streaming reader cannot find the end of stored data whose size comes after it.
        record.method = if level.get() > 0 || is_stream { ZipMethod::DEFLATE } else { ZipMethod::STORED };
    }

    pub fn accept(&mut self, task: Task<S>, buffers: &mut Buffers) -> io::Result<()> {
        match task {
            Task::Batch(entries) => self.write_batch(entries, &buffers.output)?,
            Task::Piece(piece) => self.write_piece(&piece, buffers)?,
            Task::Abandon(error) => {
                let entry = self.large_entries.pop_front().expect("a large entry is queued before its jobs");
                let header_offset = self.underway.take().map(|underway| underway.header_offset);
                self.abandon(entry.record, header_offset, error)?;
            }
        }
        Ok(check_limits(self.written.entry_count, self.directory.len() as u64)?)
    }

    pub fn finish(mut self) -> io::Result<(W, Written)> {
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

    fn write_piece(&mut self, piece: &Piece, buffers: &mut Buffers) -> io::Result<()> {
        let mut underway = match self.underway.take() {
            Some(underway) => underway,
            None => self.begin_large_entry(&local_header(&self.large_entries[0].record))?,
        };
        let contents = &mut buffers.input[piece.history_bytes..piece.input_bytes];
        underway.hasher.combine(&piece.hasher);
        underway.size_bytes += contents.len() as u64;
        let data = if piece.method == ZipMethod::STORED { contents } else { &mut buffers.output };
        self.write_data(&mut underway, data)?;
        if piece.is_last {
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
        let encryptor = self.password.as_deref().map(Encryptor::new).transpose()?;
        if let Some(encryptor) = &encryptor {
            self.write(&encryptor.preamble())?;
        }
        Ok(Underway { header_offset, data_offset, encryptor, hasher: Hasher::new(), size_bytes: 0 })
    }

    fn write_data(&mut self, underway: &mut Underway, data: &mut [u8]) -> io::Result<()> {
        if let Some(encryptor) = &mut underway.encryptor {
            encryptor.encrypt(data);
        }
        self.write(data)
    }

    fn end_data(&mut self, underway: Underway, record: &mut Record) -> io::Result<()> {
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
        if self.access == Access::Stream {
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
            match fill(&mut reader, buffer) {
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
    fn abandon(&mut self, record: Record, header_offset: Option<u64>, error: io::Error) -> io::Result<()> {
        if let Some(header_offset) = header_offset {
            if self.access == Access::Stream {
                return Err(io::Error::other(format!("{}: {error}", printable(&record.name))));
            }
            self.seek(header_offset)?;
        }
        self.written.incidents.push((record.name, Incident::Unreadable(error)));
        Ok(())
    }

    fn list(&mut self, record: &Record, header_offset: u64) {
        record.put_central_header(&mut self.directory, header_offset);
        self.written.entry_count += 1;
        self.written.content_bytes += record.size_bytes;
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written.archive_bytes += bytes.len() as u64;
        self.output.write_all(bytes)
    }

    fn seek(&mut self, offset: u64) -> io::Result<()> {
        // In a file opened for appending, the last write went to the end whatever the position was.
        if self.output.stream_position()? != mem::replace(&mut self.written.archive_bytes, offset) {
            return Err(io::Error::other("the output does not write where it is told to"));
        }
        self.output.seek(SeekFrom::Start(offset)).map(drop)
    }
}

fn local_header(record: &Record) -> Vec<u8> {
    let mut header = Vec::new();
    record.put_local_header(&mut header);
    header
}
