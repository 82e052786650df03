//! The folder that is extracted into, and the rules for names that are taken.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::modes::Modes;
use crate::files::Cause;
use crate::files::system::{Folder, not_a_folder};
use crate::parallel::panics::lock;

/// What to do when a file or link already has an entry's name. Folders always merge, and are never replaced.
///
/// This is not about an earlier entry of the same name in a tar archive, which always gives way to the later one.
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

/// The open destination folder, and what all threads must know of it.
pub struct Destination {
    pub root: Arc<Folder>,
    pub existing: Existing,
    /// Whether entries are checked only after they are written, so that replacing must wait.
    pub checks_come_late: bool,
    pub modes: Modes,
    /// The hashes of their paths. Folders that were there before keep their mode and time, unless overwriting.
    made_folders: Mutex<HashSet<u64>>,
    hasher: RandomState,
}

impl Destination {
    pub fn open(path: &Path, existing: Existing, checks_come_late: bool) -> io::Result<Self> {
        fs::create_dir_all(path).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists | ErrorKind::NotADirectory => not_a_folder(),
            _ => error,
        })?;
        let (made_folders, hasher) = Default::default();
        let (root, modes) = (Arc::new(Folder::open(path)?), Modes::new());
        Ok(Self { root, existing, checks_come_late, modes, made_folders, hasher })
    }

    pub fn has_made_folder(&self, path: &[u8]) -> bool {
        lock(&self.made_folders).contains(&self.hasher.hash_one(path))
    }

    /// Makes the folder `name` in `parent` unless there is one, and returns whether it did.
    /// `path` leads to it from the root.
    pub fn ensure_folder(
        &self,
        parent: &Folder,
        name: &OsStr,
        path: &[u8],
        mode: u32,
    ) -> Result<bool, Cause> {
        let Err(error) = parent.make_folder(name, mode) else {
            lock(&self.made_folders).insert(self.hasher.hash_one(path));
            return Ok(true);
        };
        match parent.is_folder(name) {
            Ok(Some(true)) => Ok(false),
            Ok(Some(false)) => Err(Cause::NotAFolder(path.to_vec())),
            _ => Err(error.into()),
        }
    }
}
