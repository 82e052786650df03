//! x
#![allow(unsafe_code)]

mod access;
pub mod pair;
pub mod probe;
pub mod results;
