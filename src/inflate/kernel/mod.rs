//! The fast loops. Each stops at a token boundary, and leaves whatever it cannot do to the careful loop.
#![allow(unsafe_code)]

mod copy;
pub mod lanes;
pub mod replay;
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod rows_x86;
pub mod serial;
pub mod step;
