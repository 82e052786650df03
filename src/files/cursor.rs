//! Putting entries on disk, whatever archive they come from, without leaving one folder.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use super::destination::{Destination, Existing};
use super::folder::{Folder, os_name, set_mode, unless_unsupported};
use super::identity::mode_of;
use super::safe_path::SafePath;
use super::temporary::Temporary;
use super::{Cause, Problem};
use crate::archive::Entry;

/// Set-user-ID, set-group-ID and sticky bits are never restored.
const RESTORED_MODE_BITS: u32 = 0o777;
const OWNER_BITS: u32 = 0o700;
/// Above this it is cheaper to look for an existing file first than to learn of it when renaming.
const LOOK_FIRST_BYTES: u64 = 64 << 10;

#[derive(PartialEq, Eq)]
pub(super) enum Outcome {
    Done,
    Skipped,
}

/// What an entry did besides taking its name.
#[derive(Default)]
pub(super) struct Traces {
    /// Which components of its path are new folders.
    pub made_folders: Range<u16>,
    /// The entry itself, if it is to replace an older file once it has been checked.
    pub replacement: Option<Temporary>,
    /// Of an older folder that had to be opened to its owner.
    pub old_mode: Option<u32>,
}

/// One thread's place in the destination. It keeps the last folder open for the next entry.
pub(super) struct Cursor<'a> {
    destination: &'a Destination,
    path: Vec<u8>,
    folder: Arc<Folder>,
    traces: Traces,
}

impl<'a> Cursor<'a> {
    pub fn new(destination: &'a Destination) -> Self {
        Self {
            destination,
            path: Vec::new(),
            folder: Arc::clone(&destination.root),
            traces: Traces::default(),
        }
    }

    /// Those of the last entry, if this is called after each.
    pub fn take_traces(&mut self) -> Traces {
        mem::take(&mut self.traces)
    }

    /// The file gets its name only if `fill` succeeds.
    pub fn put_file(
        &mut self,
        path: &SafePath,
        entry: &Entry,
        fill: impl FnOnce(&mut File) -> Result<(), Cause>,
    ) -> Result<Outcome, Cause> {
        self.go_to(path.parent())?;
        let (destination, folder) = (self.destination, &self.folder);
        if (destination.existing == Existing::Skip || entry.size_bytes > LOOK_FIRST_BYTES)
            && let Some(outcome) = destination.conflict(folder, &path.file_name())?
        {
            return Ok(outcome);
        }
        let mode = entry.mode.unwrap_or(0o666) & RESTORED_MODE_BITS;
        self.put(
            path,
            |folder, name| folder.make_file(name, mode),
            |mut file, _, _| {
                fill(&mut file)?;
                Ok(restore_metadata(&file, entry)?)
            },
        )
    }

    pub fn put_symlink(&mut self, path: &SafePath, entry: &Entry, target: &[u8]) -> Result<Outcome, Cause> {
        self.go_to(path.parent())?;
        self.put(
            path,
            |folder, name| folder.make_symlink(name, target),
            |(), folder, temporary| {
                Ok(entry.modified.map_or(Ok(()), |time| folder.set_symlink_time(temporary.name(), time))?)
            },
        )
    }

    /// A name that is taken counts before an original that is missing, which it often explains.
    pub fn put_hard_link(
        &mut self,
        path: &SafePath,
        original: Result<SafePath, Cause>,
    ) -> Result<Outcome, Cause> {
        let destination = self.destination;
        let original = match (original, Folder::descend(&destination.root, path.parent())) {
            (Ok(original), _) => original,
            (Err(cause), Ok(folder)) => {
                return destination.conflict(&folder, &path.file_name())?.ok_or(cause);
            }
            (Err(cause), Err(_)) => return Err(cause),
        };
        let source = Folder::descend(&destination.root, original.parent())?;
        self.go_to(path.parent())?;
        self.put(
            path,
            |folder, name| folder.make_hard_link(name, &source, &original.file_name()),
            |(), _, temporary| {
                temporary.mark_as_hard_link();
                Ok(())
            },
        )
    }

    /// The folder stays open to its owner until `finish_folders`, but is closed to others from the start.
    pub fn put_folder(&mut self, path: &SafePath, entry: &Entry) -> Result<Outcome, Cause> {
        self.go_to(path.parent())?;
        let (name, mode) = (path.file_name(), entry.mode.unwrap_or(0o777) & RESTORED_MODE_BITS | OWNER_BITS);
        if self.destination.ensure_folder(&self.folder, &name, path.as_bytes(), mode)? {
            self.note_made_folder(path.as_bytes());
        } else if self.destination.existing == Existing::Overwrite
            && entry.mode.is_some()
            && let Ok(handle) = self.folder.folder_handle(&name)
            && let Some(old_mode) =
                mode_of(&handle.metadata()?).filter(|mode| mode & OWNER_BITS != OWNER_BITS)
        {
            // Such as a read-only folder from an earlier run. It gets the entry's mode in the end anyway.
            set_mode(&handle, old_mode | OWNER_BITS)?;
            self.traces.old_mode = Some(old_mode);
        }
        Ok(Outcome::Done)
    }

