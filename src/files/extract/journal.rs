//! What a tar archive has put on disk: for hard links to lead to, for later entries of a name to replace, and to take
//! back if gzip's check fails.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::ops::Range;

use super::destination::{Cursor, PathList, Predecessor, SafePath, Traces, components};
use super::entry::Originals;
use crate::archive::{Entry, EntryKind};
use crate::files::output::Temporary;
use crate::files::system::Stamp;
use crate::files::{Cause, Problem, ProblemHandler, Report};

/// What each entry so far has left on disk, in archive order. An entry that left nothing is not in it.
#[derive(Default)]
pub(super) struct Journal {
    /// One for each footprint.
    paths: PathList,
    footprints: Vec<Footprint>,
    /// So many footprints need no further check, and are counted in the report.
    settled_count: usize,
    folders: Vec<FolderEntry>,
    /// From the hash of a path to the last footprint that is in place there.
    index: HashMap<u64, usize>,
    hasher: RandomState,
}

/// What one entry has left on disk.
struct Footprint {
    /// The hash of the entry's whole name. Stripping components can give several names one path.
    name_hash: u64,
    size_bytes: u64,
    /// Where the entry ends in the uncompressed archive.
    end_offset: u64,
    /// Whether the entry itself came out, and not just folders that lead to it.
    is_done: bool,
    /// The stamp, if the entry is a file or link.
    stamp: Option<Stamp>,
    /// A later entry of its name failed, so no hard link may lead here.
    is_outdated: bool,
    /// A later entry of the other kind has removed it.
    is_removed: bool,
    made_folders: Range<u16>,
    replacement: Option<Box<Replacement>>,
}

/// A file or link that waits for its check.
struct Replacement {
    temporary: Temporary,
    predecessor: Option<usize>,
}

/// A folder that still lacks its mode and time.
struct FolderEntry {
    footprint: usize,
    path: SafePath,
    entry: Entry,
    old_mode: Option<u32>,
}

impl Journal {
    /// What the last entry of this name has left at `path`.
    pub fn predecessor(&self, name: &[u8], path: &SafePath) -> Option<Predecessor> {
        let footprint = &self.footprints[self.find(name, path)?];
        Some(footprint.stamp.map_or(Predecessor::Folder, Predecessor::Leaf))
    }

    pub fn add(&mut self, path: SafePath, entry: &Entry, is_done: bool, traces: Traces, end_offset: u64) {
        let Traces { made_folders, stamp, replacement, has_removed_predecessor, old_mode } = traces;
        let (number, predecessor) = (self.footprints.len(), self.find(&entry.name, &path));
        if let Some(footprint) = predecessor.map(|earlier| &mut self.footprints[earlier]) {
            footprint.is_outdated |= !is_done && entry.kind != EntryKind::HardLink;
            footprint.is_removed = has_removed_predecessor;
        }
        if !is_done && made_folders.is_empty() {
            return;
        } else if is_done {
            self.index.insert(self.hasher.hash_one(path.as_bytes()), number);
        }
        self.paths.push(&path);
        if is_done && entry.kind == EntryKind::Folder {
            self.folders.push(FolderEntry { footprint: number, path, entry: entry.clone(), old_mode });
        }
        self.footprints.push(Footprint {
            name_hash: self.hash_of(&entry.name),
            size_bytes: entry.size_bytes,
            end_offset,
            is_done,
            stamp,
            is_outdated: false,
            is_removed: false,
            made_folders,
            replacement: replacement.map(|temporary| Box::new(Replacement { temporary, predecessor })),
        });
    }

    /// Accepts the entries that end by `checked_bytes`, and lets them replace other files.
    pub fn settle(&mut self, checked_bytes: u64, cursor: &Cursor, report: &mut Report) {
        while let Some(next) = self.footprints.get(self.settled_count)
            && next.end_offset <= checked_bytes
        {
            let number = self.settled_count;
            self.settled_count += 1;
            if let Some(replacement) = self.footprints[number].replacement.take() {
                let Replacement { temporary, predecessor } = *replacement;
                let stamp = predecessor.and_then(|earlier| self.footprints[earlier].stamp);
                if let Err(cause) = cursor.replace(&self.paths.get(number), temporary, stamp) {
                    self.fail(number, cause, report);
                }
            }
            if let Footprint { is_done: true, size_bytes, .. } = self.footprints[number] {
                report.count(size_bytes);
            }
        }
    }

