//! gzip's rules for which formats are decoded, and for what may follow the compressed data.

use std::io::{self, BufRead, Write};
use std::num::NonZeroUsize;

use plica::files::{self, DecompressOptions, Input};
use plica::{Decompressor, ErrorKind, FileFormat, Format, GzipHeader};

use super::outcome::{Remainder, damaged, truncated, unsupported};
use super::zip;
use crate::io::counting::copy;

const GZIP_TRAILER_BYTES: u64 = 8;
pub const ZLIB_FRAME_BYTES: u64 = 6;
/// Room for a gzip header with three fields of 64 KiB.
const MAX_HEADER_BYTES: usize = 256 << 10;
/// Enough for the signatures that gzip knows. It looks no further, and so never sees tar.
const SIGNATURE_BYTES: usize = 4;

#[derive(Clone, Copy)]
pub struct Rules {
    pub accepts_zlib: bool,
    /// Whether data in no known format is passed on as it is.
    pub copies_other_data: bool,
    pub threads: NonZeroUsize,
}

/// What the first bytes tell.
#[derive(Default)]
pub struct Start {
    /// `None` for data that is passed on as it is.
    pub format: Option<FileFormat>,
    /// The word for the method in gzip's listing.
    pub method: &'static str,
    pub header: GzipHeader,
    /// The header and trailer, which gzip leaves out of its ratios.
    pub frame_bytes: u64,
}

fn next_format(input: &mut Input) -> io::Result<(Option<FileFormat>, &[u8])> {
    let head = input.peek(SIGNATURE_BYTES)?;
    Ok((FileFormat::of(&head[..head.len().min(SIGNATURE_BYTES)]), head))
}

/// Consumes nothing.
pub fn identify(input: &mut Input, rules: Rules) -> io::Result<Start> {
    let (format, head) = next_format(input)?;
    let start = |method| Start { format, method, ..Start::default() };
    match (format, head) {
        (Some(FileFormat::Gzip), _) => peek_gzip_header(input, start("defla")),
        (Some(FileFormat::Lzw), _) => Ok(start("compr")),
        // Not the other records that an archive may begin with.
        (Some(FileFormat::Zip), [_, _, 3, 4, ..]) => {
            Ok(start(if zip::is_stored(input)? { "store" } else { "defla" }))
        }
        (Some(FileFormat::OldGzip), _) => Err(unsupported("pack, LZH and gzip 0.5 files are not supported")),
        (Some(FileFormat::Zlib), _) if rules.accepts_zlib => {
            Ok(Start { frame_bytes: ZLIB_FRAME_BYTES, ..start("defla") })
        }
        _ if rules.copies_other_data => Ok(Start { format: None, ..start("store") }),
        (_, [] | [1..=255]) => Err(truncated()),
        _ if rules.accepts_zlib => Err(unsupported("not in gzip or zlib format")),
        _ => Err(unsupported(ErrorKind::NotGzip)),
    }
}

/// A header that is longer than the limit counts as one without a name or time.
fn peek_gzip_header(input: &mut Input, start: Start) -> io::Result<Start> {
    let mut decompressor = Decompressor::new(Format::Gzip);
    let mut header_bytes = 0;
    // A byte at a time, so that no data is decoded.
    while decompressor.gzip_header().is_none()
        && header_bytes < MAX_HEADER_BYTES
        && let Some(&byte) = input.peek(header_bytes + 1)?.get(header_bytes)
    {
        decompressor.decompress(&[byte], &mut []).map_err(unsupported)?;
        header_bytes += 1;
    }
    let header = decompressor.gzip_header().cloned().unwrap_or_default();
    Ok(Start { header, frame_bytes: header_bytes as u64 + GZIP_TRAILER_BYTES, ..start })
}

pub fn decode(
    input: &mut Input,
    start: &Start,
    output: &mut impl Write,
    rules: Rules,
) -> io::Result<Remainder> {
    match start.format {
        Some(FileFormat::Lzw) => return decode_lzw(input, output),
        Some(FileFormat::Zip) => return zip::decode(input, output),
        None => return copy(input, output).map(|()| Remainder::Nothing),
        Some(_) => {}
    }
    let mut options = DecompressOptions::default();
    (options.format, options.threads, options.stops_at_other_data) = (start.format, rules.threads, true);
    files::decompress(input, &mut *output, &options)?;
    match next_format(input)? {
        (_, []) => Ok(Remainder::Nothing),
        (Some(FileFormat::Lzw), _) => decode_lzw(input, output),
        _ if rules.copies_other_data => copy(input, output).map(|()| Remainder::Nothing),
        // gzip takes a lone byte for the start of a member.
        (_, [1..=255]) => Err(truncated()),
        _ => skip_zeros(input),
    }
}

fn skip_zeros(input: &mut Input) -> io::Result<Remainder> {
    loop {
        let bytes = input.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(if bytes.is_empty() { Remainder::Zeros } else { Remainder::OtherData }),
            count => input.consume(count),
        }
    }
}

/// Decodes to the end of the input, since nothing else ends the stream.
fn decode_lzw(input: &mut Input, output: &mut impl Write) -> io::Result<Remainder> {
    // Offsets are told from the start of the file, where gzip members may come first.
    let start = input.offset();
    let mut decoder = plica::lzw::Decoder::new(input);
    copy(&mut decoder, output).map_err(|error| match error.downcast::<plica::Error>() {
        Ok(error) if error.kind() == ErrorKind::Truncated => truncated(),
        Ok(error) if error.kind() == ErrorKind::InvalidLzwCode => {
            damaged(format!("{} (at byte {})", error.kind(), start + error.offset()))
        }
        other => other.map_or_else(|error| error, io::Error::from),
    })?;
    Ok(if decoder.has_reserved_flags() { Remainder::UnknownLzwFlags } else { Remainder::Nothing })
}