    /// Sets the modes and times of folders, after all else, and children before their parents.
    /// Of two entries for one folder the first counts, or the last if overwriting.
    pub fn finish_folders<'e>(
        &mut self,
        folders: impl Iterator<Item = (&'e SafePath, &'e Entry)>,
    ) -> Vec<Problem> {
        let destination = self.destination;
        let is_overwriting = destination.existing == Existing::Overwrite;
        let mut folders: Vec<_> = folders
            .filter(|(path, _)| is_overwriting || destination.has_made_folder(path.as_bytes()))
            .collect();
        if is_overwriting {
            folders.reverse();
        }
        folders.sort_by(|(left, _), (right, _)| right.as_bytes().cmp(left.as_bytes()));
        folders.dedup_by(|(left, _), (right, _)| left == right);
        let mut finish = |path: &SafePath, entry| -> Result<(), Cause> {
            self.go_to(path.parent())?;
            Ok(restore_metadata(&self.folder.folder_handle(&path.file_name())?, entry)?)
        };
        let problem = |(path, entry): (_, &'e Entry)| {
            finish(path, entry).err().map(|cause| Problem::new(Some(entry.name.clone()), cause))
        };
        folders.into_iter().filter_map(problem).collect()
    }

    /// Removes a file or link.
    pub fn remove(&self, path: &SafePath) -> io::Result<()> {
        Folder::descend(&self.destination.root, path.parent())?.remove(&path.file_name())
    }

    /// Removes those components of `path` that are empty folders, deepest first.
    pub fn remove_folders(&mut self, path: &SafePath, depths: Range<u16>) {
        if !depths.is_empty() {
            self.go_to_root();
            let components: Vec<_> =
                path.as_bytes().split(|&byte| byte == b'/').take(depths.end.into()).collect();
            let (kept, doomed) = components.split_at(depths.start.into());
            let _ = Folder::descend(&self.folder, &kept.join(&b'/'))
                .and_then(|parent| remove_nest(&parent, doomed));
        }
    }

    /// Makes something in the current folder under a temporary name, completes it, and names it.
    fn put<T>(
        &mut self,
        path: &SafePath,
        make: impl FnOnce(&Folder, &OsStr) -> io::Result<T>,
        complete: impl FnOnce(T, &Folder, &mut Temporary) -> Result<(), Cause>,
    ) -> Result<Outcome, Cause> {
        let (destination, folder, name) = (self.destination, &self.folder, path.file_name());
        let (mut temporary, made) = match Temporary::new(folder, |name| make(folder, name)) {
            Ok(both) => both,
            // A name that is taken counts before a folder that is read-only.
            Err(error) => return destination.conflict(folder, &name)?.ok_or(error.into()),
        };
        complete(made, folder, &mut temporary)?;
        let is_overwriting = destination.existing == Existing::Overwrite;
        let Err(error) = temporary.try_rename(&name, is_overwriting && !destination.checks_come_late) else {
            return Ok(Outcome::Done);
        };
        match destination.conflict(&self.folder, &name)? {
            Some(outcome) => Ok(outcome),
            None if is_overwriting
                && destination.checks_come_late
                && error.kind() == ErrorKind::AlreadyExists =>
            {
                temporary.park(&destination.root, path.parent());
                self.traces.replacement = Some(temporary);
                Ok(Outcome::Done)
            }
            None => Err(error.into()),
        }
    }

    fn note_made_folder(&mut self, path: &[u8]) {
        let (made, depth) = (&mut self.traces.made_folders, memchr::memchr_iter(b'/', path).count() as u16);
        *made = if Range::is_empty(made) { depth } else { made.start }..depth + 1;
    }

    fn go_to_root(&mut self) {
        self.path.clear();
        self.folder = Arc::clone(&self.destination.root);
    }

    /// Opens one component at a time, never through a link, and makes those that are missing.
    fn go_to(&mut self, path: &[u8]) -> Result<(), Cause> {
        if !matches!(path.strip_prefix(&self.path[..]), Some([] | [b'/', ..])) {
            self.go_to_root();
        }
        while self.path.len() < path.len() {
            let start = if self.path.is_empty() { 0 } else { self.path.len() + 1 };
            let end = memchr::memchr(b'/', &path[start..]).map_or(path.len(), |length| start + length);
            let name = os_name(&path[start..end]);
            let child = match self.folder.enter(&name) {
                Ok(child) => child,
                Err(error) if error.kind() == ErrorKind::PermissionDenied => return Err(error.into()),
                Err(_) => {
                    if self.destination.ensure_folder(&self.folder, &name, &path[..end], 0o777)? {
                        self.note_made_folder(&path[..end]);
                    }
                    self.folder.enter(&name)?
                }
            };
            self.folder = Arc::new(child);
            self.path.extend_from_slice(&path[self.path.len()..end]);
        }
        Ok(())
    }
}

/// Removes folders that lie one inside the other. Halving keeps both the steps and the open folders few.
fn remove_nest(parent: &Arc<Folder>, names: &[&[u8]]) -> io::Result<()> {
    if let [name] = names {
        return parent.remove_folder(&os_name(name));
    }
    let (outer, inner) = names.split_at(names.len() / 2);
    remove_nest(&Folder::descend(parent, &outer.join(&b'/'))?, inner)?;
    remove_nest(parent, outer)
}

fn restore_metadata(file: &File, entry: &Entry) -> io::Result<()> {
    if let Some(modified) = entry.modified {
        unless_unsupported(file.set_modified(modified))?;
    }
    entry.mode.map_or(Ok(()), |mode| set_mode(file, mode & RESTORED_MODE_BITS))
}
