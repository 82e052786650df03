//! Files whose contents are made up as they are read, such as those in /proc and /sys.
//!
//! The size that is given for one says nothing: it is 0, or that of a page. So it is read to its end before its
//! entry is described, and the archive writers get the true size.

use std::collections::HashMap;
use std::fs::Metadata;
use std::io;
use std::path::Path;

use super::source::{FileSource, MAX_HELD_BYTES};
use crate::archive::source::EntrySource;
use crate::stream::retry::read_some;

/// Some files in /proc/sys give only as much as fits in the first read.
const READ_BYTES: usize = 64 << 10;

/// Tells such files from ordinary ones, and reads them.
#[derive(Default)]
pub(super) struct GeneratedFiles {
    /// By device: whether its file system has no storage. Each is asked once.
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    is_virtual: HashMap<u64, bool>,
    buffer: Vec<u8>,
}

impl GeneratedFiles {
    /// Whether a regular file takes no room, on a file system that has no device and no room.
    #[cfg(target_os = "linux")]
    pub fn includes(&mut self, path: &Path, metadata: &Metadata) -> bool {
        use std::os::unix::fs::MetadataExt;
        const MAX_PAGE_BYTES: u64 = 64 << 10;
        let has_no_room = || rustix::fs::statvfs(path).is_ok_and(|system| system.f_blocks == 0);
        metadata.blocks() == 0
            && metadata.len() <= MAX_PAGE_BYTES
            && rustix::fs::major(metadata.dev()) == 0
            && *self.is_virtual.entry(metadata.dev()).or_insert_with(has_no_room)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn includes(&mut self, _: &Path, _: &Metadata) -> bool {
        false
    }

    /// All the contents, or `None` if the file has been written to or replaced since the walk saw it.
    pub fn read(&mut self, source: &FileSource) -> io::Result<Option<Vec<u8>>> {
        let (mut file, mut contents) = (source.open()?, Vec::new());
        self.buffer.resize(READ_BYTES, 0);
        loop {
            let count = read_some(&mut file, &mut self.buffer)?;
            if count == 0 {
                return Ok(source.is_same_version(&file).then_some(contents));
            } else if (contents.len() + count) as u64 > MAX_HELD_BYTES {
                return Err(io::Error::other(format!(
                    "left out: its size is not known and it goes on past {} MiB; copy it to an ordinary file first",
                    MAX_HELD_BYTES >> 20
                )));
            }
            contents.try_reserve(count)?;
            contents.extend_from_slice(&self.buffer[..count]);
        }
    }
}
