//! Sorting entries into those that can be extracted in any order and those that cannot.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use crate::archive::EntryKind;
use crate::files::extract::destination::SafePath;

/// An entry to extract, and where to.
pub(super) struct PlannedEntry {
    pub index: usize,
    pub kind: EntryKind,
    pub path: SafePath,
}

/// The entries in three lists. Extracting those one after another has the result of extracting in archive order.
#[derive(Default)]
pub(super) struct Order {
    /// Parents before their children.
    pub folders: Vec<PlannedEntry>,
    /// Files and links that no other entry can affect.
    pub independent: Vec<PlannedEntry>,
    /// Entries at or below a name that a file or link shares with something else, in archive order.
    pub contested: Vec<PlannedEntry>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Folder,
    Leaf,
    Contested,
}

impl Order {
    pub fn new(items: Vec<PlannedEntry>) -> Self {
        let hasher = RandomState::new();
        let mut uses = HashMap::with_capacity(items.len());
        let mut is_any_contested = false;
        for item in &items {
            let mut keys = prefix_keys(&item.path, &hasher).peekable();
            while let Some(key) = keys.next() {
                let is_leaf = keys.peek().is_none() && item.kind != EntryKind::Folder;
                let new_use = if is_leaf { Use::Leaf } else { Use::Folder };
                let on_reuse = |old_use: &mut Use| {
                    if (*old_use, new_use) != (Use::Folder, Use::Folder) {
                        (*old_use, is_any_contested) = (Use::Contested, true);
                    }
                };
                uses.entry(key).and_modify(on_reuse).or_insert(new_use);
            }
        }
        let mut plan = Self::default();
        for item in items {
            if is_any_contested && prefix_keys(&item.path, &hasher).any(|key| uses[&key] == Use::Contested) {
                plan.contested.push(item);
            } else if item.kind == EntryKind::Folder {
                plan.folders.push(item);
            } else {
                plan.independent.push(item);
            }
        }
        plan.folders.sort_by(|left, right| left.path.as_bytes().cmp(right.path.as_bytes()));
        plan
    }
}

/// A key for each leading part of the path. Case is ignored, as the destination may ignore it.
/// Two names that share a key needlessly only lose their parallelism.
fn prefix_keys(path: &SafePath, hasher: &RandomState) -> impl Iterator<Item = u64> {
    let mut folded = Vec::new();
    path.as_bytes().split(|&byte| byte == b'/').scan(0u64, move |key, component| {
        folded.clear();
        if component.is_ascii() {
            folded.extend(component.iter().map(u8::to_ascii_uppercase));
        } else {
            folded.extend(String::from_utf8_lossy(component).to_lowercase().to_uppercase().bytes());
        }
        *key = hasher.hash_one((*key, &folded));
        Some(*key)
    })
}
