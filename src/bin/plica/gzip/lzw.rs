//! Decoding the `.Z` files of compress.

use std::io::{self, Write};

pub use plica::lzw::MAGIC;
use plica::{Error, ErrorKind};

use super::decode::Ending;
use super::source::{Source, damaged, truncated};
use crate::pouring::pour;

/// Decodes to the end of the input, since nothing else ends the stream.
pub fn decode(source: &mut Source<'_>, output: &mut impl Write) -> io::Result<Ending> {
    // Offsets are told from the start of the file, where gzip members may come first.
    let start = source.consumed_bytes();
    let mut decoder = plica::lzw::Decoder::new(source);
    pour(&mut decoder, output).map_err(|error| match error.downcast::<Error>() {
        Ok(error) if error.kind() == ErrorKind::Truncated => truncated(),
        Ok(error) if error.kind() == ErrorKind::InvalidLzwCode => {
            damaged(format!("{} (at byte {})", error.kind(), start + error.offset()))
        }
        other => other.map_or_else(|error| error, io::Error::from),
    })?;
    Ok(if decoder.has_reserved_flags() { Ending::UnknownLzwFlags } else { Ending::Clean })
}
