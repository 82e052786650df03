//! x

pub mod fast;
pub mod find;
pub mod histogram;
pub mod parse;
pub mod token;
mod window;
