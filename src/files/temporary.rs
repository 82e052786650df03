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
static LIVE: Mutex<BTreeMap<u64, Arc<Folder>>> = Mutex::new(BTreeMap::new());
/// Starts at random, so that neither an archive nor another process picks the same names.
static NEXT_NUMBER: LazyLock<AtomicU64> = LazyLock::new(|| AtomicU64::new(RandomState::new().hash_one(0)));

/// Removes every file that this library is still writing, for a process about to end on a signal.
///
/// Call it once, from an ordinary thread, and then exit: from now on any thread that would start,
/// finish or drop such a file waits for ever.
pub fn abandon_unfinished_files() {
    mem::forget(GATE.write());
    for (&number, folder) in live().iter() {
        let _ = folder.remove(&name_of(number));
    }
}

fn pass_gate() -> RwLockReadGuard<'static, ()> {
    GATE.read().unwrap_or_else(PoisonError::into_inner)
}

fn live() -> MutexGuard<'static, BTreeMap<u64, Arc<Folder>>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn name_of(number: u64) -> OsString {
    format!(".plica-{number:016x}").into()
}

#[derive(Debug)]
pub(super) struct Temporary {
    folder: Arc<Folder>,
    number: u64,
    name: OsString,
    is_renamed: bool,
}

impl Temporary {
    /// `make` creates the file or link under the name it is given, and fails if that exists.
    pub fn new<T>(folder: &Arc<Folder>, make: impl FnOnce(&OsStr) -> io::Result<T>) -> io::Result<(Self, T)> {
        let number = NEXT_NUMBER.fetch_add(1, Ordering::Relaxed);
        let name = name_of(number);
        let _pass = pass_gate();
        let made = make(&name)?;
        live().insert(number, Arc::clone(folder));
        Ok((Self { folder: Arc::clone(folder), number, name, is_renamed: false }, made))
    }

    pub fn name(&self) -> &OsStr {
        &self.name
    }

    pub fn rename(mut self, name: &OsStr, may_replace: bool) -> io::Result<()> {
        let pass = pass_gate();
        let rename = if may_replace { Folder::rename_over } else { Folder::rename_to_new };
        let result = rename(&self.folder, &self.name, name);
        if result.is_ok() {
            self.is_renamed = true;
            live().remove(&self.number);
        }
        // Dropping `self` passes the gate again.
        drop(pass);
        result
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_renamed {
            let _pass = pass_gate();
            let _ = self.folder.remove(&self.name);
            live().remove(&self.number);
        }
    }
}
