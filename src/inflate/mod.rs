//! How does a DEFLATE stream become bytes again?
//!
//! [`Inflater`] is a state machine that can pause after any byte of input or output. It reads a block's header,
//! builds the block's codes, and then decodes one token at a time into an [`Output`]. This *plain decoder* is safe
//! code without lookup tables for tokens. It can decode any stream by itself, and it alone reports errors. Where
//! there is room at both ends, it lets the kernels in `fast/` run ahead, and goes on from where they stop.
//!
//! To learn the decoder, read the first five files in order, and `huffman/decoder.rs` for how one code is read. Skip
//! the lines that mention `kernels`. Take `FastSink` to mean any output, and `dispatch!(|cpu| x)` to mean `x`.
//!
//! | File | Job |
//! |---|---|
//! | `state.rs` | What comes next in the stream, and why decoding stops |
//! | `decoder.rs` | The state machine: block types and stored blocks |
//! | `header.rs` | The codes of a block, and the header of a dynamic one |
//! | `tokens.rs` | Decodes literals and matches, and checks each distance |
//! | `output.rs` | Where the bytes go, which is also the sliding window; copies matches |
//! | `dialect.rs` | How Deflate64 differs |
//! | `checkpoint.rs` | Saves and restores the decoder in the middle of a stream, for seek indexes |
//! | `inspection.rs` | Decodes one item at a time and explains its bits, for `inspect` |
//! | `fast/` | The table-driven fast loops, and all that only they need |

#[cfg(feature = "std")]
pub mod checkpoint;
mod decoder;
mod dialect;
mod fast;
mod header;
#[cfg(feature = "std")]
mod inspection;
mod output;
mod state;
mod tokens;

pub use decoder::Inflater;
pub use dialect::Dialect;
#[cfg(feature = "std")]
pub use fast::recording::Recording;
#[cfg(feature = "std")]
pub use inspection::{Field, Item};
pub use output::Output;
pub use state::Status;
