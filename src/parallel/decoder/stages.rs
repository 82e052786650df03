//! The queues between the stages of the pipeline, and the choice of the next task. Nothing here waits or locks.
//!
//! Input is scanned into recordings, and those are played into chunks. Each stage has one state, the scanner or the
//! history, which a thread takes out while it works. A thread that holds both can decode straight from input to
//! chunk.

use std::collections::VecDeque;

use super::buffers::{ByteBuffer, Chunk, OutputHistory};
use super::scanner::Scanner;
use crate::inflate::Recording;

const MAX_RECORDINGS: usize = 8;

/// Which tasks a thread takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It is the only thread, and decodes straight.
    Alone,
    /// It records, and plays whenever it is far enough ahead.
    Scanning,
    /// It only plays.
    Playing,
}

/// One turn of work, with all the state that it needs. It runs outside the lock.
pub enum StageTask {
    Record(Box<Scanner>, Recording),
    Play(Recording, OutputHistory, Chunk),
    Decode(Box<Scanner>, OutputHistory, Chunk),
}

impl StageTask {
    pub fn run(&mut self) {
        match self {
            Self::Record(scanner, recording) => scanner.record(recording),
            Self::Play(recording, history, chunk) => {
                history.continue_in(&mut chunk.data, |output| recording.play(output));
            }
            Self::Decode(scanner, history, chunk) => scanner.decode(history, chunk),
        }
    }
}

/// All that lies between the input and the finished chunks. A state is `None` while a task has it.
#[derive(Default)]
pub struct Stages {
    pub inputs: VecDeque<ByteBuffer>,
    pub scanner: Option<Box<Scanner>>,
    recordings: VecDeque<Recording>,
    history: Option<OutputHistory>,
    pub chunks: VecDeque<Chunk>,
    pub max_chunks: usize,
    pub has_last_chunk: bool,
    pub spent_inputs: Vec<ByteBuffer>,
    spent_recordings: Vec<Recording>,
    pub spent_chunks: Vec<ByteBuffer>,
}

impl Stages {
    pub fn new(scanner: Scanner, max_chunks: usize) -> Self {
        let (scanner, history) = (Some(Box::new(scanner)), Some(OutputHistory::default()));
        Self { scanner, history, max_chunks, ..Self::default() }
    }

    /// Whether all that the input so far gives is in chunks.
    pub fn is_starved(&self) -> bool {
        self.scanner.as_ref().is_some_and(|scanner| scanner.needs_input)
            && self.inputs.is_empty()
            && self.is_all_played()
    }

    /// Takes out the state for a task that suits `role`, if one is ready.
    pub fn start_task(&mut self, role: Role) -> Option<StageTask> {
        let has_room = self.chunks.len() < self.max_chunks;
        if role != Role::Playing && self.ready_scanner() {
            if role == Role::Scanning && self.scanner.as_ref()?.wants_to_record() {
                if self.recordings.len() < MAX_RECORDINGS {
                    let recording = self.spent_recordings.pop().unwrap_or_default();
                    return Some(StageTask::Record(self.scanner.take()?, recording));
                }
            } else if has_room && self.is_all_played() {
                let (scanner, history) = (self.scanner.take()?, self.history.take()?);
                return Some(StageTask::Decode(scanner, history, self.blank_chunk()));
            }
        }
        if has_room && self.history.is_some() {
            let (recording, history) = (self.recordings.pop_front()?, self.history.take()?);
            return Some(StageTask::Play(recording, history, self.blank_chunk()));
        }
        None
    }

    /// Puts back the state of a task that has run, and queues its result.
    pub fn finish_task(&mut self, task: StageTask) {
        match task {
            StageTask::Record(scanner, recording) => {
                self.scanner = Some(scanner);
                self.recordings.push_back(recording);
            }
            StageTask::Play(recording, history, chunk) => {
                if recording.is_played() {
                    self.spent_recordings.push(recording);
                } else {
                    self.recordings.push_front(recording);
                }
                self.history = Some(history);
                self.chunks.push_back(chunk);
            }
            StageTask::Decode(scanner, history, chunk) => {
                (self.scanner, self.history) = (Some(scanner), Some(history));
                self.has_last_chunk = chunk.verdict.is_some();
                self.chunks.push_back(chunk);
            }
        }
    }

    /// Feeds the scanner if it needs that, and returns whether it can work.
    fn ready_scanner(&mut self) -> bool {
        let Some(scanner) = self.scanner.as_mut().filter(|_| !self.has_last_chunk) else { return false };
        if scanner.needs_input
            && let Some(input) = self.inputs.pop_front()
        {
            self.spent_inputs.push(scanner.feed(input));
        }
        !scanner.needs_input
    }

    fn is_all_played(&self) -> bool {
        self.recordings.is_empty() && self.history.is_some()
    }

    fn blank_chunk(&mut self) -> Chunk {
        Chunk { data: self.spent_chunks.pop().unwrap_or_default(), ..Chunk::default() }
    }
}
