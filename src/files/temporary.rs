//! Files under temporary names, which either get their real name or are removed.
//!
//! All of them are listed, so that a process that must end at once can still remove them. That may happen in a signal
//! handler or when memory has run out, and so it neither waits nor allocates.

use std::ffi::OsStr;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Duration;
use std::{mem, thread};

use super::folder::Folder;

const PREFIX: &str = ".plica-";
const DIGIT_COUNT: usize = 16;
/// The top bit of `GUARDS`.
const IS_ENDING: usize = !(usize::MAX >> 1);

/// How many [`Guard`]s there are.
static GUARDS: AtomicUsize = AtomicUsize::new(0);
/// Locked only under a guard, or once there can be none.
static PLACES: Mutex<Vec<Weak<Place>>> = Mutex::new(Vec::new());
static END: OnceLock<fn() -> !> = OnceLock::new();
/// Starts at random, so that neither an archive nor another process picks the same names.
static NEXT_NUMBER: LazyLock<AtomicU64> = LazyLock::new(|| AtomicU64::new(RandomState::new().hash_one(0)));

/// Removes every file that this library is still writing, for a process about to end on a signal.
///
/// Call it once, from an ordinary thread, and then exit: from now on any thread that would start,
/// finish or drop such a file waits for ever.
pub fn abandon_unfinished_files() {
    while GUARDS.fetch_or(IS_ENDING, Ordering::SeqCst) & !IS_ENDING != 0 {
        thread::sleep(Duration::from_millis(1));
    }
    remove_all();
}

/// Like [`abandon_unfinished_files`], and then calls `end`. On Unix it neither waits nor allocates, so that a signal
/// handler or an allocator may call it, once.
///
/// It returns if a thread is in the midst of making or naming a file. That thread does the rest a moment later.
pub fn abandon_unfinished_files_then(end: fn() -> !) {
    END.get_or_init(|| end);
    if GUARDS.fetch_or(IS_ENDING, Ordering::SeqCst) & !IS_ENDING == 0 {
        remove_all();
        end();
    }
}

/// Whether `path` is named as the files that this library, in any process, is still writing.
///
/// ```
/// assert!(plica::files::is_unfinished("logs/.plica-0123456789abcdef"));
/// assert!(!plica::files::is_unfinished("logs/.plica-notes"));
/// ```
pub fn is_unfinished(path: impl AsRef<std::path::Path>) -> bool {
    let digits = path.as_ref().file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX));
    digits.is_some_and(|digits| {
        digits.len() == DIGIT_COUNT && digits.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
    })
}

fn places() -> MutexGuard<'static, Vec<Weak<Place>>> {
    PLACES.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove_all() {
    for place in places().iter().filter_map(Weak::upgrade) {
        // The process is ending, and has no way left to tell.
        let _ = place.remove();
        // Dropping it might free memory.
        mem::forget(place);
    }
}

/// Holds off the end of the process while a name is made or changed. Nothing is allocated under it.
struct Guard;

impl Guard {
    fn new() -> Self {
        let one_more = |count| (count & IS_ENDING == 0).then_some(count + 1);
        while GUARDS.fetch_update(Ordering::SeqCst, Ordering::SeqCst, one_more).is_err() {
            thread::sleep(Duration::from_secs(1));
        }
        Self
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        if GUARDS.fetch_sub(1, Ordering::SeqCst) == IS_ENDING + 1
            && let Some(end) = END.get()
        {
            remove_all();
            end();
        }
    }
}

/// Where a temporary file is: in an open folder, or in one below that.
#[derive(Debug)]
struct Place {
    folder: Arc<Folder>,
    below: Vec<u8>,
    name: String,
}

impl Place {
    /// The place stays on the list for as long as it lives.
    fn listed(self) -> Arc<Self> {
        let (place, mut larger) = (Arc::new(self), Vec::new());
        loop {
            let wanted_capacity = {
                let _guard = Guard::new();
                let mut places = places();
                let is_full = places.len() == places.capacity();
                if is_full {
                    places.retain(|place| place.strong_count() > 0);
                }
                if larger.capacity() > places.capacity() {
                    larger.append(&mut places);
                    mem::swap(&mut larger, &mut places);
                }
                if !is_full || 2 * places.len() < places.capacity() {
                    places.push(Arc::downgrade(&place));
                    return place;
                }
                2 * places.capacity() + 16
            };
            larger = Vec::with_capacity(wanted_capacity);
        }
    }

    fn with_folder<T>(&self, action: impl FnOnce(&Folder, &OsStr) -> io::Result<T>) -> io::Result<T> {
        action(self.folder.below(&self.below)?.as_ref().unwrap_or(&self.folder), self.name.as_ref())
    }

    fn remove(&self) -> io::Result<()> {
        match self.with_folder(Folder::remove) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            result => result,
        }
    }
}

/// A file or link that is removed when this is dropped, unless it has got its real name.
#[derive(Debug)]
pub(super) struct Temporary {
    place: Arc<Place>,
    is_hard_link: bool,
    is_gone: bool,
}

impl Temporary {
    /// `make` creates the file or link under the name it is given, and fails if that exists.
    pub fn new<T>(folder: &Arc<Folder>, make: impl FnOnce(&OsStr) -> io::Result<T>) -> io::Result<(Self, T)> {
        let name = format!("{PREFIX}{:0DIGIT_COUNT$x}", NEXT_NUMBER.fetch_add(1, Ordering::Relaxed));
        let place = Place { folder: Arc::clone(folder), below: Vec::new(), name }.listed();
        let _guard = Guard::new();
        let made = make(place.name.as_ref())?;
        Ok((Self { place, is_hard_link: false, is_gone: false }, made))
    }

    /// Renaming one name of a file over another succeeds and leaves both, so this one is removed afterwards.
    pub fn mark_as_hard_link(&mut self) {
        self.is_hard_link = true;
    }

    pub fn name(&self) -> &OsStr {
        self.place.name.as_ref()
    }

    /// Lets go of the folder, so that any number of files can wait. `path` leads to it from `root`.
    pub fn park(&mut self, root: &Arc<Folder>, path: &[u8]) {
        let name = self.place.name.clone();
        self.place = Place { folder: Arc::clone(root), below: path.to_vec(), name }.listed();
    }

    /// After a failure the file is still there.
    pub fn rename(&mut self, name: &OsStr, may_replace: bool) -> io::Result<()> {
        let _guard = Guard::new();
        let rename = if may_replace { Folder::rename_over } else { Folder::rename_to_new };
        self.place.with_folder(|folder, own_name| rename(folder, own_name, name))?;
        if self.is_hard_link && may_replace {
            self.place.remove()?;
        }
        self.is_gone = true;
        Ok(())
    }

    /// Lends the finished file for copying. A signal ends the process only when that is done.
    pub fn copy_out<T>(&self, copy: impl FnOnce(File) -> T) -> io::Result<T> {
        let _guard = Guard::new();
        self.place.with_folder(Folder::open_file).map(copy)
    }

    /// Removes the file, and unlike dropping it tells whether that worked.
    pub fn discard(mut self) -> io::Result<()> {
        let _guard = Guard::new();
        self.is_gone = true;
        self.place.remove()
    }

    /// Leaves the file under its temporary name.
    pub fn keep(mut self) {
        self.is_gone = true;
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_gone {
            let _guard = Guard::new();
            // Only a failure that is being reported leads here.
            let _ = self.place.remove();
        }
    }
}
