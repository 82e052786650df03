//! Making files, links and folders in the destination, whatever archive they come from.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::mem;
use std::ops::Range;
use std::sync::Arc;
use std::time::SystemTime;

use super::modes::{OWNER_BITS, file_mode, first_folder_mode};
use super::root::{Destination, Existing};
use super::safe_path::SafePath;
use crate::archive::Entry;
use crate::files::output::Temporary;
use crate::files::system::{Folder, Stamp, close, ignoring, mode_of, os_name, set_mode};
use crate::files::{Cause, Problem};

/// Above this it is cheaper to look for an existing file first than to learn of it when renaming.
const LOOK_FIRST_BYTES: u64 = 64 << 10;
/// The errors for removing a folder that is not empty. POSIX allows either.
const IN_USE: [ErrorKind; 2] = [ErrorKind::DirectoryNotEmpty, ErrorKind::AlreadyExists];

/// What became of an entry that did not fail.
pub enum Outcome {
    Done,
    /// The entry is in place, and yet there is something to report.
    Flawed(Cause),
    Skipped,
}

/// What an earlier tar entry of the same name has left, which gives way to the later one.
#[derive(Clone, Copy)]
pub enum Predecessor {
    /// A file or link.
    Leaf(Stamp),
    Folder,
}

/// What an entry did besides taking its name.
#[derive(Default)]
pub struct Traces {
    /// Which components of its path are new folders.
    pub made_folders: Range<u16>,
    /// The stamp of a file or link as it was written.
    pub stamp: Option<Stamp>,
    /// The entry itself, if it is to replace a file once it has been checked.
    pub replacement: Option<Temporary>,
    /// Whether its predecessor was removed, being of the other kind.
    pub has_removed_predecessor: bool,
    /// The former mode of an older folder that had to be opened to its owner.
    pub old_mode: Option<u32>,
}

/// One thread's place in the destination. It keeps the last folder open for the next entry.
pub struct Cursor<'a> {
    destination: &'a Destination,
    path: Vec<u8>,
    folder: Arc<Folder>,
    predecessor: Option<Predecessor>,
    traces: Traces,
}

impl<'a> Cursor<'a> {
    pub fn new(destination: &'a Destination) -> Self {
        let (path, predecessor, traces) = Default::default();
        Self { destination, path, folder: Arc::clone(&destination.root), predecessor, traces }
    }

    /// Puts one entry by `put`, and returns what a journal needs to know of it.
    pub fn trace<T>(
        &mut self,
        predecessor: Option<Predecessor>,
        put: impl FnOnce(&mut Self) -> T,
    ) -> (T, Traces) {
        self.predecessor = predecessor;
        (put(self), mem::take(&mut self.traces))
    }

    /// Makes a file, which `fill` writes. It gets its name only if `fill` succeeds, and closing it does.
    pub fn put_file(
        &mut self,
        path: &SafePath,
        entry: &Entry,
        fill: impl FnOnce(&mut File) -> Result<(), Cause>,
    ) -> Result<Outcome, Cause> {
        self.go_to(path.parent())?;
        let destination = self.destination;
        if (destination.existing == Existing::Skip || entry.size_bytes > LOOK_FIRST_BYTES)
            && self.predecessor.is_none()
            && let Some(outcome) = self.conflict(&self.folder, &path.file_name())?
        {
            return Ok(outcome);
        }
        self.put(
            path,
            |folder, name| folder.make_file(name, file_mode(entry)),
            |mut file, _, _| {
                fill(&mut file)?;
                let finished = destination.modes.finish_file(&file, entry)?;
                close(file)?;
                Ok(finished)
            },
        )
    }

    pub fn put_symlink(&mut self, path: &SafePath, entry: &Entry, target: &[u8]) -> Result<Outcome, Cause> {
        self.go_to(path.parent())?;
        self.put(
            path,
            |folder, name| folder.make_symlink(name, target),
            |(), folder, temporary| Ok(finish_by_name(folder, temporary, entry.modified)?),
        )
    }

