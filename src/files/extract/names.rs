//! The names that extraction into an empty folder would take, and those it would refuse.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::entry::{Originals, path_of};
use crate::archive::{self, Entry, EntryKind};
use crate::files::Cause;
use crate::files::safe_path::SafePath;

/// One name can imply a thousand folders, so the limit on entries does not bound these.
const MAX_NAMES: usize = 50_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Holder {
    Folder,
    /// A file or link.
    Leaf,
}

/// Paths are known by a keyed hash. Case counts, as it does on most file systems.
#[derive(Default)]
pub(super) struct Names {
    holders: HashMap<u64, Holder>,
    hasher: RandomState,
}

impl Names {
    /// Call it in archive order. `original` is what a hard link leads to, if to anything.
    pub fn claim(&mut self, entry: &Entry, original: Option<&SafePath>) -> Result<(), Cause> {
        let Some(path) = path_of(entry, 0)? else { return Ok(()) };
        let holder = match entry.kind {
            EntryKind::Special => return Ok(()),
            // GNU tar stores a file that it is given twice as a link to itself.
            EntryKind::HardLink if original.is_none_or(|original| *original == path) => return Ok(()),
            EntryKind::Folder => Holder::Folder,
            _ => Holder::Leaf,
        };
        if self.holders.len() > MAX_NAMES {
            return Err(archive::Error::TooLarge("50,000,000 files and folders").into());
        }
        let path = path.as_bytes();
        for (end, key) in keys(&self.hasher, path) {
            let wanted = if end == path.len() { holder } else { Holder::Folder };
            match (self.holders.get(&key), wanted) {
                (None, _) => _ = self.holders.insert(key, wanted),
                (Some(Holder::Folder), Holder::Folder) => {}
                (Some(Holder::Folder), Holder::Leaf) => return Err(Cause::FolderInTheWay),
                (Some(Holder::Leaf), Holder::Folder) => return Err(Cause::NotAFolder(path[..end].to_vec())),
                (Some(Holder::Leaf), Holder::Leaf) => return Err(Cause::Duplicate),
            }
        }
        Ok(())
    }
}

impl Originals for Names {
    fn locate(&mut self, _: &[u8], path: &SafePath) -> Option<SafePath> {
        let (_, key) = keys(&self.hasher, path.as_bytes()).last()?;
        (self.holders.get(&key) == Some(&Holder::Leaf)).then(|| path.clone())
    }
}

/// The length and the key of each leading part of the path, the whole included.
fn keys(hasher: &RandomState, path: &[u8]) -> impl Iterator<Item = (usize, u64)> {
    memchr::memchr_iter(b'/', path).chain([path.len()]).scan((0, 0), |(start, key), end| {
        (*key, *start) = (hasher.hash_one((*key, &path[*start..end])), end);
        Some((end, *key))
    })
}
