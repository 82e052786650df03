//! Putting entries on disk, whatever archive they come from, without leaving one folder.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::folder::{Folder, os_name, set_mode, unless_unsupported};
use super::safe_path::SafePath;
use super::temporary::Temporary;
use super::{Cause, not_a_folder};
use crate::archive::Entry;

/// Set-user-ID, set-group-ID and sticky bits are never restored.
const RESTORED_MODE_BITS: u32 = 0o777;
/// Above this it is cheaper to look for an existing file first than to learn of it when renaming.
const LOOK_FIRST_BYTES: u64 = 64 << 10;

/// What to do when a file or link already has an entry's name. Folders always merge, and are never replaced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Keep it, and report a problem.
    #[default]
    Refuse,
    /// Keep it, and say nothing.
    Skip,
    /// Replace it, once the entry has passed its checks.
    Overwrite,
}

#[derive(PartialEq, Eq)]
pub(super) enum Outcome {
    Done,
    Skipped,
}

pub(super) struct Destination {
    root: Arc<Folder>,
    existing: Existing,
    /// Folders that were there before keep their mode and time, unless overwriting.
    made_folders: Mutex<HashSet<Vec<u8>>>,
}

impl Destination {
    pub fn open(path: &Path, existing: Existing) -> io::Result<Self> {
        fs::create_dir_all(path).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists | ErrorKind::NotADirectory => not_a_folder(),
            _ => error,
        })?;
        Ok(Self { root: Arc::new(Folder::open(path)?), existing, made_folders: Mutex::default() })
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { destination: self, path: Vec::new(), folder: Arc::clone(&self.root) }
    }

    fn made_folders(&self) -> MutexGuard<'_, HashSet<Vec<u8>>> {
        self.made_folders.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the folder `name` in `parent` unless there is one. `path` leads to it from the root.
    fn ensure_folder(&self, parent: &Folder, name: &OsStr, path: &[u8], mode: u32) -> Result<(), Cause> {
        match parent.make_folder(name, mode) {
            Ok(()) => _ = self.made_folders().insert(path.to_vec()),
            Err(error) => match parent.is_folder(name) {
                Ok(Some(true)) => {}
                Ok(Some(false)) => return Err(Cause::NotAFolder(path.to_vec())),
                _ => return Err(error.into()),
            },
        }
        Ok(())
    }

    /// What follows from the name being taken, if anything does.
    fn conflict(&self, folder: &Folder, name: &OsStr) -> Result<Option<Outcome>, Cause> {
        match (folder.is_folder(name)?, self.existing) {
            (None, _) | (Some(false), Existing::Overwrite) => Ok(None),
            (Some(_), Existing::Skip) => Ok(Some(Outcome::Skipped)),
            (Some(true), _) => Err(Cause::FolderInTheWay),
            (Some(false), Existing::Refuse) => Err(Cause::Exists),
        }
    }

    fn commit(&self, temporary: Temporary, folder: &Folder, name: &OsStr) -> Result<Outcome, Cause> {
        match temporary.rename(name, self.existing == Existing::Overwrite) {
            Ok(()) => Ok(Outcome::Done),
            Err(error) => self.conflict(folder, name)?.ok_or(error.into()),
        }
    }
}

/// One thread's place in the destination. It keeps the last folder open for the next entry.
pub(super) struct Cursor<'a> {
    destination: &'a Destination,
    path: Vec<u8>,
    folder: Arc<Folder>,
}

impl Cursor<'_> {
    /// The file gets its name only if `fill` succeeds.
    pub fn put_file(
        &mut self,
        path: &SafePath,
        entry: &Entry,
        fill: impl FnOnce(&mut File) -> Result<(), Cause>,
    ) -> Result<Outcome, Cause> {
        let (parent, name) = path.split();
        self.go_to(parent)?;
        let (destination, folder, name) = (self.destination, &self.folder, &*os_name(name));
        if (destination.existing == Existing::Skip || entry.size_bytes > LOOK_FIRST_BYTES)
            && let Some(outcome) = destination.conflict(folder, name)?
        {
            return Ok(outcome);
        }
        let mode = entry.mode.unwrap_or(0o666) & RESTORED_MODE_BITS;
        let (temporary, mut file) = Temporary::new(folder, |name| folder.make_file(name, mode))?;
        fill(&mut file)?;
        restore_metadata(&file, entry)?;
        drop(file);
        destination.commit(temporary, folder, name)
    }

    pub fn put_symlink(&mut self, path: &SafePath, entry: &Entry, target: &[u8]) -> Result<Outcome, Cause> {
        let (parent, name) = path.split();
        self.go_to(parent)?;
        let folder = &self.folder;
        let (temporary, ()) = Temporary::new(folder, |name| folder.make_symlink(name, target))?;
        if let Some(modified) = entry.modified {
            folder.set_symlink_time(temporary.name(), modified)?;
        }
        self.destination.commit(temporary, folder, &os_name(name))
    }

    /// The folder stays open to its owner until `finish_folder`, but is closed to others from the start.
    pub fn put_folder(&mut self, path: &SafePath, entry: &Entry) -> Result<Outcome, Cause> {
        let (parent, name) = path.split();
        self.go_to(parent)?;
        let mode = entry.mode.unwrap_or(0o777) & RESTORED_MODE_BITS | 0o700;
        self.destination.ensure_folder(&self.folder, &os_name(name), path.as_bytes(), mode)?;
        Ok(Outcome::Done)
    }

    /// Sets a folder's mode and time. Call it after all else, for children before their parents.
    pub fn finish_folder(&mut self, path: &SafePath, entry: &Entry) -> Result<(), Cause> {
        let destination = self.destination;
        if destination.existing == Existing::Overwrite || destination.made_folders().contains(path.as_bytes())
        {
            let (parent, name) = path.split();
            self.go_to(parent)?;
            restore_metadata(&self.folder.folder_handle(&os_name(name))?, entry)?;
        }
        Ok(())
    }

    /// Opens one component at a time, never through a link, and makes those that are missing.
    fn go_to(&mut self, path: &[u8]) -> Result<(), Cause> {
        if !matches!(path.strip_prefix(&self.path[..]), Some([] | [b'/', ..])) {
            self.path.clear();
            self.folder = Arc::clone(&self.destination.root);
        }
        while self.path.len() < path.len() {
            let start = if self.path.is_empty() { 0 } else { self.path.len() + 1 };
            let end = memchr::memchr(b'/', &path[start..]).map_or(path.len(), |length| start + length);
            let name = os_name(&path[start..end]);
            let child = match self.folder.enter(&name) {
                Ok(child) => child,
                Err(error) if error.kind() == ErrorKind::PermissionDenied => return Err(error.into()),
                Err(_) => {
                    self.destination.ensure_folder(&self.folder, &name, &path[..end], 0o777)?;
                    self.folder.enter(&name)?
                }
            };
            self.folder = Arc::new(child);
            self.path.extend_from_slice(&path[self.path.len()..end]);
        }
        Ok(())
    }
}

fn restore_metadata(file: &File, entry: &Entry) -> io::Result<()> {
    if let Some(modified) = entry.modified {
        unless_unsupported(file.set_modified(modified))?;
    }
    entry.mode.map_or(Ok(()), |mode| set_mode(file, mode & RESTORED_MODE_BITS))
}
