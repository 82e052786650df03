//! What a tar archive has put on disk: for hard links to lead to, and to take back if gzip's check fails.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use super::entry::Originals;
use crate::archive::{Entry, EntryKind};
use crate::files::cursor::{Cursor, Traces};
use crate::files::safe_path::{PathList, SafePath};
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
        if !is_done && made_folders.is_empty() {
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

    /// For an archive that was not read to its end. New files stay, but replace nothing.
    pub fn keep_unchecked(&mut self, report: &mut Report) {
        let mut entry_count = 0;
        for number in self.settled_count..self.records.len() {
            if self.records[number].replacement.take().is_some() {
                report.add_problem(Some(self.paths.bytes(number).to_vec()), Cause::NotReplaced);
            } else if let Record { kind: Some(_), size_bytes, .. } = self.records[number] {
                report.count(size_bytes);
                entry_count += 1;
            }
        }
        if entry_count > 0 {
            report.add_problem(None, Cause::Unchecked { entry_count });
        }
    }

    /// Removes all that was made since the last good checksum. None of it took the place of anything.
    pub fn withdraw_unchecked(&mut self, cursor: &mut Cursor, report: &mut Report) {
        let mut entry_count = 0;
        for number in (self.settled_count..self.records.len()).rev() {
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
            let is_withdrawn = folder.record >= self.settled_count;
            if is_withdrawn {
                (folder.entry.mode, folder.entry.modified) = (folder.old_mode, None);
            }
            !is_withdrawn || folder.old_mode.is_some()
        });
        if entry_count > 0 {
            report.add_problem(None, Cause::Withdrawn { entry_count });
        }
    }

    pub fn finish_folders(&self, cursor: &mut Cursor, report: &mut Report) {
        report
            .problems
            .extend(cursor.finish_folders(self.folders.iter().map(|folder| (&folder.path, &folder.entry))));
    }
}

impl Originals for Journal {
    fn locate(&mut self, path: &SafePath) -> Option<SafePath> {
        for number in self.indexed_count..self.records.len() {
            if self.records[number].kind.is_some_and(|kind| kind != EntryKind::Folder) {
                self.index.insert(self.hasher.hash_one(self.paths.bytes(number)), number);
            }
        }
        self.indexed_count = self.records.len();
        let &number = self.index.get(&self.hasher.hash_one(path.as_bytes()))?;
        let record = &self.records[number];
        (record.kind.is_some() && self.paths.bytes(number) == path.as_bytes()).then(|| {
            match &record.replacement {
                Some(replacement) => path.with_temporary_name(replacement),
                None => path.clone(),
            }
        })
    }
}
