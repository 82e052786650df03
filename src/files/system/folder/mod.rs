//! An open folder. Every operation takes a single name, and none follows a symbolic link.
//!
//! - `mod.rs`: going down a path of several names.
//! - `unix.rs`: a folder held by its descriptor.
//! - `portable.rs`: for other systems, a folder held by its path.

#[cfg(not(unix))]
mod portable;
#[cfg(unix)]
mod unix;

use std::io;
use std::sync::Arc;

#[cfg(not(unix))]
pub use portable::{Folder, follows_umask, os_name, set_mode, spare_descriptors};
#[cfg(unix)]
pub use unix::{Folder, follows_umask, os_name, set_mode, spare_descriptors};

impl Folder {
    /// The folder at a relative path, or `None` if that is empty.
    pub fn below(&self, path: &[u8]) -> io::Result<Option<Self>> {
        let mut names = path.split(|&byte| byte == b'/').filter(|name| !name.is_empty());
        names.try_fold(None, |folder, name| folder.as_ref().unwrap_or(self).enter(&os_name(name)).map(Some))
    }

    /// The folder at a relative path, which may be empty.
    pub fn descend(start: &Arc<Self>, path: &[u8]) -> io::Result<Arc<Self>> {
        Ok(start.below(path)?.map_or_else(|| Arc::clone(start), Arc::new))
    }
}
