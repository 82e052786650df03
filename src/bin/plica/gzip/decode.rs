//! Telling an input's format, and decoding all of it.

use std::io::{self, Write};
use std::num::NonZeroUsize;

use plica::{Decompressor, ErrorKind, Format, GzipHeader};

use super::members::{self, GZIP_MAGIC};
use super::source::{Source, truncated, unsupported};
use super::{lzw, zip};
use crate::input::is_zlib_header;
use crate::pouring::pour;

const GZIP_TRAILER_BYTES: u64 = 8;
pub const ZLIB_FRAME_BYTES: u64 = 6;

#[derive(Clone, Copy)]
pub struct Options {
    pub accepts_zlib: bool,
    /// Whether data in no known format is passed on as it is.
    pub copies_other_data: bool,
    pub threads: NonZeroUsize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Gzip,
    Zlib,
    Lzw,
    Zip { is_stored: bool },
    Other,
}

/// What the first bytes tell.
pub struct Start {
    pub kind: Kind,
    pub header: GzipHeader,
    /// The header and trailer, which gzip leaves out of its ratios.
    pub frame_bytes: u64,
}

/// How a sound input ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Clean,
    Zeros,
    OtherData,
    MoreEntries,
    UnknownLzwFlags,
}

/// Consumes nothing.
pub fn identify(source: &mut Source<'_>, options: Options) -> io::Result<Start> {
    let plain = |kind| Start { kind, header: GzipHeader::default(), frame_bytes: 0 };
    let head = source.peek(zip::MAGIC.len())?;
    match head {
        _ if head.starts_with(&GZIP_MAGIC) => peek_gzip_header(source),
        _ if head.starts_with(&lzw::MAGIC) => Ok(plain(Kind::Lzw)),
        _ if head.starts_with(&zip::MAGIC) => Ok(plain(Kind::Zip { is_stored: zip::is_stored(source)? })),
        [0x1f, 0x1e | 0x9e | 0xa0, ..] => Err(unsupported("pack, LZH and gzip 0.5 files are not supported")),
        &[first, second, ..] if options.accepts_zlib && is_zlib_header(first, second) => {
            Ok(Start { frame_bytes: ZLIB_FRAME_BYTES, ..plain(Kind::Zlib) })
        }
        _ if options.copies_other_data => Ok(plain(Kind::Other)),
        [] | [1..=255] => Err(truncated()),
        _ if options.accepts_zlib => Err(unsupported("not in gzip or zlib format")),
        _ => Err(unsupported(ErrorKind::NotGzip)),
    }
}

/// A header that is longer than the buffer counts as one without a name or time.
fn peek_gzip_header(source: &mut Source<'_>) -> io::Result<Start> {
    let mut decompressor = Decompressor::new(Format::Gzip);
    let mut header_bytes = 0;
    // A byte at a time, so that no data is decoded.
    while decompressor.gzip_header().is_none()
        && let Some(&byte) = source.peek(header_bytes + 1)?.get(header_bytes)
    {
        decompressor.decompress(&[byte], &mut []).map_err(unsupported)?;
        header_bytes += 1;
    }
    let header = decompressor.gzip_header().cloned().unwrap_or_default();
    Ok(Start { kind: Kind::Gzip, header, frame_bytes: header_bytes as u64 + GZIP_TRAILER_BYTES })
}

pub fn decode(
    source: &mut Source<'_>,
    kind: Kind,
    output: &mut impl Write,
    options: Options,
) -> io::Result<Ending> {
    let format = match kind {
        Kind::Gzip => Format::Gzip,
        Kind::Zlib => Format::Zlib,
        Kind::Lzw => return lzw::decode(source, output),
        Kind::Zip { .. } => return zip::decode(source, output),
        Kind::Other => return pour(source, output).map(|_| Ending::Clean),
    };
    members::decode(source, format, output, options.threads)?;
    match source.peek(lzw::MAGIC.len())? {
        [] => Ok(Ending::Clean),
        rest if rest.starts_with(&lzw::MAGIC) => lzw::decode(source, output),
        _ if options.copies_other_data => pour(source, output).map(|_| Ending::Clean),
        // gzip takes a lone byte for the start of a member.
        [1..=255] => Err(truncated()),
        _ => Ok(if source.skip_zeros()? { Ending::Zeros } else { Ending::OtherData }),
    }
}
