//! How do bits get into and out of bytes?
//!
//! DEFLATE fills each byte from its least significant bit (RFC 1951 §3.1.1). The decoder takes bits from slices of
//! input through a [`BitReader`], and the encoder appends bits to a vector through a [`BitWriter`].
//!
//! | File | Job |
//! |---|---|
//! | `reader.rs` | Reads bits, and carries unused ones from one slice of input to the next |
//! | `writer.rs` | Writes bits, several codewords to a store |
//! | `fields.rs` | Reads whole little-endian numbers, for the records of file formats |

#[cfg(feature = "std")]
mod fields;
mod reader;
mod writer;

#[cfg(feature = "std")]
pub use fields::Fields;
pub use reader::{BitReader, Carry, low_bits};
pub use writer::{BitWriter, Burst, PackedCode};
