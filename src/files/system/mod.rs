//! What do Unix and Windows do differently? All such file calls are here, behind one interface.
//!
//! - `folder/`: an open folder, in which names are made and changed without following links.
//! - `identity.rs`: a file's identity, owner and mode, and whether it has changed.
//! - `blocking.rs`: waiting for a non-blocking pipe.

mod blocking;
mod folder;
mod identity;

use std::io;
use std::num::NonZeroUsize;

pub use blocking::Blocking;
pub use folder::{
    Folder, Stamp, close, follows_umask, os_name, set_mode, spare_descriptors, stamp_and_mode,
    unless_unsupported,
};
pub use identity::{FileId, await_next_tick, change_stamp, has_other_links, mode_of, owner_of};

/// The default number of threads.
pub fn all_cores() -> NonZeroUsize {
    std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}

pub fn not_a_folder() -> io::Error {
    io::Error::new(io::ErrorKind::NotADirectory, "not a folder")
}
