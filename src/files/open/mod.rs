//! What is this file, and how is it read?
//!
//! An [`Input`] is a file or pipe whose first bytes have been looked at. If it holds an archive, [`AnyArchive`] picks
//! the reader for it.
//!
//! - `input.rs`: the buffered file, and its format.
//! - `bgzf_end.rs`: the check that BGZF has its end marker.
//! - `split.rs`: the parts of a split ZIP archive.
//! - `archive.rs`: from an input to a ZIP or tar reader.

mod archive;
mod bgzf_end;
mod input;
mod split;

pub use archive::{AnyArchive, OpenOptions, open};
pub use input::Input;
pub use split::SplitFile;
