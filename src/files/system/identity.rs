//! What a file's metadata tells: its identity, links, owner and mode, and whether it has changed. Only Unix tells all.

use std::fs::Metadata;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

#[cfg(not(unix))]
pub use portable::*;
#[cfg(unix)]
pub use unix::*;

/// A file's device and inode, which all its names share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(u64, u64);

impl FileId {
    /// `None` where the standard library offers no identity. Callers then compare paths.
    pub fn of(metadata: &Metadata) -> Option<Self> {
        device_and_inode(metadata).map(|(device, inode)| Self(device, inode))
    }
}

/// A hash of a file's identity, size and time. It changes when another program replaces the file or writes to it, but
/// not when the file is renamed or linked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stamp(u64);

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        Self::of_fields(stamped_fields(metadata))
    }

    pub(super) fn of_fields(fields: impl Hash) -> Self {
        Self(BuildHasherDefault::<DefaultHasher>::new().hash_one(fields))
    }
}

#[cfg(unix)]
mod unix {
    use std::fs::Metadata;
    use std::os::unix::fs::MetadataExt;
    use std::time::{Duration, UNIX_EPOCH};

    use crate::archive::Owner;

    pub fn device_and_inode(metadata: &Metadata) -> Option<(u64, u64)> {
        Some((metadata.dev(), metadata.ino()))
    }

    /// `Folder::stamp` takes the same fields from a raw `stat`.
    pub fn stamped_fields(metadata: &Metadata) -> [u64; 5] {
        [metadata.dev(), metadata.ino(), metadata.size(), metadata.mtime() as _, metadata.mtime_nsec() as _]
    }

    pub fn mode_of(metadata: &Metadata) -> Option<u32> {
        Some(metadata.mode() & 0o7777)
    }

    pub fn owner_of(metadata: &Metadata) -> Option<Owner> {
        Some(Owner::new(metadata.uid(), metadata.gid()))
    }

    pub fn has_other_links(metadata: &Metadata) -> bool {
        metadata.nlink() > 1
    }

    /// Bytes that every change to the file alters, even a new name or mode; an index stores them.
    /// No program can set a change time, as it can a modification time.
    pub fn change_stamp(metadata: &Metadata) -> Option<Vec<u8>> {
        let fields = [metadata.ino().cast_signed(), metadata.ctime(), metadata.ctime_nsec()];
        Some(fields.map(i64::to_le_bytes).concat())
    }

    /// Waits until any further change would alter the `change_stamp`. File times move in ticks, and a second change
    /// within one would keep it.
    pub fn await_next_tick(metadata: &Metadata) {
        let tick = Duration::from_millis(if metadata.ctime_nsec() == 0 { 2000 } else { 20 });
        let changed = Duration::new(metadata.ctime().max(0) as u64, metadata.ctime_nsec() as u32);
        let age = UNIX_EPOCH.elapsed().unwrap_or_default().saturating_sub(changed);
        std::thread::sleep(tick.saturating_sub(age));
    }
}

#[cfg(not(unix))]
mod portable {
    use std::fs::Metadata;

    pub fn device_and_inode(_: &Metadata) -> Option<(u64, u64)> {
        None
    }

    pub fn stamped_fields(metadata: &Metadata) -> (u64, Option<std::time::SystemTime>) {
        (metadata.len(), metadata.modified().ok())
    }

    pub fn mode_of(metadata: &Metadata) -> Option<u32> {
        metadata.permissions().readonly().then_some(if metadata.is_dir() { 0o755 } else { 0o444 })
    }

    pub fn owner_of(_: &Metadata) -> Option<crate::archive::Owner> {
        None
    }

    pub fn has_other_links(_: &Metadata) -> bool {
        false
    }

    pub fn change_stamp(_: &Metadata) -> Option<Vec<u8>> {
        None
    }

    pub fn await_next_tick(_: &Metadata) {}
}
