//! A file under a temporary name, which either gets its real name or is removed.

use std::ffi::OsStr;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

use super::unfinished::{Guard, Location};
use crate::files::system::Folder;

const PREFIX: &str = ".plica-";
const DIGIT_COUNT: usize = 16;
/// The number in the next name. It starts at random, so that neither an archive nor another process picks the same
/// names.
static NEXT_NUMBER: LazyLock<AtomicU64> = LazyLock::new(|| AtomicU64::new(RandomState::new().hash_one(0)));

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

/// A file or link that is removed when this is dropped, unless it has got its real name.
#[derive(Debug)]
pub struct Temporary {
    location: Arc<Location>,
    is_hard_link: bool,
    is_gone: bool,
}

impl Temporary {
    /// Picks a name in `folder`. `make` creates the file or link under the name it is given, and fails if that exists.
    pub fn new<T>(folder: &Arc<Folder>, make: impl FnOnce(&OsStr) -> io::Result<T>) -> io::Result<(Self, T)> {
        let name = format!("{PREFIX}{:0DIGIT_COUNT$x}", NEXT_NUMBER.fetch_add(1, Ordering::Relaxed));
        let location = Location { folder: Arc::clone(folder), below: Vec::new(), name }.listed();
        let _guard = Guard::new();
        let made = make(location.name.as_ref())?;
        Ok((Self { location, is_hard_link: false, is_gone: false }, made))
    }

    /// Renaming one name of a file over another succeeds and leaves both, so this one is removed afterwards.
    pub fn mark_as_hard_link(&mut self) {
        self.is_hard_link = true;
    }

    pub fn name(&self) -> &OsStr {
        self.location.name.as_ref()
    }

    /// Lets go of the folder, so that any number of files can wait. `path` leads to it from `root`.
    pub fn park(&mut self, root: &Arc<Folder>, path: &[u8]) {
        let name = self.location.name.clone();
        self.location = Location { folder: Arc::clone(root), below: path.to_vec(), name }.listed();
    }

    /// Gives the file its real name. After a failure it is still there under the temporary one.
    pub fn rename(&mut self, name: &OsStr, may_replace: bool) -> io::Result<()> {
        let _guard = Guard::new();
        let rename = if may_replace { Folder::rename_over } else { Folder::rename_to_new };
        self.location.with_folder(|folder, own_name| rename(folder, own_name, name))?;
        if self.is_hard_link && may_replace {
            self.location.remove()?;
        }
        self.is_gone = true;
        Ok(())
    }

    /// Lends the finished file for copying. A signal ends the process only when that is done.
    pub fn copy_out<T>(&self, copy: impl FnOnce(File) -> T) -> io::Result<T> {
        let _guard = Guard::new();
        self.location.with_folder(Folder::open_file).map(copy)
    }

    /// Removes the file, and unlike dropping it tells whether that worked.
    pub fn discard(mut self) -> io::Result<()> {
        let _guard = Guard::new();
        self.is_gone = true;
        self.location.remove()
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
            let _ = self.location.remove();
        }
    }
}
