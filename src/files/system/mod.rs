//! What do Unix and Windows do differently? The file calls that several jobs need are here, behind one interface.
//!
//! - `folder/`: an open folder, in which names are made and changed without following links.
//! - `identity.rs`: a file's identity, owner and mode, and whether it has changed.
//! - `failures.rs`: which failures count.
//! - `blocking.rs`: waiting for a non-blocking pipe.

mod blocking;
mod failures;
mod folder;
mod identity;

use std::num::NonZeroUsize;

pub use blocking::Blocking;
pub use failures::{close, ignoring, not_a_folder, unless_unsupported};
pub use folder::{Folder, follows_umask, os_name, set_mode, spare_descriptors};
pub use identity::{FileId, Stamp, await_next_tick, change_stamp, has_other_links, mode_of, owner_of};

/// The default number of threads.
pub fn all_cores() -> NonZeroUsize {
    std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}
