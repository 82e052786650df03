//! What all readers need.

use std::io::{self, BufRead, Read};

use super::copy_prefix;

/// One read, repeated if it is interrupted.
pub fn read_some(reader: &mut (impl Read + ?Sized), buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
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
