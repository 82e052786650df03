//! Holding our bytes against those of a running decoder, as both come.

use std::io::{self, Read};
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use plica::files::Meter;

use super::process::{Process, TimedOut};

const PIECE_BYTES: usize = 256 << 10;
/// A decoder that writes this much more than there is will not be waited for.
const MAX_SURPLUS_BYTES: u64 = 1 << 20;

/// Where two decodings part.
pub struct Difference {
    /// In the entry, if there is one, and otherwise in all of the output.
    pub offset: u64,
    pub entry: Option<Vec<u8>>,
}

pub struct Ending {
    pub difference: Option<Difference>,
    /// How much of ours was compared.
    pub compared_bytes: u64,
    /// `None` if the decoder had to be stopped.
    pub status: Option<ExitStatus>,
    pub message: String,
}

/// After a difference it reads on, to learn whether the decoder itself takes its output for good.
pub struct Matcher<'a> {
    process: Process,
    timeout: Duration,
    meter: &'a Meter,
    ours: Vec<u8>,
    theirs: Vec<u8>,
    used_bytes: usize,
    compared_bytes: u64,
    difference: Option<Difference>,
    has_timed_out: bool,
}

impl<'a> Matcher<'a> {
    pub fn new(process: Process, timeout: Duration, meter: &'a Meter) -> Self {
        meter.start(None);
        let (theirs, used_bytes, compared_bytes, difference, has_timed_out) = Default::default();
        let ours = vec![0; PIECE_BYTES];
        Self { process, timeout, meter, ours, theirs, used_bytes, compared_bytes, difference, has_timed_out }
    }

    /// An error is that of `contents`, or says that the decoder has timed out.
    pub fn compare(&mut self, entry: Option<&[u8]>, contents: &mut dyn Read) -> io::Result<()> {
        let start_bytes = self.compared_bytes;
        while let length @ 1.. = contents.read(&mut self.ours)? {
            let mut index = 0;
            while index < length && self.fetch()? {
                let count = (length - index).min(self.theirs.len() - self.used_bytes);
                let (ours, theirs) = (&self.ours[index..][..count], &self.theirs[self.used_bytes..][..count]);
                if self.difference.is_none() && ours != theirs {
                    let equal_bytes =
                        ours.iter().zip(theirs).take_while(|(ours, theirs)| ours == theirs).count();
                    self.differ(entry, self.compared_bytes - start_bytes + (index + equal_bytes) as u64);
                }
                (index, self.used_bytes) = (index + count, self.used_bytes + count);
            }
            if index < length {
                self.differ(entry, self.compared_bytes - start_bytes + index as u64);
            }
            self.compared_bytes += length as u64;
            self.meter.advance(length as u64);
        }
        Ok(())
    }

    pub fn has_timed_out(&self) -> bool {
        self.has_timed_out
    }

    /// Unless ours `is_whole`, the decoder may rightly have more. It gets one timeout for all of that.
    pub fn finish(mut self, is_whole: bool) -> Ending {
        let deadline = Instant::now() + self.timeout;
        let (mut surplus_bytes, mut status) = ((self.theirs.len() - self.used_bytes) as u64, None);
        while !self.has_timed_out && (!is_whole || surplus_bytes <= MAX_SURPLUS_BYTES) {
            match self.process.read(deadline) {
                Ok(Some(piece)) => surplus_bytes += piece.len() as u64,
                Ok(None) => {
                    status = self.process.wait(deadline).ok();
                    break;
                }
                Err(TimedOut) => break,
            }
        }
        if is_whole && surplus_bytes > 0 {
            self.differ(None, self.compared_bytes);
        }
        let Self { difference, compared_bytes, process, .. } = self;
        Ending { difference, compared_bytes, status, message: process.into_message() }
    }

    fn differ(&mut self, entry: Option<&[u8]>, offset: u64) {
        self.difference.get_or_insert_with(|| Difference { offset, entry: entry.map(<[u8]>::to_vec) });
    }

    /// Whether the decoder has more.
    fn fetch(&mut self) -> io::Result<bool> {
        if self.used_bytes == self.theirs.len() {
            let piece = self.process.read(Instant::now() + self.timeout);
            self.has_timed_out = piece.is_err();
            (self.theirs, self.used_bytes) =
                (piece.map_err(|TimedOut| io::ErrorKind::TimedOut)?.unwrap_or_default(), 0);
        }
        Ok(!self.theirs.is_empty())
    }
}
