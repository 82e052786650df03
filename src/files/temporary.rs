//! Files under temporary names, which either get their real name or are removed.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};
use std::{io, mem};

use super::folder::Folder;

/// Shared while a temporary name is made or ended, so that whoever holds it alone finds `LIVE` exact.
static GATE: RwLock<()> = RwLock::new(());
static LIVE: Mutex<BTreeMap<u64, Place>> = Mutex::new(BTreeMap::new());
/// Starts at random, so that neither an archive nor another process picks the same names.
static NEXT_NUMBER: LazyLock<AtomicU64> = LazyLock::new(|| AtomicU64::new(RandomState::new().hash_one(0)));

/// Removes every file that this library is still writing, for a process about to end on a signal.
///
/// Call it once, from an ordinary thread, and then exit: from now on any thread that would start,
/// finish or drop such a file waits for ever.
pub fn abandon_unfinished_files() {
    mem::forget(GATE.write());
    for (&number, place) in live().iter() {
        place.remove(&name_of(number));
    }
}

fn pass_gate() -> RwLockReadGuard<'static, ()> {
    GATE.read().unwrap_or_else(PoisonError::into_inner)
}

fn live() -> MutexGuard<'static, BTreeMap<u64, Place>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn name_of(number: u64) -> OsString {
    format!(".plica-{number:016x}").into()
}

/// The folder that holds a temporary file: the open one, or one below it.
#[derive(Clone, Debug)]
struct Place {
    folder: Arc<Folder>,
    below: Vec<u8>,
}

impl Place {
    fn open(&self) -> io::Result<Arc<Folder>> {
        Folder::descend(&self.folder, &self.below)
    }

    fn remove(&self, name: &OsStr) {
        let _ = self.open().and_then(|folder| folder.remove(name));
    }
}

#[derive(Debug)]
pub(super) struct Temporary {
    place: Place,
    number: u64,
    name: OsString,
    is_hard_link: bool,
    is_gone: bool,
}

impl Temporary {
    /// `make` creates the file or link under the name it is given, and fails if that exists.
    pub fn new<T>(folder: &Arc<Folder>, make: impl FnOnce(&OsStr) -> io::Result<T>) -> io::Result<(Self, T)> {
        let number = NEXT_NUMBER.fetch_add(1, Ordering::Relaxed);
        let (name, place) = (name_of(number), Place { folder: Arc::clone(folder), below: Vec::new() });
        let _pass = pass_gate();
        let made = make(&name)?;
        live().insert(number, place.clone());
        Ok((Self { place, number, name, is_hard_link: false, is_gone: false }, made))
    }

    /// Renaming one name of a file over another succeeds and leaves both, so this one is removed afterwards.
    pub fn mark_as_hard_link(&mut self) {
        self.is_hard_link = true;
    }

    pub fn name(&self) -> &OsStr {
        &self.name
    }

    /// Lets go of the folder, so that any number of files can wait. `path` leads to it from `root`.
    pub fn park(&mut self, root: &Arc<Folder>, path: &[u8]) {
        self.place = Place { folder: Arc::clone(root), below: path.to_vec() };
        live().insert(self.number, self.place.clone());
    }

    pub fn rename(mut self, name: &OsStr, may_replace: bool) -> io::Result<()> {
        self.try_rename(name, may_replace)
    }

    /// After a failure the file is still there.
    pub fn try_rename(&mut self, name: &OsStr, may_replace: bool) -> io::Result<()> {
        let _pass = pass_gate();
        let rename = if may_replace { Folder::rename_over } else { Folder::rename_to_new };
        rename(&*self.place.open()?, &self.name, name)?;
        if !(self.is_hard_link && may_replace) {
            self.is_gone = true;
            live().remove(&self.number);
        }
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_gone {
            let _pass = pass_gate();
            self.place.remove(&self.name);
            live().remove(&self.number);
        }
    }
}
