//! Decoding one input by gzip's rules: which formats it reads, and what may follow the compressed data.
//!
//! Besides gzip these are `.Z`, the first entry of a ZIP archive, and on request zlib. All can be read from a pipe.

use std::io::{self, BufRead, Write};
use std::num::NonZeroUsize;

use plica::archive::{Error, ZipMethod, ZipStreamReader};
use plica::files::{self, DecompressOptions, Input};
use plica::{Decompressor, ErrorKind, FileFormat, Format, GzipHeader};

use crate::io::counting::copy;

const GZIP_TRAILER_BYTES: u64 = 8;
pub const ZLIB_WRAPPER_BYTES: u64 = 6;
/// The longest gzip header that is looked at beforehand. It has room for three fields of 64 KiB.
const MAX_HEADER_BYTES: usize = 256 << 10;
/// How many bytes tell the format. GNU gzip looks no further, and so never takes its input for tar.
const SIGNATURE_BYTES: usize = 4;

/// The settings for decoding one input.
#[derive(Clone, Copy)]
pub struct Rules {
    pub accepts_zlib: bool,
    /// Whether data in no known format is passed on as it is.
    pub copies_other_data: bool,
    pub threads: NonZeroUsize,
}

/// What is known of an input before any data is decoded: the rules for it, and what its first bytes tell.
pub struct Preview {
    pub rules: Rules,
    /// `None` for data that is passed on as it is.
    pub format: Option<FileFormat>,
    /// The word for the method in gzip's listing.
    pub method: &'static str,
    /// It is empty unless the input is gzip.
    pub header: GzipHeader,
    /// The size of the header and trailer, which gzip leaves out of its ratios.
    pub wrapper_bytes: u64,
}

/// How an input ended whose data was sound. All but `Clean` may earn a warning.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DecodeOutcome {
    Clean,
    /// Zeros follow the compressed data.
    Zeros,
    /// Something else follows the compressed data.
    OtherData,
    /// The ZIP archive holds more than the entry that was decoded.
    MoreEntries,
    /// The header of a `.Z` file sets a reserved flag.
    UnknownLzwFlags,
}

/// The format of what comes next, and at least its first bytes. It consumes nothing.
fn next_format(input: &mut Input) -> io::Result<(Option<FileFormat>, &[u8])> {
    let head = input.peek(SIGNATURE_BYTES)?;
    Ok((FileFormat::of(&head[..head.len().min(SIGNATURE_BYTES)]), head))
}

/// Tells the input's format, or fails if gzip does not read it. It consumes nothing.
pub fn identify(input: &mut Input, rules: Rules) -> io::Result<Preview> {
    let (format, head) = next_format(input)?;
    let preview = |method| Preview { rules, format, method, header: GzipHeader::default(), wrapper_bytes: 0 };
    match (format, head) {
        (Some(FileFormat::Gzip), _) => peek_gzip_header(input, preview("defla")),
        (Some(FileFormat::Lzw), _) => Ok(preview("compr")),
        // The archive must begin with an entry's local header, and not with one of ZIP's other records.
        (Some(FileFormat::Zip), [_, _, 3, 4, ..]) => peek_zip_method(input).map(preview),
        (Some(FileFormat::OldGzip), _) => Err(unsupported("pack, LZH and gzip 0.5 files are not supported")),
        (Some(FileFormat::Zlib), _) if rules.accepts_zlib => {
            Ok(Preview { wrapper_bytes: ZLIB_WRAPPER_BYTES, ..preview("defla") })
        }
        _ if rules.copies_other_data => Ok(Preview { format: None, ..preview("store") }),
        (_, [] | [1..=255]) => Err(truncated()),
        _ if rules.accepts_zlib => Err(unsupported("not in gzip or zlib format")),
        _ => Err(unsupported(ErrorKind::NotGzip)),
    }
}

/// Adds the gzip header to `preview`, without consuming it. One over the limit counts as having no name or time.
fn peek_gzip_header(input: &mut Input, preview: Preview) -> io::Result<Preview> {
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
    Ok(Preview { header, wrapper_bytes: header_bytes as u64 + GZIP_TRAILER_BYTES, ..preview })
}