    pub fn put_fifo(&mut self, path: &SafePath, entry: &Entry) -> Result<Outcome, Cause> {
        self.go_to(path.parent())?;
        let modes = &self.destination.modes;
        self.put(
            path,
            |folder, name| folder.make_fifo(name, file_mode(entry)),
            |(), folder, temporary| {
                Ok(match modes.is_to_be_set(entry) {
                    true => modes.finish_file(&folder.open_file(temporary.name())?, entry),
                    false => finish_by_name(folder, temporary, entry.modified),
                }?)
            },
        )
    }

    /// Makes a hard link to `original`. If that is missing and the name is taken too, the name is reported, since it
    /// often explains the other.
    pub fn put_hard_link(
        &mut self,
        path: &SafePath,
        original: Result<SafePath, Cause>,
    ) -> Result<Outcome, Cause> {
        let root = &self.destination.root;
        let original = match (original, Folder::descend(root, path.parent())) {
            (Ok(original), _) => original,
            (Err(cause), Ok(folder)) => return self.conflict(&folder, &path.file_name())?.ok_or(cause),
            (Err(cause), Err(_)) => return Err(cause),
        };
        let source = Folder::descend(root, original.parent())?;
        self.go_to(path.parent())?;
        self.put(
            path,
            |folder, name| folder.make_hard_link(name, &source, &original.file_name()),
            |(), folder, temporary| {
                temporary.mark_as_hard_link();
                Ok(finish_by_name(folder, temporary, None)?)
            },
        )
    }

    /// Makes a folder unless it is there. It gets its own mode and time from `finish_folders`.
    pub fn put_folder(&mut self, path: &SafePath, entry: &Entry) -> Result<Outcome, Cause> {
        self.go_to(path.parent())?;
        let name = path.file_name();
        if let Some(Predecessor::Leaf(stamp)) = self.predecessor
            && self.folder.stamp(&name)? == Some(stamp)
        {
            self.folder.remove(&name)?;
            self.traces.has_removed_predecessor = true;
        }
        if self.destination.ensure_folder(&self.folder, &name, path.as_bytes(), first_folder_mode(entry))? {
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
        on_problem: impl FnMut(Problem),
    ) {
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
            let (name, is_older) = (path.file_name(), !destination.has_made_folder(path.as_bytes()));
            let (handle, older) =
                (self.folder.folder_handle(&name)?, is_older.then(|| self.folder.enter(&name)));
            destination.modes.finish_folder(&handle, entry, older.transpose()?).map_err(Cause::Metadata)
        };
        let problem = |(path, entry): (_, &'e Entry)| {
            finish(path, entry).err().map(|cause| Problem::new(Some(entry.name.clone()), cause))
        };
        folders.into_iter().filter_map(problem).for_each(on_problem);
    }

    /// Gives an older folder back the mode that `put_folder` found.
    pub fn close_folder(&mut self, path: &SafePath, old_mode: u32) -> Result<(), Cause> {
        self.go_to(path.parent())?;
        Ok(set_mode(&self.folder.folder_handle(&path.file_name())?, old_mode)?)
    }

