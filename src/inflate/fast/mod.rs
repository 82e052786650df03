//! Fast.

pub mod chooser;
mod kernel;
#[cfg(feature = "std")]
pub mod recording;
pub mod sink;
