//! x

mod block;
mod encoder;
mod header;
mod incompressible;
mod iterative;
mod level;
mod plan;
mod split;

pub use encoder::SegmentBounds as Cut; // TEMP
pub use encoder::{Deflater, SegmentEnd};
pub use level::Level;

pub use crate::huffman::symbols::WINDOW_BYTES;
