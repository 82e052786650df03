//! zlib and gzip framing, and the ways to drive the codec: in one call, by buffers, through `io` traits.

#[cfg(feature = "std")]
pub mod adaptive;
#[cfg(feature = "std")]
pub mod bgzf;
#[cfg(feature = "std")]
pub mod bufread;
pub mod checksum;
pub mod compressor;
mod copying;
pub mod decompressor;
#[cfg(feature = "std")]
mod destination;
pub mod framing;
pub mod gzip;
#[cfg(feature = "std")]
pub mod index;
#[cfg(feature = "std")]
pub mod memory;
pub mod oneshot;
#[cfg(feature = "std")]
mod parallel;
#[cfg(feature = "std")]
pub mod pool;
#[cfg(feature = "std")]
pub mod read;
#[cfg(feature = "std")]
pub mod reading;
mod spare;
#[cfg(feature = "std")]
pub mod threaded;
pub mod unframer;
mod workspace;
#[cfg(feature = "std")]
pub mod write;

use self::copying::copy_prefix;
use crate::inflate::Status;

/// The framing around DEFLATE data.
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

/// What one streaming call did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Bytes taken from the start of the input.
    pub consumed: usize,
    /// Bytes written to the start of the output.
    pub produced: usize,
    /// What the next call needs.
    pub status: Status,
}