/// Decodes all of an input that [`identify`] has accepted.
pub fn decode(input: &mut Input, preview: &Preview, output: &mut dyn Write) -> io::Result<DecodeOutcome> {
    let Preview { format, rules, .. } = *preview;
    match format {
        Some(FileFormat::Lzw) => return decode_lzw(input, output),
        Some(FileFormat::Zip) => return decode_zip(input, output),
        None => return copy(input, output).map(|()| DecodeOutcome::Clean),
        Some(_) => {}
    }
    let mut options = DecompressOptions::default();
    (options.format, options.threads, options.stops_at_other_data) = (format, rules.threads, true);
    files::decompress(input, &mut *output, &options)?;
    match next_format(input)? {
        (_, []) => Ok(DecodeOutcome::Clean),
        (Some(FileFormat::Lzw), _) => decode_lzw(input, output),
        _ if rules.copies_other_data => copy(input, output).map(|()| DecodeOutcome::Clean),
        // GNU gzip takes a single byte that is not zero for the start of a cut member.
        (_, [1..=255]) => Err(truncated()),
        _ => skip_zeros(input),
    }
}

/// Consumes zeros, and tells whether the input ends with them.
fn skip_zeros(input: &mut Input) -> io::Result<DecodeOutcome> {
    loop {
        let bytes = input.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(if bytes.is_empty() { DecodeOutcome::Zeros } else { DecodeOutcome::OtherData }),
            count => input.consume(count),
        }
    }
}

/// Decodes `.Z` data. The format has no end marker, so this reads to the end of the input.
fn decode_lzw(input: &mut Input, output: &mut dyn Write) -> io::Result<DecodeOutcome> {
    // Gzip members may have come first, and messages count bytes from the start of the file.
    let start = input.offset();
    let mut decoder = plica::lzw::Decoder::new(input);
    copy(&mut decoder, output).map_err(|error| match error.downcast::<plica::Error>() {
        Ok(error) if error.kind() == ErrorKind::Truncated => truncated(),
        Ok(error) if error.kind() == ErrorKind::InvalidLzwCode => {
            damaged(format!("{} (at byte {})", error.kind(), start + error.offset()))
        }
        other => other.map_or_else(|error| error, io::Error::from),
    })?;
    Ok(if decoder.has_reserved_flags() { DecodeOutcome::UnknownLzwFlags } else { DecodeOutcome::Clean })
}

/// The listing's word for the method of a ZIP archive's first entry. It fails unless that is stored or deflated, and
/// consumes nothing.
fn peek_zip_method(input: &mut Input) -> io::Result<&'static str> {
    // The header's length is not known beforehand, so it is parsed again each time that more input has come.
    let mut head_bytes = 0;
    while let Some(head) = Some(input.peek(head_bytes + 1)?).filter(|head| head.len() > head_bytes) {
        let mut zip = ZipStreamReader::new(head);
        let result = zip.next_entry();
        let reason = match zip.member().map(|member| (member.is_encrypted(), member.method())) {
            Some((true, _)) => "is an encrypted ZIP archive; `plica extract` reads it".into(),
            Some((_, ZipMethod::STORED)) => return Ok("store"),
            Some((_, ZipMethod::DEFLATE)) => return Ok("defla"),
            Some((_, method)) => {
                format!("is a ZIP archive with method {}; try `plica extract`", method.number())
            }
            None if matches!(result, Err(Error::Truncated)) => {
                head_bytes = head.len();
                continue;
            }
            None => return result.map(|_| "defla").map_err(reworded),
        };
        return Err(unsupported(reason));
    }
    Err(truncated())
}

/// Decodes a ZIP archive's first entry. The outcome is clean, so that the archive may be removed, only if it holds
/// nothing but that entry.
fn decode_zip(input: &mut Input, output: &mut dyn Write) -> io::Result<DecodeOutcome> {
    let mut zip = ZipStreamReader::new(input);
    zip.next_entry().map_err(reworded)?;
    copy(&mut zip, output).map_err(|error| error.downcast().map_or_else(|other| other, reworded))?;
    if zip.has_next_entry().map_err(reworded)? {
        return Ok(DecodeOutcome::MoreEntries);
    }
    match zip.next_entry() {
        Ok(_) if zip.notices().is_empty() => Ok(DecodeOutcome::Clean),
        Ok(_) | Err(Error::Damaged { .. }) => Ok(DecodeOutcome::MoreEntries),
        Err(error) => Err(reworded(error)),
    }
}

/// Rewords a ZIP error, so that it reads like the same error in any other format.
fn reworded(error: Error) -> io::Error {
    match error {
        Error::Truncated => truncated(),
        Error::Deflate(defect) => defect.into(),
        Error::Checksum { .. } | Error::Damaged { .. } => {
            damaged("the data does not match its checksum and sizes")
        }
        error => error.into(),
    }
}

fn truncated() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, ErrorKind::Truncated.to_string())
}

fn damaged(defect: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, defect.to_string())
}

/// An error for an input that gzip does not read. Unlike damage, it does not keep gzip from going on to the next file.
fn unsupported(reason: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, reason.to_string())
}
