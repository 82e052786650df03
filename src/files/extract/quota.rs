//! The limits on all the selected entries together.

use super::ExtractOptions;
use crate::archive::{Entry, EntryKind};
use crate::files::Cause;

/// Names are held until the end, and compress a thousandfold.
const MAX_TOTAL_NAME_BYTES: u64 = 2 << 30;

/// No entry may outgrow its declared size, so the sum of those bounds what is written.
#[derive(Default)]
pub(super) struct Quota {
    entry_count: u64,
    name_bytes: u64,
    pub content_bytes: u64,
}

impl Quota {
    pub fn add(&mut self, entry: &Entry) {
        self.entry_count += 1;
        let target_bytes = if entry.kind == EntryKind::HardLink { entry.size_bytes } else { 0 };
        self.name_bytes += entry.name.len() as u64 + target_bytes;
        self.content_bytes = self.content_bytes.saturating_add(entry.size_bytes);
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