    /// Names a file or link that has waited for its check. Unless overwriting, it replaces only its predecessor.
    pub fn replace(
        &self,
        path: &SafePath,
        mut replacement: Temporary,
        predecessor: Option<Stamp>,
    ) -> Result<(), Cause> {
        let name = path.file_name();
        let may_replace = self.destination.existing == Existing::Overwrite
            || predecessor.is_some()
                && Folder::descend(&self.destination.root, path.parent())?.stamp(&name)? == predecessor;
        replacement.rename(&name, may_replace).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => Cause::Exists,
            _ => error.into(),
        })
    }

    /// Removes a file or link, if it still is what was written.
    pub fn remove(&self, path: &SafePath, stamp: Stamp) -> Result<(), Cause> {
        let remove = || -> io::Result<bool> {
            let (folder, name) = (Folder::descend(&self.destination.root, path.parent())?, path.file_name());
            match folder.stamp(&name)? {
                Some(present) if present == stamp => folder.remove(&name).map(|()| true),
                present => Ok(present.is_none()),
            }
        };
        match remove() {
            Ok(true) => Ok(()),
            Ok(false) => Err(Cause::ChangedByAnother),
            Err(error) => Err(Cause::NotRemoved(error)),
        }
    }

    /// Removes those components of `path` that are empty folders, deepest first.
    pub fn remove_folders(&mut self, path: &SafePath, depths: Range<u16>) -> Result<(), Cause> {
        if depths.is_empty() {
            return Ok(());
        }
        self.go_to_root();
        let components: Vec<_> =
            path.as_bytes().split(|&byte| byte == b'/').take(depths.end.into()).collect();
        let (kept, doomed) = components.split_at(depths.start.into());
        let parent = Folder::descend(&self.folder, &kept.join(&b'/'));
        let result = ignoring(&IN_USE, parent.and_then(|parent| remove_nest(&parent, doomed)));
        ignoring(&[ErrorKind::NotFound], result).map_err(Cause::NotRemoved)
    }

    /// Makes something in the current folder under a temporary name, completes it, and names it.
    /// `complete` returns the stamp, and whether the mode and time could be set.
    fn put<T>(
        &mut self,
        path: &SafePath,
        make: impl FnOnce(&Folder, &OsStr) -> io::Result<T>,
        complete: impl FnOnce(T, &Folder, &mut Temporary) -> Result<(Stamp, io::Result<()>), Cause>,
    ) -> Result<Outcome, Cause> {
        let (destination, folder, name) = (self.destination, &self.folder, path.file_name());
        let (mut temporary, made) = match Temporary::new(folder, |name| make(folder, name)) {
            Ok(both) => both,
            // A name that is taken counts before a folder that is read-only.
            Err(error) => return self.conflict(folder, &name)?.ok_or(error.into()),
        };
        let (stamp, metadata) = complete(made, folder, &mut temporary)?;
        let done = metadata.map_or_else(|error| Outcome::Flawed(Cause::Metadata(error)), |()| Outcome::Done);
        self.traces.stamp = Some(stamp);
        if matches!(self.predecessor, Some(Predecessor::Folder))
            && destination.has_made_folder(path.as_bytes())
        {
            match folder.remove_folder(&name) {
                Ok(()) => self.traces.has_removed_predecessor = true,
                Err(error) if IN_USE.contains(&error.kind()) => return Err(Cause::FolderInTheWay),
                Err(error) => return Err(error.into()),
            }
        }
        let replaces_at_once = destination.existing == Existing::Overwrite && !destination.checks_come_late;
        let Err(error) = temporary.rename(&name, replaces_at_once) else { return Ok(done) };
        if let Some(skipped) = self.conflict(folder, &name)? {
            temporary.discard()?;
            return Ok(skipped);
        } else if replaces_at_once || error.kind() != ErrorKind::AlreadyExists || !self.may_replace() {
            return Err(error.into());
        }
        temporary.park(&destination.root, path.parent());
        self.traces.replacement = Some(temporary);
        Ok(done)
    }

    fn may_replace(&self) -> bool {
        self.destination.existing == Existing::Overwrite
            || matches!(self.predecessor, Some(Predecessor::Leaf(_)))
    }

    /// Looks whether a file or link may take `name`. It is `None` if so, and else the entry is skipped or refused.
    fn conflict(&self, folder: &Folder, name: &OsStr) -> Result<Option<Outcome>, Cause> {
        match (folder.is_folder(name)?, self.destination.existing) {
            (None, _) => Ok(None),
            (Some(false), _) if self.may_replace() => Ok(None),
            (Some(_), Existing::Skip) => Ok(Some(Outcome::Skipped)),
            (Some(true), _) => Err(Cause::FolderInTheWay),
            (Some(false), _) => Err(Cause::Exists),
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

/// Sets the time of a link or FIFO, which is not opened. Returns its stamp, and whether its time could be set.
fn finish_by_name(
    folder: &Folder,
    temporary: &Temporary,
    modified: Option<SystemTime>,
) -> io::Result<(Stamp, io::Result<()>)> {
    let timed = modified.map_or(Ok(()), |time| folder.set_time(temporary.name(), time));
    Ok((folder.stamp(temporary.name())?.ok_or(ErrorKind::NotFound)?, timed))
}
