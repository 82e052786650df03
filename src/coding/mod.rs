//! The classic prefix codes, for any alphabet: Huffman, length-limited, Shannon–Fano, n-ary and adaptive.
//! Beside them, [`HammingCode`] corrects errors.
//!
//! Symbols are numbered from 0, and `counts[symbol]` tells how often each occurs. A symbol that does not occur gets
//! no codeword, and a lone one gets a codeword of one digit.
//!
//! ```
//! use plica::coding::{Decoder, PrefixCode, entropy};
//!
//! let message = [0u8, 0, 1, 0, 2, 0, 1, 3];
//! let counts = [4, 2, 1, 1];
//! let code = PrefixCode::huffman(&counts)?;
//! assert_eq!(code.lengths(), [1, 2, 3, 3]);
//! assert_eq!(code.statistics(&counts)?.mean_length, entropy(&counts));
//!
//! let bits = code.encode(&message)?;
//! assert_eq!(bits.to_string(), "00100110010111");
//! assert_eq!(Decoder::<u8>::new(&code)?.decode(bits.as_bytes(), message.len())?, message);
//! # Ok::<(), plica::coding::Error>(())
//! ```

// How are the textbook codes made and used, apart from DEFLATE? Counts become code lengths, lengths become
// codewords, a code turns symbols into a `BitString`, and a `Decoder` turns that back.
//
// | File | Job |
// |---|---|
// | `prefix.rs` | Binary prefix codes, and encoding with them. Start here |
// | `lengths.rs` | From counts to optimal code lengths |
// | `decoder.rs` | Decoding a binary prefix code by tables |
// | `bit_string.rs` | The encoders' output |
// | `nary.rs` | Huffman codes with more than two digits |
// | `adaptive.rs`, `tree.rs` | Adaptive Huffman coding, and the tree that it updates |
// | `statistics.rs` | Entropy, mean length and redundancy |
// | `hamming.rs` | Hamming codes |
// | `error.rs` | The error type of all these |

mod adaptive;
mod bit_string;
mod decoder;
mod error;
mod hamming;
mod lengths;
mod nary;
mod prefix;
mod statistics;
mod tree;

pub use adaptive::AdaptiveCode;
pub use bit_string::BitString;
pub use decoder::Decoder;
pub use error::Error;
pub use hamming::HammingCode;
pub use nary::NaryCode;
pub use prefix::PrefixCode;
pub use statistics::{Statistics, entropy};

/// A type that holds the number of a symbol: `u8`, `u16` or `u32`.
pub trait Symbol: Copy + Default + Into<u32> + TryFrom<u32> + sealed::Sealed {}

impl<S: Copy + Default + Into<u32> + TryFrom<u32> + sealed::Sealed> Symbol for S {}

mod sealed {
    pub trait Sealed {}

    impl Sealed for u8 {}
    impl Sealed for u16 {}
    impl Sealed for u32 {}
}

fn symbol_of<S: Symbol>(number: u32) -> Result<S, Error> {
    S::try_from(number).map_err(|_| Error::AlphabetSize)
}
