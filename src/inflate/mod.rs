//! Inflate.

#[cfg(feature = "std")]
pub mod checkpoint;
mod decoder;
mod dialect;
mod fast;
mod header;
#[cfg(feature = "std")]
mod inspection;
mod output;
mod state;
mod tokens;

pub use decoder::Inflater;
pub use dialect::Dialect;
#[cfg(feature = "std")]
pub use fast::recording::Recording;
#[cfg(feature = "std")]
pub use inspection::{Field, Item};
pub use output::Output;
pub use state::Status;
