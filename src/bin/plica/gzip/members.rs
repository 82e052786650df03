//! Decoding gzip and zlib streams.

use std::io::{self, Write};
use std::num::NonZeroUsize;

use plica::Format;
use plica::read::ParallelDecoder;

use super::source::Source;
use crate::pouring::pour;

pub const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Decodes the zlib stream that `source` is at, or the gzip member and each that follows it directly.
/// What comes after them stays unread.
pub fn decode(
    source: &mut Source<'_>,
    format: Format,
    output: &mut impl Write,
    threads: NonZeroUsize,
) -> io::Result<()> {
    let mut decoder = ParallelDecoder::new(source, format, threads).until_other_data();
    pour(&mut decoder, output)?;
    let (source, unused) = decoder.into_parts();
    source.put_back(unused)
}
