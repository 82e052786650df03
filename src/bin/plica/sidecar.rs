//! Files that are kept beside another and named after it: its index, and its recovery file.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

pub fn path_for(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The file at `path`, if anything is there.
pub fn open(path: &Path) -> Option<io::Result<File>> {
    let is_file = fs::metadata(path).ok()?.is_file();
    Some(if is_file { File::open(path) } else { Err(io::Error::other("not a regular file")) })
}

/// A value that every change to the file alters. No program can set a change time, as it can a modification time.
#[cfg(unix)]
pub fn stamp(metadata: &Metadata) -> Option<Vec<u8>> {
    use std::os::unix::fs::MetadataExt;
    let fields = [metadata.ino().cast_signed(), metadata.ctime(), metadata.ctime_nsec()];
    Some(fields.map(i64::to_le_bytes).concat())
}

#[cfg(not(unix))]
pub fn stamp(_: &Metadata) -> Option<Vec<u8>> {
    None
}
