//! What goes around DEFLATE data in gzip, zlib and BGZF, and how is it written and checked?
//!
//! A *wrapper* is a header before the data and a trailer with a checksum after it. A gzip file is a series of
//! *members*, each with its own wrapper. In compressing, [`Writer`] sums each segment of input, has it deflated, and
//! adds the trailer. In decompressing, [`Reader`] parses a header, runs the inflater, checks the trailer, and goes on to
//! the next member. Everything here works on slices, and does no I/O.
//!
//! | File | Job |
//! |---|---|
//! | `format.rs` | The public choice of wrapper, [`Format`] |
//! | `gzip.rs`, `zlib.rs`, `bgzf.rs` | The signature and the header of each format |
//! | `checksum.rs` | CRC-32 and Adler-32, and the trailers that carry them |
//! | `after_member.rs` | The one rule for what may follow a gzip member |
//! | `writer.rs` | [`Writer`] |
//! | `reader.rs` | [`Reader`], on which every decoder runs |
//! | `checkpoint.rs` | Stopping a [`Reader`] anywhere, and going on from there with another |
//!
//! `spec/gzip-zlib.md` lists what is written and what is accepted.

// The threads, the index and `inspect` use more of this folder than the bare codec does.
#![cfg_attr(not(feature = "std"), allow(dead_code, unused_imports))]

mod after_member;
pub mod bgzf;
#[cfg(feature = "std")]
pub mod checkpoint;
mod checksum;
mod format;
pub mod gzip;
mod reader;
mod writer;
pub mod zlib;

pub use self::after_member::{AfterMember, Padding};
pub use self::checksum::{Checksum, StatedTrailer};
pub use self::format::Format;
pub use self::reader::{Dictionary, Reader};
pub use self::writer::Writer;
