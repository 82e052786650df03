//! An open folder. Every operation takes a single name, and none follows a symbolic link.

#[cfg(not(unix))]
mod portable;
#[cfg(unix)]
mod unix;

use std::io;
use std::sync::Arc;

#[cfg(not(unix))]
pub(super) use portable::{Folder, os_name, set_mode};
#[cfg(unix)]
pub(super) use unix::{Folder, os_name, set_mode};

impl Folder {
    /// The folder at a relative path, which may be empty.
    pub fn descend(start: &Arc<Self>, path: &[u8]) -> io::Result<Arc<Self>> {
        let mut names = path.split(|&byte| byte == b'/').filter(|name| !name.is_empty());
        names.try_fold(Arc::clone(start), |folder, name| folder.enter(&os_name(name)).map(Arc::new))
    }
}

/// File systems such as FAT have no modes, and some mounts allow no times. The contents are still right.
pub(super) fn unless_unsupported(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error)
            if matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::Unsupported) =>
        {
            Ok(())
        }
        other => other,
    }
}
