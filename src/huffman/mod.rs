//! How are DEFLATE's Huffman codes made and read?
//!
//! The encoder turns symbol counts into code lengths, and those into canonical codes. The decoder is given the lengths,
//! and turns codes back into symbols.
//!
//! | File | Job |
//! |---|---|
//! | `symbols.rs` | The alphabets and constants of RFC 1951. Start here |
//! | `lengths.rs` | From counts to code lengths within a limit |
//! | `depths.rs` | The algorithms behind that: Huffman's, and package-merge |
//! | `canonical.rs` | From lengths to codes |
//! | `decoder.rs` | From codes to symbols, and the check that a set of lengths is a valid code |

mod canonical;
mod decoder;
pub mod depths;
mod lengths;
pub mod symbols;

pub use canonical::assign_codes;
#[cfg(feature = "std")]
pub use canonical::reverse_code;
pub use decoder::CanonicalDecoder;
pub use lengths::{Limiting, code_lengths};
