//! How is a file written so that nobody ever sees half of it?
//!
//! It is made under a temporary name, gets its permissions, and is renamed once it is complete. Dropping it, or a
//! signal, removes it.
//!
//! - `file.rs`: `OutputFile`, which callers write to.
//! - `temporary.rs`: a temporary name, which extraction uses too.
//! - `unfinished.rs`: the list of all that must be cleaned up if the process ends at once.
//! - `access.rs`: handing permissions on from one file to another.
//! - `mounted.rs`: replacing a file that cannot be renamed over.

mod access;
mod file;
mod mounted;
mod temporary;
pub(super) mod unfinished;

pub use file::OutputFile;
pub use temporary::{Temporary, is_unfinished};
pub use unfinished::{abandon_unfinished_files, abandon_unfinished_files_then};
