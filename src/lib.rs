//! A fast DEFLATE codec and archiver.
//!
//! ```
//! use plica::{Format, Level};
//!
//! let text = b"to be, or not to be, or not to be";
//! let packed = plica::compress(text, Format::Gzip, Level::default());
//! assert_eq!(plica::decompress(&packed, Format::Gzip, 1 << 20)?, text);
//! # Ok::<(), plica::Error>(())
//! ```
//!
//! | For | Use |
//! |---|---|
//! | data in memory | [`compress`], [`decompress`], [`compress_into`], [`decompress_into`] |
//! | files and sockets | the encoders and decoders in `read`, `bufread` and `write` |
//! | buffers that you drive yourself | [`Compressor`], [`Decompressor`] |
//! | one stream on several threads | `write::ParallelEncoder`, `read::ParallelDecoder` |
//! | any range of a gzip file | `index` |
//! | the `.Z` files of `compress` | `lzw` |
//! | the blocks, codes and tokens of a stream | `inspect` |
//! | ZIP, tar and tar.gz archives | `archive` for entries one by one, `files` to create, extract and verify |
//! | parity with which a damaged file is mended | `files::recovery` |
//! | entropy, the classic prefix codes and Hamming codes | `coding`, and `adaptive` for a stream of them |
//!
//! For a given version, level and format, all of them write the same bytes, on every CPU.
//! Without default features the crate is the codec alone, `no_std` with `alloc`.
#![cfg_attr(not(any(feature = "std", test)), no_std)]

extern crate alloc;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;

#[cfg(all(doctest, feature = "std"))]
#[doc = include_str!("../docs/library.md")]
#[doc = include_str!("../docs/flate2.md")]
struct ManualExamples;

/// Implements `Debug` for a type whose buffers are too large to show, or whose password must not be shown. It prints
/// the name, any fields that are listed, and `..`.
macro_rules! debug_summary {
    ($name:ident $(<$($generic:tt $(: $bound:ident)?),+>)? $(, |$this:ident| $($field:ident: $value:expr),+)?) => {
        impl $(<$($generic $(: core::fmt::$bound)?),+>)? core::fmt::Debug for $name $(<$($generic),+>)? {
            fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                let mut summary = formatter.debug_struct(stringify!($name));
                $(let $this = self; $(summary.field(stringify!($field), &$value);)+)?
                summary.finish_non_exhaustive()
            }
        }
    };
}

#[cfg(feature = "archive")]
pub mod archive;
mod bits;
#[cfg(feature = "std")]
pub mod coding;
mod cpu;
mod deflate;
#[cfg(feature = "archive")]
mod detect;
mod error;
#[cfg(feature = "archive")]
pub mod files;
mod huffman;
#[cfg(feature = "std")]
pub mod index;
mod inflate;
#[cfg(feature = "std")]
pub mod inspect;
mod lz77;
#[cfg(feature = "std")]
pub mod lzw;
#[cfg(feature = "std")]
mod parallel;
mod stream;
mod wrapper;

pub use cpu::force_portable;
pub use deflate::Level;
#[cfg(feature = "archive")]
pub use detect::FileFormat;
pub use error::{Error, ErrorKind};
pub use inflate::Status;
pub use stream::oneshot::{compress, compress_bound, compress_into, decompress, decompress_into};
pub use stream::{Compressor, Decompressor, Flush, Progress};
#[cfg(feature = "std")]
pub use stream::{adaptive, bufread, read, write};
pub use wrapper::Format;
pub use wrapper::gzip::GzipHeader;
