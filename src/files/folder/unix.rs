//! A folder held by its descriptor, which no later renaming or linking can redirect.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fs::{File, Permissions};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use rustix::fs::{self, AtFlags, FileType, Mode, OFlags, Timespec, Timestamps};
use rustix::io::Errno;

use super::unless_unsupported;
use crate::archive::unix_seconds;

/// `O_PATH` works on folders that may be entered but not listed.
#[cfg(any(target_os = "linux", target_os = "android"))]
const ENTER: OFlags = OFlags::PATH;
#[cfg(not(any(target_os = "linux", target_os = "android")))]
const ENTER: OFlags = OFlags::RDONLY;
const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

#[derive(Debug)]
pub struct Folder(OwnedFd);

pub fn os_name(bytes: &[u8]) -> Cow<'_, OsStr> {
    Cow::Borrowed(OsStr::from_bytes(bytes))
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    unless_unsupported(file.set_permissions(Permissions::from_mode(mode)))
}

fn to_mode(mode: u32) -> Mode {
    Mode::from_bits_truncate(mode as fs::RawMode)
}

impl Folder {
    /// The user's own path, which may lead through links.
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(fs::open(path, ENTER | FOLDER, Mode::empty())?))
    }

    pub fn enter(&self, name: &OsStr) -> io::Result<Self> {
        Ok(Self(fs::openat(&self.0, name, ENTER | FOLDER | OFlags::NOFOLLOW, Mode::empty())?))
    }

    /// `None` if nothing has that name.
    pub fn is_folder(&self, name: &OsStr) -> io::Result<Option<bool>> {
        match fs::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW) {
            Ok(status) => Ok(Some(FileType::from_raw_mode(status.st_mode) == FileType::Directory)),
            Err(Errno::NOENT) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub fn make_folder(&self, name: &OsStr, mode: u32) -> io::Result<()> {
        Ok(fs::mkdirat(&self.0, name, to_mode(mode))?)
    }

    pub fn make_file(&self, name: &OsStr, mode: u32) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, to_mode(mode))?.into())
    }

    pub fn make_symlink(&self, name: &OsStr, target: &[u8]) -> io::Result<()> {
        Ok(fs::symlinkat(target, &self.0, name)?)
    }

    /// If the original is a symbolic link, so is the new name.
    pub fn make_hard_link(&self, name: &OsStr, source: &Self, original: &OsStr) -> io::Result<()> {
        Ok(fs::linkat(&source.0, original, &self.0, name, AtFlags::empty())?)
    }

    pub fn set_symlink_time(&self, name: &OsStr, modified: SystemTime) -> io::Result<()> {
        let nanoseconds = match modified.duration_since(UNIX_EPOCH) {
            Ok(after) => after.subsec_nanos(),
            Err(before) => (1_000_000_000 - before.duration().subsec_nanos()) % 1_000_000_000,
        };
        let times = Timestamps {
            last_access: Timespec { tv_sec: 0, tv_nsec: fs::UTIME_OMIT },
            last_modification: Timespec { tv_sec: unix_seconds(modified), tv_nsec: nanoseconds as _ },
        };
        unless_unsupported(
            fs::utimensat(&self.0, name, &times, AtFlags::SYMLINK_NOFOLLOW).map_err(Into::into),
        )
    }

    /// A handle on a folder in this one, for setting its mode and time.
    pub fn folder_handle(&self, name: &OsStr) -> io::Result<File> {
        Ok(fs::openat(&self.0, name, OFlags::RDONLY | FOLDER | OFlags::NOFOLLOW, Mode::empty())?.into())
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    /// Fails unless it is empty.
    pub fn remove_folder(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.0, name, AtFlags::REMOVEDIR)?)
    }

    pub fn rename_over(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        Ok(fs::renameat(&self.0, from, &self.0, to)?)
    }

    /// Fails with `AlreadyExists` rather than replace anything.
    pub fn rename_to_new(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        #[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
        match fs::renameat_with(&self.0, from, &self.0, to, fs::RenameFlags::NOREPLACE) {
            // NFS, old kernels and some sandboxes lack the call.
            Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP | Errno::PERM) => {}
            result => return Ok(result?),
        }
        match fs::linkat(&self.0, from, &self.0, to, AtFlags::empty()) {
            Ok(()) => self.remove(from),
            // Without hard links too, looking first is all that is left.
            Err(_) if self.is_folder(to)?.is_none() => self.rename_over(from, to),
            Err(_) => Err(io::ErrorKind::AlreadyExists.into()),
        }
    }
}
