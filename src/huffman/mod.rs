//! Canonical Huffman codes: from counts to lengths, from lengths to codes, from codes to symbols.

mod canonical;
mod decoder;
pub mod depths;
mod lengths;

pub use canonical::{assign_codes, reverse_code};
pub use decoder::{Decoder, Fullness};
pub use lengths::{Limiting, code_lengths};
