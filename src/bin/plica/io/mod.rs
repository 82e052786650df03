//! How do the names on the command line become open files? `-` is a standard stream, and each failure gets advice.
//!
//! - `input.rs`, `archive.rs`: what is read, and an archive's encoding and password.
//! - `output.rs`, `output_name.rs`: what is written, and what its name says about its format.
//! - `stdio.rs`: the standard streams.
//! - `counting.rs`: copying, and a writer that counts bytes and notes its own errors.

pub mod archive;
pub mod counting;
pub mod input;
pub mod output;
pub mod output_name;
pub mod stdio;
