//! The limits on all the selected entries together.

use std::collections::HashSet;
use std::hash::RandomState;

use super::destination::SafePath;
use super::options::ExtractOptions;
use crate::archive::{Entry, EntryKind};
use crate::files::Cause;

/// The limit on all names together. They are held until the end, and can compress a thousandfold.
const MAX_TOTAL_NAME_BYTES: u64 = 2 << 30;
/// Under a limit on bytes there may be this many folders and links, and one more for each block of that limit.
const FREE_FOLDERS_AND_LINKS: u64 = 1000;
/// What a folder takes on common file systems.
const BLOCK_BYTES: u64 = 4 << 10;

/// The totals of the entries so far. No entry may outgrow its declared size, so the sum of those bounds what is written.
#[derive(Default)]
pub(super) struct Quota {
    entry_count: u64,
    name_bytes: u64,
    pub content_bytes: u64,
    file_count: u64,
    link_count: u64,
    /// Keyed hashes of the folders that are named or implied.
    folders: HashSet<u64>,
    hasher: RandomState,
}

impl Quota {
    pub fn add(&mut self, entry: &Entry) {
        self.entry_count += 1;
        let target_bytes = if entry.kind == EntryKind::HardLink { entry.size_bytes } else { 0 };
        self.name_bytes += entry.name.len() as u64 + target_bytes;
        self.content_bytes = self.content_bytes.saturating_add(entry.size_bytes);
    }

    /// Counts what extracting an entry to `path` makes in an empty folder, and checks the limits on that.
    pub fn make(&mut self, path: &SafePath, kind: EntryKind, options: &ExtractOptions) -> Result<(), Cause> {
        if options.max_made_entries.or(options.max_bytes).is_none() {
            return Ok(());
        }
        let is_folder = |end| kind == EntryKind::Folder || end < path.as_bytes().len();
        self.folders
            .extend(path.prefixes(&self.hasher).filter(|&(end, _)| is_folder(end)).map(|(_, key)| key));
        match kind {
            EntryKind::File => self.file_count += 1,
            EntryKind::Folder => {}
            _ => self.link_count += 1,
        }
        let folders_and_links = self.folders.len() as u64 + self.link_count;
        let allowance = options.max_bytes.map(|bytes| FREE_FOLDERS_AND_LINKS + bytes / BLOCK_BYTES);
        match (options.max_made_entries, allowance) {
            (Some(max_entries), _) if folders_and_links + self.file_count > max_entries => {
                Err(Cause::TooManyMade { max_entries })
            }
            (None, Some(max_entries)) if folders_and_links > max_entries => {
                Err(Cause::TooManyFolders { max_entries })
            }
            _ => Ok(()),
        }
    }

    pub fn check(&self, options: &ExtractOptions) -> Result<(), Cause> {
        match options.max_bytes {
            Some(max_bytes) if self.content_bytes > max_bytes => {
                Err(Cause::TooLarge { total_bytes: self.content_bytes, max_bytes })
            }
            _ if self.entry_count > options.max_entries => {
                Err(Cause::TooManyEntries { max_entries: options.max_entries })
            }
            _ if self.name_bytes > MAX_TOTAL_NAME_BYTES => {
                Err(Cause::Refused("the names add up to more than 2 GiB"))
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_limited_in_total() {
        let (mut quota, entry) = (Quota::default(), Entry::new(vec![b'a'; 64 << 10], EntryKind::File));
        (0..32 << 10).for_each(|_| quota.add(&entry));
        assert!(quota.check(&ExtractOptions::default()).is_ok());
        quota.add(&entry);
        assert!(matches!(quota.check(&ExtractOptions::default()), Err(Cause::Refused(_))));
    }
}