    /// Settles the entries whose checksum will not come. New files that end by `confirmed_bytes` stay, but replace
    /// nothing. Returns how many those are.
    pub fn keep_unchecked(&mut self, confirmed_bytes: u64, cursor: &mut Cursor, report: &mut Report) -> u64 {
        let confirmed_count =
            self.footprints.partition_point(|footprint| footprint.end_offset <= confirmed_bytes);
        let kept_count = confirmed_count.max(self.settled_count);
        for number in (kept_count..self.footprints.len()).filter(|&number| self.footprints[number].is_done) {
            report.add_problem(Some(self.paths.bytes(number).to_vec()), Cause::Unconfirmed);
        }
        self.withdraw_from(kept_count, cursor, report);
        let mut entry_count = 0;
        for number in self.settled_count..kept_count {
            if let Some(replacement) = self.footprints[number].replacement.take() {
                let cause =
                    replacement.temporary.discard().err().map_or(Cause::NotReplaced, Cause::NotRemoved);
                self.fail(number, cause, report);
            } else if let Footprint { is_done: true, size_bytes, .. } = self.footprints[number] {
                report.count(size_bytes);
                entry_count += 1;
            }
        }
        self.settled_count = self.footprints.len();
        entry_count
    }

    /// Removes all that was made since the last good checksum.
    pub fn withdraw_unchecked(&mut self, cursor: &mut Cursor, report: &mut Report) {
        let entry_count = self.withdraw_from(self.settled_count, cursor, report);
        if entry_count > 0 {
            report.add_problem(None, Cause::Withdrawn { entry_count });
        }
    }

    /// Removes the entries from footprint `first` on, and returns how many. None of them took the place of an older
    /// file.
    fn withdraw_from(&mut self, first: usize, cursor: &mut Cursor, report: &mut Report) -> u64 {
        let mut entry_count = 0;
        for number in (first..self.footprints.len()).rev() {
            let (path, footprint) = (self.paths.get(number), &mut self.footprints[number]);
            let removed = match (footprint.replacement.take(), footprint.stamp) {
                (Some(replacement), _) => replacement.temporary.discard().map_err(Cause::NotRemoved),
                (None, Some(stamp)) if footprint.is_done => cursor.remove(&path, stamp),
                (None, _) => Ok(()),
            };
            entry_count += u64::from(footprint.is_done && removed.is_ok());
            footprint.is_done = false;
            if let Err(cause) = removed.and(cursor.remove_folders(&path, footprint.made_folders.clone())) {
                self.fail(number, cause, report);
            }
        }
        entry_count
    }

    pub fn finish_folders(&self, cursor: &mut Cursor, report: &mut Report, handler: Option<&ProblemHandler>) {
        let mut finished = HashSet::new();
        let last_entries = self.folders.iter().rev().filter(|folder| {
            let footprint = &self.footprints[folder.footprint];
            footprint.is_done && !footprint.is_removed && finished.insert(folder.path.as_bytes())
        });
        let folders = last_entries.map(|folder| (&folder.path, &folder.entry));
        cursor.finish_folders(folders, |problem| report.pass_on(problem, handler));
        for folder in self.folders.iter().rev().filter(|folder| !finished.contains(folder.path.as_bytes())) {
            if let Some(Err(cause)) = folder.old_mode.map(|mode| cursor.close_folder(&folder.path, mode)) {
                report.pass_on(Problem::new(Some(folder.entry.name.clone()), cause), handler);
            }
        }
    }

    fn fail(&mut self, number: usize, cause: Cause, report: &mut Report) {
        self.footprints[number].is_done = false;
        report.add_problem(Some(self.paths.bytes(number).to_vec()), cause);
    }

    /// The footprint of the last entry at `path`, if it has this name and is still there.
    fn find(&self, name: &[u8], path: &SafePath) -> Option<usize> {
        let &number = self.index.get(&self.hasher.hash_one(path.as_bytes()))?;
        let footprint = &self.footprints[number];
        let is_same =
            self.paths.bytes(number) == path.as_bytes() && footprint.name_hash == self.hash_of(name);
        (is_same && footprint.is_done && !footprint.is_removed).then_some(number)
    }

    fn hash_of(&self, name: &[u8]) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        components(name).for_each(|component| component.hash(&mut hasher));
        hasher.finish()
    }
}

impl Originals for Journal {
    fn locate(&mut self, name: &[u8], path: &SafePath) -> Option<SafePath> {
        let footprint = &self.footprints[self.find(name, path)?];
        (footprint.stamp.is_some() && !footprint.is_outdated).then(|| match &footprint.replacement {
            Some(replacement) => path.with_temporary_name(&replacement.temporary),
            None => path.clone(),
        })
    }
}
