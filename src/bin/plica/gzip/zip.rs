//! The first entry of a ZIP archive, read from the front so that a pipe will do. Sections are APPNOTE's.

use std::io::{self, BufRead, Read, Write};

use memchr::memmem;
use plica::Format;
use plica::bufread::Decoder;

use super::decode::Ending;
use super::source::{Source, damaged, truncated, unsupported};
use crate::pouring::pour;
use crate::sink::Sink;

pub const MAGIC: [u8; 4] = *b"PK\x03\x04";
const DESCRIPTOR_MAGIC: &[u8] = b"PK\x07\x08";
const LOCAL_BYTES: usize = 30;
const MAX_DESCRIPTOR_BYTES: usize = 24;
const IS_ENCRYPTED: u64 = 1;
const HAS_DESCRIPTOR: u64 = 8;
const STORED: u64 = 0;
const DEFLATED: u64 = 8;
const ZIP64_FIELD: u64 = 1;

/// What a header or descriptor says of the data.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Totals {
    crc32: u64,
    compressed_bytes: u64,
    size_bytes: u64,
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Refuses an entry that is neither stored nor deflated. Consumes nothing.
pub fn is_stored(source: &mut Source<'_>) -> io::Result<bool> {
    let header = source.require(LOCAL_BYTES)?;
    match number(&header[8..10]) {
        _ if number(&header[6..8]) & IS_ENCRYPTED != 0 => {
            Err(unsupported("is an encrypted ZIP archive; `plica extract` reads it"))
        }
        method @ (STORED | DEFLATED) => Ok(method == STORED),
        method => Err(unsupported(format!("is a ZIP archive with method {method}; try `plica extract`"))),
    }
}

pub fn decode(source: &mut Source<'_>, output: &mut impl Write) -> io::Result<Ending> {
    let is_stored = is_stored(source)?;
    let (stated, has_descriptor) = read_local_header(source)?;
    let (start, mut sink) = (source.consumed_bytes(), Sink::new(output, true));
    if !is_stored {
        pour(&mut Decoder::new(&mut *source, Format::Raw), &mut sink)?;
    } else if has_descriptor && stated.compressed_bytes == 0 {
        copy_up_to_descriptor(source, &mut sink)?;
    } else if pour(&mut source.take(stated.compressed_bytes), &mut sink)? < stated.compressed_bytes {
        return Err(truncated());
    }
    let found = totals(&sink, source.consumed_bytes() - start);
    let mismatch = || damaged("the data does not match its checksum and sizes");
    if has_descriptor {
        let descriptor_bytes = match_descriptor(source.require(MAX_DESCRIPTOR_BYTES)?, found);
        source.consume(descriptor_bytes.ok_or_else(mismatch)?);
    } else if found != stated {
        return Err(mismatch());
    }
    Ok(if was_only_entry(source)? { Ending::Clean } else { Ending::MoreEntries })
}

fn totals(sink: &Sink<'_>, compressed_bytes: u64) -> Totals {
    Totals {
        crc32: sink.crc32().unwrap_or_default().into(),
        compressed_bytes,
        size_bytes: sink.written_bytes,
    }
}

/// 4.3.7. Also returns whether a descriptor follows the data.
fn read_local_header(source: &mut Source<'_>) -> io::Result<(Totals, bool)> {
    let fixed = source.require(LOCAL_BYTES)?;
    let extras_start = LOCAL_BYTES + number(&fixed[26..28]) as usize;
    let header_bytes = extras_start + number(&fixed[28..30]) as usize;
    let header = source.require(header_bytes)?;
    let zip64 = zip64_field(&header[extras_start..]).unwrap_or_default();
    // 4.5.3 asks a local header for both sizes, in this order, even if one fits. Some writers leave that one out.
    let (has_both, mut wide_sizes) = (zip64.len() >= 16, zip64.chunks_exact(8).map(number));
    let mut size = |field: &[u8]| {
        let is_saturated = field == [0xff; 4];
        let wide = if is_saturated || has_both { wide_sizes.next() } else { None };
        wide.filter(|_| is_saturated).unwrap_or(number(field))
    };
    let (size_bytes, compressed_bytes) = (size(&header[22..26]), size(&header[18..22]));
    let stated = Totals { crc32: number(&header[14..18]), compressed_bytes, size_bytes };
    let has_descriptor = number(&header[6..8]) & HAS_DESCRIPTOR != 0;
    source.consume(header_bytes);
    Ok((stated, has_descriptor))
}

fn zip64_field(mut extras: &[u8]) -> Option<&[u8]> {
    loop {
        let (head, rest) = extras.split_at_checked(4)?;
        let (field, rest) = rest.split_at_checked(number(&head[2..]) as usize)?;
        if number(&head[..2]) == ZIP64_FIELD {
            return Some(field);
        }
        extras = rest;
    }
}

/// 4.3.9: the length of the descriptor that `bytes` starts with, if it tells the truth. The signature is
/// optional, and writers disagree on when the sizes are wide.
fn match_descriptor(bytes: &[u8], found: Totals) -> Option<usize> {
    let layouts = [(4, 8), (4, 4), (0, 8), (0, 4)];
    layouts.into_iter().find_map(|(signature_bytes, width)| {
        let rest = bytes.strip_prefix(&DESCRIPTOR_MAGIC[..signature_bytes])?.get(..4 + 2 * width)?;
        let (crc32, compressed, size) = (&rest[..4], &rest[4..4 + width], &rest[4 + width..]);
        let stated =
            Totals { crc32: number(crc32), compressed_bytes: number(compressed), size_bytes: number(size) };
        (stated == found).then_some(signature_bytes + rest.len())
    })
}

/// Stored data of unknown size ends at the first signature that begins a true descriptor.
fn copy_up_to_descriptor(source: &mut Source<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let finder = memmem::Finder::new(DESCRIPTOR_MAGIC);
    loop {
        let bytes = source.peek(MAX_DESCRIPTOR_BYTES)?;
        let last_start = bytes.len().checked_sub(MAX_DESCRIPTOR_BYTES).ok_or_else(truncated)?;
        let found = totals(sink, sink.written_bytes);
        if bytes.starts_with(DESCRIPTOR_MAGIC) && match_descriptor(bytes, found).is_some() {
            return Ok(());
        }
        // Only a signature with the right size after it is worth a stop.
        let is_likely = |&at: &usize| {
            at > last_start || bytes[at + 8..at + 12] == (found.size_bytes + at as u64).to_le_bytes()[..4]
        };
        let count = finder.find_iter(bytes).filter(|&at| at > 0).find(is_likely).unwrap_or(last_start + 1);
        sink.write_all(&bytes[..count])?;
        source.consume(count);
    }
}

/// The archive may be removed only if all that is left is one central header, the end records and padding.
fn was_only_entry(source: &mut Source<'_>) -> io::Result<bool> {
    // 4.3.12
    if source.require(4)? != b"PK\x01\x02" {
        return Ok(false);
    }
    let variable_bytes: u64 = source.require(46)?[28..34].chunks(2).map(number).sum();
    source.skip(46 + variable_bytes)?;
    loop {
        // 4.3.14 to 4.3.16
        let record = source.require(22)?;
        let (record_bytes, is_last) = match &record[..4] {
            b"PK\x06\x06" => (number(&record[4..12]).saturating_add(12), false),
            b"PK\x06\x07" => (20, false),
            b"PK\x05\x06" => (22 + number(&record[20..22]), true),
            _ => return Ok(false),
        };
        source.skip(record_bytes)?;
        if is_last {
            return source.skip_zeros();
        }
    }
}
