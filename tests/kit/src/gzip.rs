//! These are gzip and BGZF files as Plica writes them, and headers for building others.

use plica::{Compressor, Flush, Format, Level};

use crate::drive::{self, Chunking};

/// A member's header with no optional field (RFC 1952, section 2.3).
pub const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];

/// A BGZF member's header. `stated_size` should be one less than the bytes of the whole member.
pub fn bgzf_header(stated_size: usize) -> Vec<u8> {
    [&b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"[..], &(stated_size as u16).to_le_bytes()].concat()
}

pub fn gzip(data: &[u8]) -> Vec<u8> {
    plica::compress(data, Format::Gzip, Level::default())
}

pub fn fast_gzip(data: &[u8]) -> Vec<u8> {
    gzip_at(data, 1)
}

pub fn gzip_at(data: &[u8], level: u8) -> Vec<u8> {
    plica::compress(data, Format::Gzip, crate::level(level))
}

/// A member whose header holds a file name, which may be any bytes.
pub fn named_gzip(name: &[u8], data: &[u8]) -> Vec<u8> {
    [b"\x1f\x8b\x08\x08\0\0\0\0\0\x03", name, b"\0", &gzip(data)[HEADER.len()..]].concat()
}

pub fn bgzf(data: &[u8]) -> Vec<u8> {
    drive::encode(&mut Compressor::bgzf(Level::default()), data, &Chunking::whole(), Flush::Finish)
}

#[track_caller]
pub fn gunzip(file: &[u8]) -> Vec<u8> {
    plica::decompress(file, Format::Gzip, 1 << 30).unwrap()
}
