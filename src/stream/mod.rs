//! How does a program drive the codec: in one call, by buffers, or through the `io` traits?
//!
//! To compress, the `SegmentCutter` divides the input into *segments* of at most 1 MiB, and a `wrapper::Writer` has
//! each deflated. To decompress, a `wrapper::Reader` fills a buffer that doubles as the sliding window. [`Compressor`]
//! and [`Decompressor`] own those buffers, and the adapters only move bytes between them and a reader or a writer.
//!
//! | File | Job |
//! |---|---|
//! | `oneshot.rs` | `compress`, `decompress` and their kin, which work on the caller's slices. Start here |
//! | `compressor.rs`, `decompressor.rs` | The two streams that a caller feeds and drains |
//! | `read.rs`, `bufread.rs`, `write.rs` | The adapters for the `io` traits |
//! | `cutter.rs` | The one place that decides where segments end |
//! | `rsyncable.rs` | Ends of segments that the content chooses |
//! | `detached.rs` | A segment that leaves its compressor for another thread |
//! | `thread_cache.rs` | The codec states that a thread keeps between jobs |
//! | `copy_out.rs` | The copy from a stream's buffer to the caller's |
//! | `retry.rs`, `read_ahead.rs` | Reads and writes that survive interruptions; a buffer for looking ahead in a reader |
//! | `adaptive.rs` | Adapters for a format of Plica's own, in adaptive Huffman coding |

#[cfg(feature = "std")]
pub mod adaptive;
#[cfg(feature = "std")]
pub mod bufread;
mod compressor;
pub mod copy_out;
pub mod cutter;
mod decompressor;
#[cfg(feature = "std")]
pub mod detached;
pub mod oneshot;
#[cfg(feature = "std")]
pub mod read;
#[cfg(feature = "std")]
pub mod read_ahead;
#[cfg(feature = "std")]
pub mod retry;
mod rsyncable;
mod thread_cache;
#[cfg(feature = "std")]
pub mod write;

pub use self::compressor::Compressor;
pub use self::decompressor::Decompressor;
use crate::inflate::Status;

/// What a [`Compressor`] does once it has taken all the input of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias("FlushCompress", "Z_NO_FLUSH", "Z_SYNC_FLUSH", "Z_FULL_FLUSH", "Z_FINISH"))]
pub enum Flush {
    /// Nothing: it may hold input back.
    None,
    /// Puts out all input so far, up to an empty stored block (`00 00 ff ff`). This costs a few bytes and the end of a block.
    Sync,
    /// As `Sync`, and nothing later refers to what came before: a raw decoder can start here.
    Full,
    /// Ends the stream.
    Finish,
}

/// What one call of [`Compressor::compress`] or [`Decompressor::decompress`] did.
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
