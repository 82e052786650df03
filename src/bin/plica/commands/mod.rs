//! What does each command do? It takes its arguments, makes one call to the library, and puts the result into words.
//!
//! Each file is one command, with its `Arguments` and its `run`. `options.rs` has the arguments that several share.

pub mod analyze;
pub mod completions;
pub mod compress;
pub mod create;
pub mod decompress;
pub mod extract;
pub mod index;
pub mod inspect;
pub mod list;
pub mod man;
mod options;
pub mod protect;
pub mod repair;
pub mod verify;
