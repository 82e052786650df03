//! What a tar archive has put on disk: for hard links to lead to, and to take back if gzip's check fails.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::ops::Range;

use super::entry::Originals;
use crate::archive::{Entry, EntryKind};
use crate::files::cursor::{Cursor, Traces};
use crate::files::safe_path::{PathList, SafePath, components};
use crate::files::temporary::Temporary;
use crate::files::{Cause, Report};

#[derive(Default)]
pub(super) struct Journal {
    /// One for each record.
    paths: PathList,
    records: Vec<Record>,
    /// So many records have passed gzip's check, and are counted in the report.
    settled_count: usize,
    folders: Vec<FolderEntry>,
    /// From the hash of a path to its last file or link. Most archives have no hard link, and never fill it.
    index: HashMap<u64, usize>,
    indexed_count: usize,
    hasher: RandomState,
}

struct Record {
    /// Of the whole name. Stripping components can give several names one path.
    name_hash: u64,
    size_bytes: u64,
    /// Where the entry ends in the uncompressed archive.
    end_offset: u64,
    /// `None` if the entry itself left nothing.
    kind: Option<EntryKind>,
    made_folders: Range<u16>,
    replacement: Option<Box<Temporary>>,
}

struct FolderEntry {
    record: usize,
    path: SafePath,
    entry: Entry,
    old_mode: Option<u32>,
}

impl Journal {
    pub fn add(&mut self, path: SafePath, entry: &Entry, is_done: bool, traces: Traces, end_offset: u64) {
        let Traces { made_folders, replacement, old_mode } = traces;
        // Any other entry that is left out must keep hard links from leading to an earlier one of its name.
        if !is_done && made_folders.is_empty() && entry.kind == EntryKind::HardLink {
            return;
        }
        self.paths.push(&path);
        if is_done && entry.kind == EntryKind::Folder {
            self.folders.push(FolderEntry {
                record: self.records.len(),
                path,
                entry: entry.clone(),
                old_mode,
            });
        }
        self.records.push(Record {
            name_hash: self.hash_of(&entry.name),
            size_bytes: entry.size_bytes,
            end_offset,
            kind: is_done.then_some(entry.kind),
            made_folders,
            replacement: replacement.map(Box::new),
        });
    }

    /// Accepts the entries that end by `checked_bytes`, and lets them replace older files.
    pub fn settle(&mut self, checked_bytes: u64, report: &mut Report) {
        while self.records.get(self.settled_count).is_some_and(|record| record.end_offset <= checked_bytes) {
            let number = self.settled_count;
            self.settled_count += 1;
            if let Some(replacement) = self.records[number].replacement.take()
                && let Err(error) = replacement.rename(&self.paths.get(number).file_name(), true)
            {
                self.records[number].kind = None;
                report.add_problem(Some(self.paths.bytes(number).to_vec()), error.into());
            }
            if let Record { kind: Some(_), size_bytes, .. } = self.records[number] {
                report.count(size_bytes);
            }
        }
    }

    /// For an archive that was not read to its end. New files that end by `confirmed_bytes` stay, but replace nothing.
    /// Returns how many those are.
    pub fn keep_unchecked(&mut self, confirmed_bytes: u64, cursor: &mut Cursor, report: &mut Report) -> u64 {
        let confirmed_count = self.records.partition_point(|record| record.end_offset <= confirmed_bytes);
        let kept_count = confirmed_count.max(self.settled_count);
        for number in (kept_count..self.records.len()).filter(|&number| self.records[number].kind.is_some()) {
            report.add_problem(Some(self.paths.bytes(number).to_vec()), Cause::Unconfirmed);
        }
        self.withdraw_from(kept_count, cursor, report);
        let mut entry_count = 0;
        for number in self.settled_count..kept_count {
            if self.records[number].replacement.take().is_some() {
                report.add_problem(Some(self.paths.bytes(number).to_vec()), Cause::NotReplaced);
            } else if let Record { kind: Some(_), size_bytes, .. } = self.records[number] {
                report.count(size_bytes);
                entry_count += 1;
            }
        }
        entry_count
    }

    /// Removes all that was made since the last good checksum.
    pub fn withdraw_unchecked(&mut self, cursor: &mut Cursor, report: &mut Report) {
        let entry_count = self.withdraw_from(self.settled_count, cursor, report);
        if entry_count > 0 {
            report.add_problem(None, Cause::Withdrawn { entry_count });
        }
    }

    /// Returns how many entries were removed. None of them took the place of anything.
    fn withdraw_from(&mut self, first: usize, cursor: &mut Cursor, report: &mut Report) -> u64 {
        let mut entry_count = 0;
        for number in (first..self.records.len()).rev() {
            let (path, record) = (self.paths.get(number), &mut self.records[number]);
            let was_waiting = record.replacement.take().is_some();
            let is_leaf = record.kind.is_some_and(|kind| kind != EntryKind::Folder);
            match if is_leaf && !was_waiting { cursor.remove(&path) } else { Ok(()) } {
                Ok(()) => entry_count += u64::from(record.kind.is_some()),
                Err(error) => report.add_problem(Some(path.as_bytes().to_vec()), Cause::NotRemoved(error)),
            }
            cursor.remove_folders(&path, record.made_folders.clone());
        }
        self.folders.retain_mut(|folder| {
            let is_withdrawn = folder.record >= first;
            if is_withdrawn {
                (folder.entry.mode, folder.entry.modified) = (folder.old_mode, None);
            }
            !is_withdrawn || folder.old_mode.is_some()
        });
        entry_count
    }

    fn hash_of(&self, name: &[u8]) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        components(name).for_each(|component| component.hash(&mut hasher));
        hasher.finish()
    }

    pub fn finish_folders(&self, cursor: &mut Cursor, report: &mut Report) {
        report
            .problems
            .extend(cursor.finish_folders(self.folders.iter().map(|folder| (&folder.path, &folder.entry))));
    }
}

impl Originals for Journal {
    fn locate(&mut self, name: &[u8], path: &SafePath) -> Option<SafePath> {
        for number in self.indexed_count..self.records.len() {
            let (record, key) = (&self.records[number], self.hasher.hash_one(self.paths.bytes(number)));
            let is_namesake = |&earlier: &usize| self.records[earlier].name_hash == record.name_hash;
            match record.kind {
                Some(EntryKind::Folder) => {}
                Some(_) => _ = self.index.insert(key, number),
                None if self.index.get(&key).is_some_and(is_namesake) => _ = self.index.remove(&key),
                None => {}
            }
        }
        self.indexed_count = self.records.len();
        let &number = self.index.get(&self.hasher.hash_one(path.as_bytes()))?;
        let record = &self.records[number];
        let is_same = record.name_hash == self.hash_of(name) && self.paths.bytes(number) == path.as_bytes();
        (is_same && record.kind.is_some()).then(|| match &record.replacement {
            Some(replacement) => path.with_temporary_name(replacement),
            None => path.clone(),
        })
    }
}
