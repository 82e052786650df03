//! Fast.

pub mod chooser;
mod kernel;
#[cfg(feature = "std")]
pub mod recording;
mod rounds;
pub mod sink;
