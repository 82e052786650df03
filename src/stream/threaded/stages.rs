//! The queues between the stages of decoding, and which work is ready.
//!
//! Input is recorded as steps, and the steps are played into chunks. Each stage has one state, which a thread
//! takes out while it works. A thread that holds both can decode straight from input to chunk.

use std::collections::VecDeque;

use super::chunk::{Chunk, Piece, Window};
use super::scanner::Scanner;
use crate::inflate::Recording;

const MAX_RECORDINGS: usize = 8;

/// Which work a thread takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It decodes straight.
    Alone,
    /// It records, and plays whenever it is far enough ahead.
    Scanning,
    Playing,
}

pub enum Task {
    Record(Box<Scanner>, Recording),
    Play(Recording, Window, Chunk),
    Decode(Box<Scanner>, Window, Chunk),
}

impl Task {
    pub fn run(&mut self) {
        match self {
            Self::Record(scanner, recording) => scanner.record(recording),
            Self::Play(recording, window, chunk) => {
                window.continue_in(&mut chunk.data, |output| recording.play(output));
            }
            Self::Decode(scanner, window, chunk) => scanner.decode(window, chunk),
        }
    }
}

pub struct Stages {
    pub inputs: VecDeque<Piece>,
    pub scanner: Option<Box<Scanner>>,
    recordings: VecDeque<Recording>,
    window: Option<Window>,
    pub chunks: VecDeque<Chunk>,
    pub max_chunks: usize,
    has_last_chunk: bool,
    pub spent_inputs: Vec<Piece>,
    spent_recordings: Vec<Recording>,
    pub spent_chunks: Vec<Piece>,
}

impl Stages {
    pub fn new(scanner: Scanner, max_chunks: usize) -> Self {
        Self {
            inputs: VecDeque::new(),
            scanner: Some(Box::new(scanner)),
            recordings: VecDeque::new(),
            window: Some(Window::default()),
            chunks: VecDeque::new(),
            max_chunks,
            has_last_chunk: false,
            spent_inputs: Vec::new(),
            spent_recordings: Vec::new(),
            spent_chunks: Vec::new(),
        }
    }

    /// Whether all that the input so far gives is in chunks.
    pub fn is_starved(&self) -> bool {
        self.scanner.as_ref().is_some_and(|scanner| scanner.needs_input)
            && self.inputs.is_empty()
            && self.is_all_played()
    }

    pub fn has_last_chunk(&self) -> bool {
        self.has_last_chunk
    }

    pub fn start_task(&mut self, role: Role) -> Option<Task> {
        let has_room = self.chunks.len() < self.max_chunks;
        if role != Role::Playing && self.ready_scanner() {
            if role == Role::Scanning && self.scanner.as_ref()?.wants_to_record() {
                if self.recordings.len() < MAX_RECORDINGS {
                    return Some(Task::Record(
                        self.scanner.take()?,
                        self.spent_recordings.pop().unwrap_or_default(),
                    ));
                }
            } else if has_room && self.is_all_played() {
                return Some(Task::Decode(self.scanner.take()?, self.window.take()?, self.blank_chunk()));
            }
        }
        if has_room && self.window.is_some() {
            return Some(Task::Play(self.recordings.pop_front()?, self.window.take()?, self.blank_chunk()));
        }
        None
    }

    pub fn finish_task(&mut self, task: Task) {
        match task {
            Task::Record(scanner, recording) => {
                self.scanner = Some(scanner);
                self.recordings.push_back(recording);
            }
            Task::Play(recording, window, chunk) => {
                if recording.is_played() {
                    self.spent_recordings.push(recording);
                } else {
                    self.recordings.push_front(recording);
                }
                self.window = Some(window);
                self.chunks.push_back(chunk);
            }
            Task::Decode(scanner, window, chunk) => {
                (self.scanner, self.window) = (Some(scanner), Some(window));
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
        self.recordings.is_empty() && self.window.is_some()
    }

    fn blank_chunk(&mut self) -> Chunk {
        Chunk { data: self.spent_chunks.pop().unwrap_or_default(), ..Chunk::default() }
    }
}
