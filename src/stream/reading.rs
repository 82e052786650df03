//! What all readers need.

use std::io::{self, BufRead, Read};

use super::copy_prefix;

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

/// [`Read::read`] for a type that has a buffer.
pub fn read_buffered(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    if buffer.is_empty() {
        return Ok(0);
    }
    let count = copy_prefix(reader.fill_buf()?, buffer);
    reader.consume(count);
    Ok(count)
}
