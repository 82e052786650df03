//! What the workers do when an archive is written.

use std::io;
use std::sync::Arc;

use crc32fast::Hasher;

use super::ZipMethod;
use super::crypto::aes::Encryptor;
use super::encode::Record;
use super::front;
use crate::Level;
use crate::archive::source::{Contents, Incident, Source, fill};
use crate::deflate::Deflater;
use crate::parallel::pool::Job;

pub(super) struct ZipJob<S> {
    pub level: Level,
    pub password: Option<Arc<[u8]>>,
    pub task: Task<S>,
    pub buffers: Buffers,
}

/// These go round from job to job.
#[derive(Default)]
pub(super) struct Buffers {
    /// Only grows; the task knows how much of it counts.
    pub input: Vec<u8>,
    pub output: Vec<u8>,
}

pub(super) enum Task<S> {
    /// Entries of one segment each, or bare ones. The worker reads them, and outputs their headers and data.
    Batch(Vec<SmallEntry<S>>),
    /// One segment of a larger entry, already in the input buffer.
    Piece(Piece),
    /// The larger entry under way cannot be read to its end.
    Abandon(io::Error),
}

pub(super) struct SmallEntry<S> {
    pub record: Record,
    pub contents: Contents<S>,
    /// Where its local header is in the batch's output.
    pub output_offset: usize,
    pub incident: Option<Incident>,
}

pub(super) struct Piece {
    pub method: ZipMethod,
    pub history_bytes: usize,
    /// History and segment together.
    pub input_bytes: usize,
    pub is_last: bool,
    pub hasher: Hasher,
}

#[derive(Default)]
pub(super) struct WorkerState {
    deflater: Option<Deflater>,
    contents: Vec<u8>,
    header: Vec<u8>,
}

impl<S: Source> Job for ZipJob<S> {
    type State = WorkerState;

    fn run(&mut self, state: &mut WorkerState) {
        let Buffers { input, output } = &mut self.buffers;
        output.clear();
        match &mut self.task {
            Task::Batch(entries) => {
                for entry in entries {
                    if let Err(error) = entry.encode(self.level, self.password.as_deref(), state, output) {
                        entry.incident = Some(Incident::Unreadable(error));
                    }
                }
            }
            Task::Piece(piece) => {
                let data = &input[..piece.input_bytes];
                piece.hasher.update(&data[piece.history_bytes..]);
                if piece.method == ZipMethod::DEFLATE {
                    let deflater = state.deflater.get_or_insert_with(|| Deflater::new(self.level));
                    deflater.deflate_segment(data, piece.history_bytes, piece.is_last, output);
                }
            }
            Task::Abandon(_) => {}
        }
    }
}

impl<S: Source> SmallEntry<S> {
    /// Appends nothing if it fails.
    fn encode(
        &mut self,
        level: Level,
        password: Option<&[u8]>,
        state: &mut WorkerState,
        output: &mut Vec<u8>,
    ) -> io::Result<()> {
        let record = &mut self.record;
        let encryptor = password.filter(|_| record.is_encrypted()).map(Encryptor::new).transpose()?;
        let data = match &self.contents {
            Contents::Bytes(bytes) => bytes,
            Contents::Source(source) => {
                let buffer = front(&mut state.contents, record.size_bytes as usize);
                let mut reader = source.open()?;
                let read_bytes = fill(&mut reader, buffer)?;
                if read_bytes < buffer.len() || source.has_changed(&mut reader) {
                    self.incident = Some(Incident::Changed);
                }
                &buffer[..read_bytes]
            }
        };
        let may_deflate = record.may_deflate() && level.get() > 0 && !data.is_empty();
        record.crc32 = crc32fast::hash(data);
        record.size_bytes = data.len() as u64;
        self.output_offset = output.len();
        record.put_local_header(output);
        let header_end = output.len();
        output.extend(encryptor.iter().flat_map(Encryptor::preamble));

        let data_offset = output.len();
        if may_deflate {
            state.deflater.get_or_insert_with(|| Deflater::new(level)).deflate_segment(data, 0, true, output);
        }
        if may_deflate && output.len() - data_offset < data.len() {
            record.method = ZipMethod::DEFLATE;
        } else {
            output.truncate(data_offset);
            output.extend_from_slice(data);
        }
        if let Some(mut encryptor) = encryptor {
            encryptor.encrypt(&mut output[data_offset..]);
            output.extend(encryptor.finish());
        }

        record.compressed_bytes = (output.len() - header_end) as u64;
        state.header.clear();
        record.put_local_header(&mut state.header);
        output[self.output_offset..header_end].copy_from_slice(&state.header);
        Ok(())
    }
}
