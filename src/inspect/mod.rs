//! What is each bit of a stream for? This shows its blocks, codes and tokens, and the place and rule of a fault.
//!
//! The decoder is run one item at a time, and a function of the caller's, the *watcher*, is shown each as an [`Event`].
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
//! bytes of the decompressed data, across all members. The verdict is that of the decompressor, whose plain decoder
//! does the decoding. Memory use is under 2 MiB for any input.

// | File | Job |
// |---|---|
// | `event.rs`, `codes.rs`, `fault.rs` | The public types that the watcher is shown |
// | `walker.rs`, `source.rs` | The state of an inspection, and its input |
// | `wrapper.rs` | Walks headers and trailers. Start here |
// | `blocks.rs` | Walks blocks, codes and tokens |
// | `diagnosis.rs` | Finds the exact bit of a defect |

mod blocks;
mod codes;
mod diagnosis;
mod event;
mod fault;
mod source;
mod walker;
mod wrapper;

use std::io::{self, Read};

pub use self::codes::{Codes, Codeword, Run};
pub use self::event::{Block, BlockType, Costs, Event, Header, Summary, Token, TokenKind, Trailer};
pub use self::fault::Fault;
use self::walker::Walker;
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
    Walker::run(&mut input, Dialect::Deflate, &mut watch, |walker| walker.walk_stream(format))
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
    Ok(Walker::run(&mut data, dialect, &mut watch, |walker| {
        walker.walk_zip_member(member, data_offset_bytes)
    })?)
}
