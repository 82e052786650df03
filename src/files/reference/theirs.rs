//! The stretch of a decoder's output that is still needed.

use std::io;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use super::process::{Process, TimedOut};

/// A decoder that writes this much more than there is will not be waited for.
const MAX_SURPLUS_BYTES: u64 = 1 << 20;

/// A decoder's output, of which only what some guess still needs is kept.
pub struct TheirOutput {
    process: Process,
    timeout: Duration,
    bytes: Vec<u8>,
    /// Where in the output `bytes` begin.
    start: u64,
    /// The furthest offset that has been asked for.
    wanted_end: u64,
    has_timed_out: bool,
}

impl TheirOutput {
    pub fn new(process: Process, timeout: Duration) -> Self {
        Self { process, timeout, bytes: Vec::new(), start: 0, wanted_end: 0, has_timed_out: false }
    }

    /// The `length` bytes of the output at `offset`, or fewer at its end. `offset` must be neither forgotten nor beyond
    /// what has been returned.
    pub fn get(&mut self, offset: u64, length: usize) -> io::Result<&[u8]> {
        self.fetch_to(offset + length as u64)?;
        let rest = &self.bytes[(offset - self.start) as usize..];
        Ok(&rest[..length.min(rest.len())])
    }

    pub fn skip(&mut self, length: usize) -> io::Result<()> {
        self.forget_before(self.end());
        self.fetch_to(self.wanted_end + length as u64)
    }

    pub fn forget_before(&mut self, offset: u64) {
        let count = offset.saturating_sub(self.start) as usize;
        // Waiting for half keeps the moving of bytes linear.
        if count >= self.bytes.len() / 2 {
            self.bytes.drain(..count);
            self.start += count as u64;
        }
    }

    pub fn has_timed_out(&self) -> bool {
        self.has_timed_out
    }

    /// Ends the decoder, and returns the size of its output, its status unless it had to be stopped, and its
    /// message. It gets one timeout for all that it has left, which if `is_all_asked_for` must be little.
    pub fn finish(mut self, is_all_asked_for: bool) -> (u64, Option<ExitStatus>, String) {
        let (deadline, mut status) = (Instant::now() + self.timeout, None);
        while !self.has_timed_out && (!is_all_asked_for || self.end() <= self.wanted_end + MAX_SURPLUS_BYTES)
        {
            self.forget_before(self.end());
            match self.process.read(&mut self.bytes, deadline) {
                Ok(true) => {}
                Ok(false) => {
                    status = self.process.wait(deadline).ok();
                    break;
                }
                Err(TimedOut) => break,
            }
        }
        (self.end(), status, self.process.into_message())
    }

    fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    fn fetch_to(&mut self, end: u64) -> io::Result<()> {
        self.wanted_end = self.wanted_end.max(end);
        while self.end() < end {
            let has_more = self.process.read(&mut self.bytes, Instant::now() + self.timeout);
            self.has_timed_out = has_more.is_err();
            if !has_more.map_err(|TimedOut| io::ErrorKind::TimedOut)? {
                break;
            }
        }
        Ok(())
    }
}
