//! Where the bits of a stream go: its blocks, codes and tokens, and the place and rule of a fault.
//!
//! ```
//! use plica::inspect::{self, Event, TokenKind};
//! use plica::{Format, Level};
//!
//! let packed = plica::compress(b"to be, or not to be, or not to be", Format::Gzip, Level::default());
//! let mut distances = Vec::new();
//! let summary = inspect::stream(&packed[..], Format::Gzip, |event| {
//!     if let Event::Token(token) = event
//!         && let TokenKind::Match { distance, .. } = token.kind
//!     {
//!         distances.push(distance.value);
//!     }
//!     Ok(())
//! })?;
//! assert_eq!(distances, [14]);
//! assert_eq!(summary.size_bits(), 8 * packed.len() as u64);
//! assert!(summary.fault.is_none());
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! Bit `n` of the input is bit `n % 8` of byte `n / 8`, where bit 0 is the least significant. A *position* counts
//! bytes of the decompressed data, across all members. The verdict is that of the decompressor, whose careful loop
//! does the decoding. Memory use is under 2 MiB for any input.

mod blocks;
mod codes;
mod event;
mod fault;
mod framing;
mod source;

use std::io::{self, Read};

use self::blocks::Walker;
pub use self::codes::{Codes, Codeword, Run};
pub use self::event::{Block, BlockType, Costs, Event, Header, Summary, Token, TokenKind, Trailer};
pub use self::fault::Fault;
use crate::Format;
#[cfg(feature = "archive")]
use crate::archive::{self, ReadAt, ZipArchive, ZipMember};
use crate::inflate::Dialect;
pub use crate::inflate::Field;

/// Shows `watch` all of `input`, up to its first fault.
///
/// # Errors
/// Those of `input` and of `watch`. A defect in the data is no error, but [`Summary::fault`].
pub fn stream(
    mut input: impl Read,
    format: Format,
    mut watch: impl FnMut(Event<'_>) -> io::Result<()>,
) -> io::Result<Summary> {
    let mut walker = Walker::new(&mut input, Dialect::Deflate, &mut watch);
    let result = walker.walk_stream(format);
    walker.finish(result)
}

/// Like [`stream`], for a member in DEFLATE or Deflate64. Offsets count from the start of its data.
///
/// # Errors
/// Also [`archive::Error::UnsupportedMethod`] for any other method, stored included,
/// [`archive::Error::NeedsPassword`] for an encrypted member, and the defects of its local header.
#[cfg(feature = "archive")]
pub fn zip_member(
    archive: &ZipArchive<impl ReadAt>,
    member: &ZipMember,
    mut watch: impl FnMut(Event<'_>) -> io::Result<()>,
) -> Result<Summary, archive::Error> {
    let (dialect, data_offset_bytes, mut data) = archive.deflated_data(member)?;
    let mut walker = Walker::new(&mut data, dialect, &mut watch);
    let result = walker.walk_zip_member(member, data_offset_bytes);
    Ok(walker.finish(result)?)
}
