//! How do bytes become a DEFLATE stream?
//!
//! The caller cuts the input into *segments*, and gives each to a [`Deflater`]. The level's parser, from `lz77`,
//! turns a segment into tokens, in pieces of a few KiB. Block splitting merges neighbouring pieces into blocks. Each
//! block gets a plan with its Huffman codes and its size, and is written in its cheapest form. Parts in which
//! matches cannot pay are not parsed: their bytes are the literals.
//!
//! A segment's output is whole bytes, and depends only on the segment and the window before it. So one call, a stream
//! and any number of threads all write the same bytes.
//!
//! | File | Job |
//! |---|---|
//! | `encoder.rs` | Takes one segment through all these stages. Start here |
//! | `level.rs` | The table of levels: which parser, and how hard it searches |
//! | `sampler.rs` | Finds the parts of a segment in which matches cannot pay |
//! | `split.rs` | Block splitting |
//! | `plan.rs` | Chooses the codes of a block, and counts its bits |
//! | `header.rs` | The header of a dynamic block, and its precode |
//! | `header_fit.rs` | Level 12: code lengths that make header and data together shortest |
//! | `block.rs` | Writes stored, fixed and dynamic blocks |
//! | `iterative.rs` | Levels 10 to 12: splits and parses again and again |

mod block;
mod encoder;
mod header;
mod header_fit;
mod iterative;
mod level;
mod plan;
mod sampler;
mod split;

pub use encoder::{Deflater, SegmentBounds, SegmentEnd};
pub use level::Level;

pub use crate::huffman::symbols::WINDOW_BYTES;
