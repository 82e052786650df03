//! The default header of each format, and the check of a zlib header (RFC 1950 §2.2).

use alloc::vec::Vec;

use super::Format;
use super::gzip::{MAGIC, UNKNOWN_OS};
use crate::deflate::Level;
use crate::error::ErrorKind;

pub const DEFLATE_METHOD: u8 = 8;
/// A zlib header's window code counts from here.
pub const MIN_WINDOW_BITS: u32 = 8;
const HAS_DICTIONARY: u8 = 0x20;

/// No name and no time, so that the same data always gives the same bytes.
pub fn header(format: Format, level: Level) -> &'static [u8] {
    const fn gzip(extra_flags: u8) -> [u8; 10] {
        [MAGIC[0], MAGIC[1], DEFLATE_METHOD, 0, 0, 0, 0, 0, extra_flags, UNKNOWN_OS]
    }
    // Both formats have a hint at the effort spent.
    match (format, level.get()) {
        (Format::Raw, _) => &[],
        (Format::Zlib, 0..=1) => &[0x78, 0x01],
        (Format::Zlib, 2..=5) => &[0x78, 0x5e],
        (Format::Zlib, 6) => &[0x78, 0x9c],
        (Format::Zlib, _) => &[0x78, 0xda],
        (Format::Gzip, 0..=1) => &const { gzip(4) },
        (Format::Gzip, 2..=8) => &const { gzip(0) },
        (Format::Gzip, _) => &const { gzip(2) },
    }
}

pub fn zlib_header(level: Level, window_bytes: usize, dictionary_id: Option<u32>) -> Vec<u8> {
    const EFFORT_FLAGS: u8 = 0xc0;
    let method = ((window_bytes.ilog2() - MIN_WINDOW_BITS) as u8) << 4 | DEFLATE_METHOD;
    let flags = header(Format::Zlib, level)[1] & EFFORT_FLAGS | dictionary_id.map_or(0, |_| HAS_DICTIONARY);
    // Where 0 would do, zlib has 31.
    let mut bytes = (u16::from_be_bytes([method, flags]) + 1).next_multiple_of(31).to_be_bytes().to_vec();
    bytes.extend(dictionary_id.into_iter().flat_map(u32::to_be_bytes));
    bytes
}

pub fn dictionary_id(dictionary: &[u8]) -> u32 {
    simd_adler32::adler32(&dictionary)
}

pub fn check_zlib_header([method, flags]: [u8; 2]) -> Result<(), ErrorKind> {
    const MAX_WINDOW_CODE: u8 = 7;
    if !u16::from_be_bytes([method, flags]).is_multiple_of(31) {
        Err(ErrorKind::NotZlib)
    } else if method & 15 != DEFLATE_METHOD {
        Err(ErrorKind::UnknownMethod)
    } else if method >> 4 > MAX_WINDOW_CODE {
        Err(ErrorKind::WindowTooLarge)
    } else if flags & HAS_DICTIONARY != 0 {
        Err(ErrorKind::NeedsDictionary)
    } else {
        Ok(())
    }
}
