//! The fast loops. Each stops at a token boundary, and leaves whatever it cannot do to the careful loop.
#![allow(unsafe_code)]

mod copy;
pub mod lanes;
pub mod replay;
pub mod serial;
