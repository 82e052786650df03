//! BGZF members state their sizes, so each thread can decode some on its own.
//!
//! The sizes are only hints. At the first member that is other than it says, or damaged, all input from there
//! on is given back, and the ordinary decoder has the last word.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::mem;
use std::num::NonZeroUsize;

use super::chunk::{Chunk, MemberEnd, Piece};
use super::intake::Intake;
use crate::inflate::{Dialect, Output, Status};
use crate::stream::Format;
use crate::stream::bgzf::{HEADER_BYTES, may_be_member, stated_member_bytes};
use crate::stream::pool::{Job, Pool};
use crate::stream::unframer::{StatedTrailer, Unframer};

const MAX_MEMBER_BYTES: usize = 1 << 16;
const GROUP_BYTES: usize = if cfg!(fuzzing) { 2 << 10 } else { 512 << 10 };
/// Four groups, packed and unpacked.
const THREAD_BYTES: u64 = 5 << 20;

enum Cut {
    Member { packed_bytes: usize, unpacked_bytes: usize },
    Incomplete,
    Other,
}

/// A member has its whole header, so it is cut the same whatever follows it.
fn cut(input: &[u8]) -> Cut {
    let Some(packed_bytes) = stated_member_bytes(input) else {
        return if may_be_member(input) { Cut::Incomplete } else { Cut::Other };
    };
    if packed_bytes < HEADER_BYTES {
        return Cut::Other;
    }
    match input.get(..packed_bytes).map(|member| member.last_chunk().map(|size| u32::from_le_bytes(*size))) {
        None => Cut::Incomplete,
        Some(Some(size)) if size as usize <= MAX_MEMBER_BYTES => {
            Cut::Member { packed_bytes, unpacked_bytes: size as usize }
        }
        Some(_) => Cut::Other,
    }
}

#[derive(Default)]
struct Group {
    packed: Vec<u8>,
    unpacked_bytes: usize,
    chunk: Chunk,
}

impl Job for Group {
    type State = Option<Unframer>;

    fn run(&mut self, unframer: &mut Self::State) {
        let unframer = unframer.get_or_insert_with(|| Unframer::new(Format::Gzip, Dialect::Deflate));
        unframer.stop_after_first_member();
        let Chunk { data, member_ends, is_checked, .. } = &mut self.chunk;
        data.bytes.resize(data.bytes.len().max(self.unpacked_bytes), 0);
        let mut output = Output::new(&mut data.bytes[..self.unpacked_bytes], 0);
        let mut rest = &self.packed[..];
        while let Cut::Member { packed_bytes, .. } = cut(rest) {
            let mut member = rest.split_off(..packed_bytes).expect("it was cut from these");
            unframer.reset(Format::Gzip);
            if unframer.decode(&mut member, &mut output) != Ok(Status::Finished) || !member.is_empty() {
                return;
            }
            member_ends.push_back(MemberEnd { index: output.filled, trailer: StatedTrailer::default() });
        }
        (data.start, data.end, *is_checked) = (0, output.filled, rest.is_empty());
    }
}

pub struct Members {
    pool: Pool<Group>,
    /// Input that is in no group yet.
    uncut: Vec<u8>,
    reading: Piece,
    spent: Vec<Piece>,
    delivered_input_bytes: u64,
}

/// The input from the first member that was not delivered.
pub struct Remainder {
    pub offset: u64,
    pub inputs: VecDeque<Piece>,
}

impl Members {
    pub fn new() -> Self {
        Self {
            pool: Pool::new(NonZeroUsize::MIN, THREAD_BYTES),
            uncut: Vec::new(),
            reading: Piece::default(),
            spent: Vec::new(),
            delivered_input_bytes: 0,
        }
    }

    /// The pool that it starts with holds no group between calls.
    pub fn use_threads(&mut self, threads: NonZeroUsize) {
        self.pool = Pool::new(threads, THREAD_BYTES);
    }

    /// An error from `source` loses nothing.
    pub fn next_chunk(
        &mut self,
        intake: &mut Intake,
        source: &mut dyn Read,
        spent: Piece,
    ) -> io::Result<Result<Chunk, Remainder>> {
        self.spent.extend((!spent.bytes.is_empty()).then_some(spent));
        loop {
            if let Some(group) = self.pool.take_due() {
                return Ok(self.deliver(group));
            }
            let wants_input = match cut(&self.uncut) {
                Cut::Member { .. } => {
                    self.submit_group();
                    continue;
                }
                Cut::Incomplete => !intake.has_ended(),
                Cut::Other => false,
            };
            if !(wants_input && intake.may_read_ahead() && intake.read_ahead(source, &mut self.reading)) {
                match self.pool.take() {
                    Some(group) => return Ok(self.deliver(group)),
                    None if wants_input => intake.read(source, &mut self.reading)?,
                    None => return Ok(Err(self.give_back(Vec::new()))),
                }
            }
            if self.uncut.is_empty() && matches!(cut(self.reading.rest()), Cut::Other) {
                // Ordinary gzip is given back without a copy.
                self.uncut = mem::take(&mut self.reading.bytes);
                self.uncut.truncate(mem::take(&mut self.reading.end));
            } else {
                self.uncut.extend_from_slice(self.reading.rest());
            }
        }
    }

    fn submit_group(&mut self) {
        let (mut taken_bytes, mut total_bytes) = (0, 0);
        while total_bytes < GROUP_BYTES
            && let Cut::Member { packed_bytes, unpacked_bytes } = cut(&self.uncut[taken_bytes..])
        {
            (taken_bytes, total_bytes) = (taken_bytes + packed_bytes, total_bytes + unpacked_bytes);
        }
        let chunk = Chunk { data: self.spent.pop().unwrap_or_default(), ..Chunk::default() };
        let packed = self.uncut.drain(..taken_bytes).as_slice().to_vec();
        self.pool.submit(Group { packed, unpacked_bytes: total_bytes, chunk });
    }

    fn deliver(&mut self, group: Group) -> Result<Chunk, Remainder> {
        if !group.chunk.is_checked {
            return Err(self.give_back(group.packed));
        }
        self.delivered_input_bytes += group.packed.len() as u64;
        Ok(group.chunk)
    }

    fn give_back(&mut self, first: Vec<u8>) -> Remainder {
        let later = std::iter::from_fn(|| self.pool.take()).map(|group| group.packed);
        let parts = [first].into_iter().chain(later).chain([mem::take(&mut self.uncut)]);
        let inputs = parts.filter(|part| !part.is_empty()).map(Piece::from).collect();
        Remainder { offset: self.delivered_input_bytes, inputs }
    }
}
