//! How does an entry get onto the disk without leaving the destination?
//!
//! A name becomes a `SafePath`, which has only ordinary components. A `Cursor` opens those one at a time from the
//! destination's handle, never through a link, and makes the file under a temporary name.
//!
//! - `safe_path.rs`: which names are accepted.
//! - `root.rs`: the destination, which all threads share.
//! - `cursor.rs`: one thread's place in it, and the making of files, links and folders.
//! - `modes.rs`: the modes and times that they get.

mod cursor;
mod modes;
mod root;
mod safe_path;

pub use cursor::{Cursor, Outcome, Predecessor, Traces};
pub use root::{Destination, Existing};
pub use safe_path::{PathList, SafePath, components, has_drive_letter};
