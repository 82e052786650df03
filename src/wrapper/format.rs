//! The choice of wrapper, and what follows from it alone.

use alloc::vec::Vec;

use super::{gzip, zlib};
use crate::deflate::{Level, WINDOW_BYTES};

/// The wrapper around DEFLATE data: its header and its checksum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// No header and no checksum (RFC 1951).
    Raw,
    /// A two-byte header and an Adler-32 (RFC 1950).
    Zlib,
    /// One or more members, each with a header, a CRC-32 and a length (RFC 1952).
    Gzip,
}

impl Format {
    /// Appends the default header. It has no name and no time, so that the same data always gives the same bytes.
    pub(crate) fn write_header(self, level: Level, output: &mut Vec<u8>) {
        match self {
            Self::Raw => {}
            Self::Zlib => zlib::write_header(level, WINDOW_BYTES, None, output),
            Self::Gzip => output.extend(gzip::default_header(level)),
        }
    }

    /// The sizes of the default header and of the trailer.
    pub(crate) fn wrapper_bytes(self) -> (usize, usize) {
        match self {
            Self::Raw => (0, 0),
            Self::Zlib => (2, 4),
            Self::Gzip => (gzip::FIXED_HEADER_BYTES, 8),
        }
    }
}
