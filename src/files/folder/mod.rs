//! An open folder. Every operation takes a single name, and none follows a symbolic link.

#[cfg(not(unix))]
mod portable;
#[cfg(unix)]
mod unix;

use std::io;

#[cfg(not(unix))]
pub(super) use portable::{Folder, os_name, set_mode};
#[cfg(unix)]
pub(super) use unix::{Folder, os_name, set_mode};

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
