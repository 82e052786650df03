//! The names that extraction into an empty folder would take, and those it would refuse.

use std::collections::HashMap;
use std::hash::RandomState;

use super::destination::SafePath;
use super::entry::{Originals, path_of};
use crate::archive::{self, Entry, EntryKind};
use crate::files::Cause;

/// One name can imply a thousand folders, so the limit on entries does not bound these.
const MAX_NAMES: usize = 50_000_000;

/// What has taken a path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Holder {
    Folder,
    /// A folder with nothing in it so far.
    EmptyFolder,
    /// A file or link.
    Leaf,
}

/// The paths that the entries so far have taken. Each is known by a keyed hash. Case counts, as it does on most file systems.
#[derive(Default)]
pub(super) struct Names {
    holders: HashMap<u64, Holder>,
    hasher: RandomState,
    last_entry_wins: bool,
}

impl Names {
    /// The names of a tar archive, in which an entry takes the place of an earlier one of its name.
    pub fn where_the_last_wins() -> Self {
        Self { last_entry_wins: true, ..Self::default() }
    }

    /// Takes the entry's path and the folders above it, or tells why extraction could not. Call it in archive order.
    /// `original` is what a hard link leads to, if to anything.
    pub fn claim(&mut self, entry: &Entry, original: Option<&SafePath>) -> Result<(), Cause> {
        let Some(path) = path_of(entry, 0)? else { return Ok(()) };
        let holder = match entry.kind {
            EntryKind::Special if !entry.is_fifo => return Ok(()),
            // GNU tar stores a file that it is given twice as a link to itself.
            EntryKind::HardLink if original.is_none_or(|original| *original == path) => return Ok(()),
            EntryKind::Folder => Holder::EmptyFolder,
            _ => Holder::Leaf,
        };
        if self.holders.len() > MAX_NAMES {
            return Err(archive::Error::TooLarge("50,000,000 files and folders").into());
        }
        for (end, key) in path.prefixes(&self.hasher) {
            let is_whole = end == path.as_bytes().len();
            let wanted = if is_whole { holder } else { Holder::Folder };
            match (self.holders.get(&key), wanted) {
                (Some(Holder::Folder), Holder::Folder | Holder::EmptyFolder) => continue,
                (Some(Holder::Folder), Holder::Leaf) => return Err(Cause::FolderInTheWay),
                (None, _) | (Some(Holder::EmptyFolder), Holder::Folder | Holder::EmptyFolder) => {}
                _ if is_whole && self.last_entry_wins => {}
                (Some(Holder::EmptyFolder), _) => return Err(Cause::FolderInTheWay),
                (Some(Holder::Leaf), Holder::Leaf) => return Err(Cause::Duplicate),
                (Some(Holder::Leaf), _) => return Err(Cause::NotAFolder(path.as_bytes()[..end].to_vec())),
            }
            self.holders.insert(key, wanted);
        }
        Ok(())
    }
}

impl Originals for Names {
    fn locate(&mut self, _: &[u8], path: &SafePath) -> Option<SafePath> {
        let (_, key) = path.prefixes(&self.hasher).last()?;
        (self.holders.get(&key) == Some(&Holder::Leaf)).then(|| path.clone())
    }
}
