//! The part of writing that any thread can do: reading small files, summing and compressing.

use std::io;
use std::sync::Arc;

use crc32fast::Hasher;

use super::encode::EntryRecord;
use crate::Level;
use crate::archive::ZipMethod;
use crate::archive::source::{Contents, EntrySource, Incident};
use crate::archive::zip::buffers::front;
use crate::archive::zip::crypto::AesCipher;
use crate::deflate::{Deflater, SegmentBounds, SegmentEnd};
use crate::parallel::pool::Job;
use crate::stream::cutter::SegmentCutter;
use crate::stream::retry::read_fully;

/// One task for a worker, with the settings and the buffers that it needs.
pub struct ZipJob<S> {
    pub level: Level,
    pub password: Option<Arc<[u8]>>,
    pub task: ZipTask<S>,
    pub buffers: JobBuffers,
}

/// The input and output of a job. They are passed on from job to job.
#[derive(Default)]
pub struct JobBuffers {
    /// Only grows; the task knows how much of it counts.
    pub input: Vec<u8>,
    pub output: Vec<u8>,
}

/// What a job has to do.
pub enum ZipTask<S> {
    /// Entries of one segment each, or bare ones. The worker reads them, and outputs their headers and data.
    Batch(Vec<SmallEntry<S>>),
    /// One segment of a larger entry, already in the input buffer.
    Segment(SegmentTask),
    /// The larger entry under way cannot be read to its end.
    Abandon(io::Error),
}

impl<S> ZipTask<S> {
    /// Cuts the segment that `cutter` has taken. The job's input must begin with all that `cutter` holds.
    pub fn segment(method: ZipMethod, cutter: &mut SegmentCutter, is_last: bool) -> Self {
        let input_bytes = cutter.held_bytes();
        let bounds = cutter.cut(if is_last { SegmentEnd::Last } else { SegmentEnd::Aligned }, false);
        Self::Segment(SegmentTask { method, input_bytes, bounds, hasher: Hasher::new() })
    }
}

/// An entry of a batch. It is compressed in one call, so its local header is complete when it is written.
pub struct SmallEntry<S> {
    pub record: EntryRecord,
    pub contents: Contents<S>,
    /// Where its local header is in the batch's output.
    pub output_offset: usize,
    pub incident: Option<Incident>,
}

/// One segment of a large entry. The worker leaves its CRC-32 in `hasher`.
pub struct SegmentTask {
    pub method: ZipMethod,
    /// How much of the input buffer counts: the history for matches, and then the segment.
    pub input_bytes: usize,
    pub bounds: SegmentBounds,
    pub hasher: Hasher,
}

/// What a worker keeps from one job to the next.
#[derive(Default)]
pub struct WorkerState {
    deflater: Option<Deflater>,
    contents: Vec<u8>,
    header: Vec<u8>,
}

impl<S: EntrySource> Job for ZipJob<S> {
    type State = WorkerState;

    fn run(&mut self, state: &mut WorkerState) {
        let JobBuffers { input, output } = &mut self.buffers;
        output.clear();
        match &mut self.task {
            ZipTask::Batch(entries) => {
                for entry in entries {
                    if let Err(error) = entry.encode(self.level, self.password.as_deref(), state, output) {
                        entry.incident = Some(Incident::Unreadable(error));
                    }
                }
            }
            ZipTask::Segment(segment) => {
                let data = &input[..segment.input_bytes];
                segment.hasher.update(&data[segment.bounds.history_bytes..]);
                if segment.method == ZipMethod::DEFLATE {
                    let deflater = state.deflater.get_or_insert_with(|| Deflater::new(self.level));
                    deflater.deflate(data, segment.bounds, output);
                }
            }
            ZipTask::Abandon(_) => {}
        }
    }
}

impl<S: EntrySource> SmallEntry<S> {
    pub fn new(record: EntryRecord, contents: Contents<S>) -> Self {
        Self { record, contents, output_offset: 0, incident: None }
    }

    /// Appends nothing if it fails.
    fn encode(
        &mut self,
        level: Level,
        password: Option<&[u8]>,
        state: &mut WorkerState,
        output: &mut Vec<u8>,
    ) -> io::Result<()> {
        let record = &mut self.record;
        let password = password.filter(|_| record.is_encrypted());
        let (encryptor, preamble) = password.map(AesCipher::for_writing).transpose()?.unzip();
        let data = match &self.contents {
            Contents::Bytes(bytes) => bytes,
            Contents::Source(source) => {
                let buffer = front(&mut state.contents, record.size_bytes as usize);
                let mut reader = source.open()?;
                let read_bytes = read_fully(&mut reader, buffer)?;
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
        output.extend(preamble.into_iter().flatten());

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
