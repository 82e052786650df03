//! A writer that keeps count of what passes through it.

use std::io::{self, ErrorKind, Write};

use crc32fast::Hasher;

pub struct Sink<'a> {
    output: &'a mut dyn Write,
    hasher: Option<Hasher>,
    pub written_bytes: u64,
    /// Tells the output's errors from the input's.
    pub has_failed: bool,
}

impl<'a> Sink<'a> {
    pub fn new(output: &'a mut dyn Write, computes_crc32: bool) -> Self {
        Self { output, hasher: computes_crc32.then(Hasher::new), written_bytes: 0, has_failed: false }
    }

    /// Of all that was written, if it was asked for.
    pub fn crc32(&self) -> Option<u32> {
        self.hasher.clone().map(Hasher::finalize)
    }
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.output.write(bytes);
        let count = result.inspect_err(|error| self.has_failed |= error.kind() != ErrorKind::Interrupted)?;
        if let Some(hasher) = &mut self.hasher {
            hasher.update(&bytes[..count]);
        }
        self.written_bytes += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush().inspect_err(|_| self.has_failed = true)
    }
}
