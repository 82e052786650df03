//! Reads, writes and flushes that are repeated if a signal interrupts them.
//!
//! Unlike `write_all`, these tell how far they got, so a caller loses nothing when a later call fails or would block.

use std::io::{self, Read, Write};

/// Repeats `call` for as long as it is interrupted.
pub fn uninterrupted<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// One read, repeated if it is interrupted.
pub fn read_some(reader: &mut (impl Read + ?Sized), buffer: &mut [u8]) -> io::Result<usize> {
    uninterrupted(|| reader.read(buffer))
}

/// Reads until `buffer` is full or the input ends, and returns the count.
#[cfg(feature = "archive")]
pub fn read_fully(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len()
        && let count @ 1.. = read_some(reader, &mut buffer[filled..])?
    {
        filled += count;
    }
    Ok(filled)
}

/// Writes at least one byte of `bytes`, and returns how many.
pub fn write_some(writer: &mut impl Write, bytes: &[u8]) -> io::Result<usize> {
    match uninterrupted(|| writer.write(bytes))? {
        0 => Err(io::ErrorKind::WriteZero.into()),
        count => Ok(count),
    }
}

/// One flush, repeated if it is interrupted.
pub fn flush_fully(writer: &mut impl Write) -> io::Result<()> {
    uninterrupted(|| writer.flush())
}
