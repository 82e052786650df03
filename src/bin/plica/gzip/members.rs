//! Decoding gzip and zlib streams.

use std::io::{self, Write};
use std::num::NonZeroUsize;

use plica::bufread::Decoder;
use plica::{Decompressor, Format};

use super::source::{Source, pour};

pub const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Decodes the zlib stream that `source` is at, or the gzip member and each that follows it directly.
/// What comes after them stays unread.
pub fn decode(
    source: &mut Source<'_>,
    format: Format,
    output: &mut impl Write,
    _threads: NonZeroUsize,
) -> io::Result<()> {
    loop {
        let decompressor = Decompressor::new(format).single_member();
        pour(&mut Decoder::with_decompressor(&mut *source, decompressor), output)?;
        if format != Format::Gzip || !source.peek(GZIP_MAGIC.len())?.starts_with(&GZIP_MAGIC) {
            return Ok(());
        }
    }
}
