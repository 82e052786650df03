//! What does each command do? It takes its arguments, makes one call to the library, and puts the result into words.
//!
//! Each file or folder is one command, with its `Arguments` and its `run`. `options.rs` has the arguments that several
//! share. The doc comments on `Arguments` and its fields are the text of `--help`, so other argument types have plain
//! comments, which clap ignores.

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
pub mod options;
pub mod protect;
pub mod repair;
pub mod verify;
