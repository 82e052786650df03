//! Which loops of the decoder run without bounds checks, and why is that sound?
//!
//! Input goes through the lookup tables, either straight into bytes (`serial.rs`) or into steps (`lanes.rs`) and then
//! into bytes (`replay.rs`). Each loop stops at a token boundary, and leaves whatever it cannot do to the plain
//! decoder.
//!
//! The loops trust two things: the entries of [`Tables`](tables::Tables), and the promises of a [`Step`](step::Step).
//! Only code in this folder can write either. Each public function checks all else that it relies on, so no safe code
//! outside can make a kernel read or write out of bounds.
//!
//! | File | Job |
//! |---|---|
//! | `tables.rs` | The lookup tables, and how they are built. Start here |
//! | `step.rs` | What two lookups decode, and the slow path for codes that the tables cannot tell |
//! | `serial.rs` | The classic fast loop |
//! | `lanes.rs` | Records steps at four places at once |
//! | `lanes_x86.rs` | The inner loop of that, in assembly |
//! | `replay.rs` | Turns steps into bytes |
//! | `copy.rs` | Copies matches by whole vectors |
#![allow(unsafe_code)]

mod copy;
pub mod lanes;
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod lanes_x86;
pub mod replay;
pub mod serial;
pub mod step;
pub mod tables;
