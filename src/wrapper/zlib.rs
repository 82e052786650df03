//! The header of a zlib stream (RFC 1950 §2.2): a method byte, a flag byte, and perhaps the name of a dictionary.

use alloc::vec::Vec;

use super::gzip::DEFLATE_METHOD;
use crate::deflate::Level;
use crate::error::ErrorKind;

/// The header states the window's size as the number of bits beyond this.
pub const MIN_WINDOW_BITS: u32 = 8;
/// FDICT: the two bytes are followed by the [`dictionary_id`] of a preset dictionary.
pub const HAS_DICTIONARY: u8 = 0x20;

/// Appends a header. The level sets only FLEVEL, a hint at the effort that was spent.
pub fn write_header(level: Level, window_bytes: usize, dictionary_id: Option<u32>, output: &mut Vec<u8>) {
    let level_hint = match level.get() {
        0..=1 => 0,
        2..=5 => 1,
        6 => 2,
        _ => 3,
    };
    let method = ((window_bytes.ilog2() - MIN_WINDOW_BITS) as u8) << 4 | DEFLATE_METHOD;
    let flags = level_hint << 6 | dictionary_id.map_or(0, |_| HAS_DICTIONARY);
    // FCHECK makes the two bytes a multiple of 31. Where 0 would do, zlib writes 31.
    output.extend((u16::from_be_bytes([method, flags]) + 1).next_multiple_of(31).to_be_bytes());
    output.extend(dictionary_id.into_iter().flat_map(u32::to_be_bytes));
}

/// The name of a preset dictionary, which is the Adler-32 of all of it.
pub fn dictionary_id(dictionary: &[u8]) -> u32 {
    simd_adler32::adler32(&dictionary)
}

/// Checks that two bytes are a valid header, with or without a dictionary. They are all the signature that zlib has.
pub fn check_header([method, flags]: [u8; 2]) -> Result<(), ErrorKind> {
    const MAX_WINDOW_CODE: u8 = 7;
    if !u16::from_be_bytes([method, flags]).is_multiple_of(31) {
        Err(ErrorKind::NotZlib)
    } else if method & 15 != DEFLATE_METHOD {
        Err(ErrorKind::UnknownMethod)
    } else if method >> 4 > MAX_WINDOW_CODE {
        Err(ErrorKind::WindowTooLarge)
    } else {
        Ok(())
    }
}
