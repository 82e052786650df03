//! Copying data, and a writer that counts it. After a failed copy the writer tells which side is to blame.

use std::io::{self, BufRead, ErrorKind, Write};

use crc32fast::Hasher;

/// Writes all of `input` straight from its buffer.
pub fn copy(input: &mut impl BufRead, output: &mut (impl Write + ?Sized)) -> io::Result<()> {
    while let portion @ [_, ..] = input.fill_buf()? {
        let portion_bytes = portion.len();
        output.write_all(portion)?;
        input.consume(portion_bytes);
    }
    Ok(())
}

/// A writer that keeps count of what passes through it, and remembers whether it has failed.
pub struct CountingWriter<'a> {
    output: &'a mut dyn Write,
    hasher: Option<Hasher>,
    pub written_bytes: u64,
    /// Whether a write has failed. If not, an error came from the input.
    pub has_failed: bool,
}

impl<'a> CountingWriter<'a> {
    pub fn new(output: &'a mut dyn Write, computes_crc32: bool) -> Self {
        Self { output, hasher: computes_crc32.then(Hasher::new), written_bytes: 0, has_failed: false }
    }

    /// The CRC-32 of all that was written, if `computes_crc32` was set.
    pub fn crc32(&self) -> Option<u32> {
        self.hasher.clone().map(Hasher::finalize)
    }
}

impl Write for CountingWriter<'_> {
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
