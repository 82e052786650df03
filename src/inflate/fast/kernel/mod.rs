//! The fast loops. Each stops at a token boundary, and leaves whatever it cannot do to the tokens loop.
#![allow(unsafe_code)]

mod copy;
pub mod lanes;
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod lanes_x86;
pub mod replay;
pub mod serial;
pub mod step;
pub mod tables;
