//! Which loops of the decoder run without bounds checks, and why is that sound?
//!
//! Input goes through the lookup tables in one of three ways: straight into the output (`serial.rs`), into steps
//! (`step_lanes.rs`) that are then replayed (`replay.rs`), or into buffers of literals (`literal_lanes.rs`). Each loop
//! stops at a token boundary, and leaves whatever it cannot do to the plain decoder.
//!
//! The loops trust the entries of [`Tables`](tables::Tables) and of the [`PairTable`](pairs::PairTable), and the
//! promises of a [`Step`](step::Step). Only code in this folder can write those. Each public function checks all else
//! that it relies on, so no safe code outside can make a kernel read or write out of bounds.
//!
//! | File | Job |
//! |---|---|
//! | `tables.rs` | The lookup tables, and how they are built. Start here |
//! | `step.rs` | What two lookups decode, and the slow path for codes that the tables cannot tell |
//! | `serial.rs` | The loops that decode at one place |
//! | `bit_buffer.rs` | Their bit reader |
//! | `step_lanes.rs` | Records steps at five places at once |
//! | `replay.rs` | Turns steps into bytes |
//! | `copy.rs` | Copies matches by whole vectors |
//! | `literal_lanes.rs` | Decodes literals at four places at once |
//! | `pairs.rs` | Their table, which gives two literals in one lookup |
//! | `step_lanes_x86.rs`, `literal_lanes_x86.rs` | The loops of the lanes, in assembly |
//! | `building.rs` | Aids for building the tables |
//! | `tests.rs` | Compares the assembly with its twins, and the vector copies with a copy by bytes |
#![allow(unsafe_code)]

mod bit_buffer;
mod building;
mod copy;
pub mod literal_lanes;
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod literal_lanes_x86;
pub mod pairs;
pub mod replay;
pub mod serial;
pub mod step;
pub mod step_lanes;
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod step_lanes_x86;
pub mod tables;

#[cfg(test)]
mod tests;
