//! The state of an inspection. The files beside this one give it the methods for each part of a stream.

use std::io::{self, Read};

use super::codes::Codes;
use super::event::{Event, Summary};
use super::fault::Fault;
use super::source::BitSource;
use crate::inflate::{Dialect, Inflater};
use crate::wrapper::Checksum;

/// The size of the buffer for decoded data: the window, and room to go on for a while before it must slide.
const WINDOW_ROOM_BYTES: usize = 384 << 10;

/// Why an inspection ends early: an error of the input or the watcher, or a defect in the data.
pub enum Abort {
    Io(io::Error),
    Fault(Box<Fault>),
}

impl From<io::Error> for Abort {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<Fault> for Abort {
    fn from(fault: Fault) -> Self {
        Self::Fault(Box::new(fault))
    }
}

/// Goes through a stream item by item, shows each to the watcher, and keeps the totals.
pub struct Walker<'a> {
    pub source: BitSource<'a>,
    pub watch: &'a mut dyn FnMut(Event<'_>) -> io::Result<()>,
    pub summary: Summary,
    pub inflater: Inflater,
    /// The codes of the last dynamic block.
    pub codes: Codes,
    /// The end of the member's data, up to `filled`. What lies before `summed` is in the checksum.
    pub window: Vec<u8>,
    pub filled: usize,
    pub summed: usize,
    pub checksum: Checksum,
}

impl<'a> Walker<'a> {
    /// Sets up an inspection of `input`, lets `walk` go through it, and returns the totals with any fault.
    pub fn run(
        input: &'a mut dyn Read,
        dialect: Dialect,
        watch: &'a mut dyn FnMut(Event<'_>) -> io::Result<()>,
        walk: impl FnOnce(&mut Self) -> Result<(), Abort>,
    ) -> io::Result<Summary> {
        let mut walker = Self {
            source: BitSource::new(input),
            watch,
            summary: Summary::default(),
            inflater: Inflater::new(dialect),
            codes: Codes::fixed(),
            window: vec![0; WINDOW_ROOM_BYTES],
            filled: 0,
            summed: 0,
            checksum: Checksum::default(),
        };
        let fault = match walk(&mut walker) {
            Ok(()) => None,
            Err(Abort::Fault(fault)) => Some(*fault),
            Err(Abort::Io(error)) => return Err(error),
        };
        Ok(Summary { fault, ..walker.summary })
    }
}
