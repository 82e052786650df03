//! Decoding BGZF on the pool. Its members state their sizes, so they can be shared out without being decoded.
//!
//! The sizes are only hints. At the first member that is damaged or other than it says, all input from there on is
//! given back, and the ordinary decoder decides what it is.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::mem;
use std::num::NonZeroUsize;

use super::buffers::{ByteBuffer, Chunk, MemberEnd};
use super::intake::Intake;
use crate::inflate::{Dialect, Output, Status};
use crate::parallel::pool::{Job, Pool};
use crate::wrapper::bgzf::{HEADER_BYTES, may_be_member, stated_member_bytes};
use crate::wrapper::{self, Format, StatedTrailer};

const MAX_MEMBER_BYTES: usize = 1 << 16;
/// A batch is closed once its members state this much output.
const BATCH_BYTES: usize = if cfg!(fuzzing) { 2 << 10 } else { 512 << 10 };
/// The memory for each thread: four batches, compressed and decompressed.
const THREAD_BYTES: u64 = 5 << 20;

/// What some input begins with: a whole BGZF member, the start of what may be one, or anything else.
enum NextMember {
    Whole { packed_bytes: usize, unpacked_bytes: usize },
    Incomplete,
    Other,
}

/// Judges the start of `input`. A whole member includes its header, so it is judged the same whatever follows it.
fn next_member(input: &[u8]) -> NextMember {
    let Some(packed_bytes) = stated_member_bytes(input) else {
        return if may_be_member(input) { NextMember::Incomplete } else { NextMember::Other };
    };
    if packed_bytes < HEADER_BYTES {
        return NextMember::Other;
    }
    match input.get(..packed_bytes).map(|member| member.last_chunk().map(|size| u32::from_le_bytes(*size))) {
        None => NextMember::Incomplete,
        Some(Some(size)) if size as usize <= MAX_MEMBER_BYTES => {
            NextMember::Whole { packed_bytes, unpacked_bytes: size as usize }
        }
        Some(_) => NextMember::Other,
    }
}

/// A job for the pool: some whole members. If all of them prove sound, the chunk is marked as checked.
#[derive(Default)]
struct MemberBatch {
    packed: Vec<u8>,
    unpacked_bytes: usize,
    chunk: Chunk,
}

impl Job for MemberBatch {
    type State = Option<wrapper::Reader>;

    fn run(&mut self, reader: &mut Self::State) {
        let reader = reader.get_or_insert_with(|| wrapper::Reader::new(Format::Gzip, Dialect::Deflate));
        reader.reads_all_members = false;
        let Chunk { data, member_ends, is_checked, .. } = &mut self.chunk;
        data.bytes.resize(data.bytes.len().max(self.unpacked_bytes), 0);
        let mut output = Output::new(&mut data.bytes[..self.unpacked_bytes], 0);
        let mut rest = &self.packed[..];
        while let NextMember::Whole { packed_bytes, .. } = next_member(rest) {
            let mut member = rest.split_off(..packed_bytes).expect("the member is whole");
            reader.reset(Format::Gzip);
            if reader.decode(&mut member, &mut output) != Ok(Status::Finished) || !member.is_empty() {
                return;
            }
            member_ends.push_back(MemberEnd { index: output.filled, trailer: StatedTrailer::default() });
        }
        (data.start, data.end, *is_checked) = (0, output.filled, rest.is_empty());
    }
}

/// Divides the input into batches of members, and gives back their chunks in order.
pub struct BgzfDecoder {
    pool: Pool<MemberBatch>,
    /// Input that is in no batch yet.
    unbatched: Vec<u8>,
    reading: ByteBuffer,
    spent: Vec<ByteBuffer>,
    delivered_input_bytes: u64,
}

/// The input from the first member that was not delivered, and its offset in the stream.
pub struct UndecodedInput {
    pub offset: u64,
    pub inputs: VecDeque<ByteBuffer>,
}

impl BgzfDecoder {
    pub fn new() -> Self {
        Self {
            pool: Pool::new(NonZeroUsize::MIN, THREAD_BYTES),
            unbatched: Vec::new(),
            reading: ByteBuffer::default(),
            spent: Vec::new(),
            delivered_input_bytes: 0,
        }
    }

    /// Replaces the first pool, which runs jobs at once and so holds no batch between calls.
    pub fn use_threads(&mut self, threads: NonZeroUsize) {
        self.pool = Pool::new(threads, THREAD_BYTES);
    }

    /// Returns the next chunk, or the remainder once the input is no longer BGZF. `spent` is the buffer of the
    /// chunk before. An error from `source` loses nothing.
    pub fn next_chunk(
        &mut self,
        intake: &mut Intake,
        source: &mut dyn Read,
        spent: ByteBuffer,
    ) -> io::Result<Result<Chunk, UndecodedInput>> {
        self.spent.extend((!spent.bytes.is_empty()).then_some(spent));
        loop {
            if let Some(batch) = self.pool.take_due() {
                return Ok(self.deliver(batch));
            }
            let wants_input = match next_member(&self.unbatched) {
                NextMember::Whole { .. } => {
                    self.submit_batch();
                    continue;
                }
                NextMember::Incomplete => !intake.has_ended,
                NextMember::Other => false,
            };
            if !(wants_input && intake.may_read_ahead() && intake.read_ahead(source, &mut self.reading)) {
                match self.pool.take() {
                    Some(batch) => return Ok(self.deliver(batch)),
                    None if wants_input => intake.read(source, &mut self.reading)?,
                    None => return Ok(Err(self.give_back(Vec::new()))),
                }
            }
            if self.unbatched.is_empty() && matches!(next_member(self.reading.rest()), NextMember::Other) {
                // Ordinary gzip is given back without a copy.
                self.unbatched = mem::take(&mut self.reading.bytes);
                self.unbatched.truncate(mem::take(&mut self.reading.end));
            } else {
                self.unbatched.extend_from_slice(self.reading.rest());
            }
        }
    }

    fn submit_batch(&mut self) {
        let (mut taken_bytes, mut total_bytes) = (0, 0);
        while total_bytes < BATCH_BYTES
            && let NextMember::Whole { packed_bytes, unpacked_bytes } =
                next_member(&self.unbatched[taken_bytes..])
        {
            (taken_bytes, total_bytes) = (taken_bytes + packed_bytes, total_bytes + unpacked_bytes);
        }
        let chunk = Chunk { data: self.spent.pop().unwrap_or_default(), ..Chunk::default() };
        let packed = self.unbatched.drain(..taken_bytes).as_slice().to_vec();
        self.pool.submit(MemberBatch { packed, unpacked_bytes: total_bytes, chunk });
    }

    fn deliver(&mut self, batch: MemberBatch) -> Result<Chunk, UndecodedInput> {
        if !batch.chunk.is_checked {
            return Err(self.give_back(batch.packed));
        }
        self.delivered_input_bytes += batch.packed.len() as u64;
        Ok(batch.chunk)
    }

    fn give_back(&mut self, first: Vec<u8>) -> UndecodedInput {
        let later = std::iter::from_fn(|| self.pool.take()).map(|batch| batch.packed);
        let parts = [first].into_iter().chain(later).chain([mem::take(&mut self.unbatched)]);
        let inputs = parts.filter(|part| !part.is_empty()).map(ByteBuffer::from).collect();
        UndecodedInput { offset: self.delivered_input_bytes, inputs }
    }
}
