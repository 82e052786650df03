//! An open folder. Every operation takes a single name, and none follows a symbolic link.

#[cfg(not(unix))]
mod portable;
#[cfg(unix)]
mod unix;

use std::fs::File;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::io;
use std::sync::Arc;

#[cfg(not(unix))]
pub use portable::{Folder, follows_umask, os_name, set_mode, spare_descriptors, stamp_and_mode};
#[cfg(unix)]
pub use unix::{Folder, follows_umask, os_name, set_mode, spare_descriptors, stamp_and_mode};

/// A hash of a file's identity, size and time. It changes when another program replaces the file or writes to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stamp(u64);

impl Stamp {
    fn of(marks: impl Hash) -> Self {
        Self(BuildHasherDefault::<DefaultHasher>::new().hash_one(marks))
    }
}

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

/// A network file system may tell of a failed write only now, and dropping the file would not listen.
pub fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    io_close::Close::close(file)?;
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}

/// File systems such as FAT have no modes, and some mounts allow no times. The contents are still right.
pub fn unless_unsupported(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error)
            if matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::Unsupported) =>
        {
            Ok(())
        }
        other => other,
    }
}
