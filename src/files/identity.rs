//! What only some systems tell about a file: its identity, links, owner and mode.

use std::fs::Metadata;

use crate::archive::Owner;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FileId(u64, u64);

impl FileId {
    /// Device and inode.
    #[cfg(unix)]
    pub fn of(metadata: &Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        Some(Self(metadata.dev(), metadata.ino()))
    }

    /// The standard library offers no identity here. Callers compare paths instead.
    #[cfg(not(unix))]
    pub fn of(_: &Metadata) -> Option<Self> {
        None
    }
}

/// Permission bits, where the system has them.
pub(super) fn mode_of(metadata: &Metadata) -> Option<u32> {
    #[cfg(unix)]
    return Some(std::os::unix::fs::MetadataExt::mode(metadata) & 0o7777);
    #[cfg(not(unix))]
    metadata.permissions().readonly().then_some(if metadata.is_dir() { 0o755 } else { 0o444 })
}

#[cfg_attr(not(unix), expect(unused_variables))]
pub(super) fn owner_of(metadata: &Metadata) -> Option<Owner> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        Some(Owner::new(metadata.uid(), metadata.gid()))
    }
    #[cfg(not(unix))]
    None
}

#[cfg_attr(not(unix), expect(unused_variables))]
pub(super) fn has_other_links(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::nlink(metadata) > 1;
    #[cfg(not(unix))]
    false
}
