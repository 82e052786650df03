//! Files that are kept beside another and named after it: its index, its recovery file, its damaged copy.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

pub fn path_for(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The file at `path`, or `None` if nothing is there. A FIFO is not opened, since that would wait.
pub fn open(path: &Path) -> Option<io::Result<File>> {
    let is_file = fs::metadata(path).ok()?.is_file();
    Some(if is_file { File::open(path) } else { Err(io::Error::other("not a regular file")) })
}
