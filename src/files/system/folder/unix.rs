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

use rustix::fs::{self, AtFlags, FileType, Mode, OFlags, Stat, Timespec, Timestamps};
use rustix::io::Errno;

use crate::archive::unix_seconds;
use crate::files::system::{Stamp, unless_unsupported};

/// `O_PATH` works on folders that may be entered but not listed.
#[cfg(any(target_os = "linux", target_os = "android"))]
const ENTER: OFlags = OFlags::PATH;
#[cfg(not(any(target_os = "linux", target_os = "android")))]
const ENTER: OFlags = OFlags::RDONLY;
const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);
/// Where the system does not tell how many files are open.
const USUAL_OPEN_COUNT: usize = 8;

#[derive(Debug)]
pub struct Folder(OwnedFd);

pub fn os_name(bytes: &[u8]) -> Cow<'_, OsStr> {
    Cow::Borrowed(OsStr::from_bytes(bytes))
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    unless_unsupported(file.set_permissions(Permissions::from_mode(mode)))
}

/// Whether extracted files lose the bits of the umask. As in tar, root gets modes as they are stored, and other users
/// lose the bits of their umask.
pub fn follows_umask() -> bool {
    !rustix::process::geteuid().is_root()
}

/// How many more files this process may open.
pub fn spare_descriptors() -> usize {
    let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile).current.unwrap_or(u64::MAX);
    let open_count = std::fs::read_dir("/dev/fd").map_or(USUAL_OPEN_COUNT, Iterator::count);
    usize::try_from(limit).unwrap_or(usize::MAX).saturating_sub(open_count)
}

fn to_mode(mode: u32) -> Mode {
    Mode::from_bits_truncate(mode as fs::RawMode)
}

impl Folder {
    /// Opens the user's own path, which may lead through links.
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(fs::open(path, ENTER | FOLDER, Mode::empty())?))
    }

    pub fn enter(&self, name: &OsStr) -> io::Result<Self> {
        Ok(Self(fs::openat(&self.0, name, ENTER | FOLDER | OFlags::NOFOLLOW, Mode::empty())?))
    }

    /// What is known of `name`, without following a link. It is `None` if nothing has that name, here and in the two
    /// methods below.
    fn status(&self, name: &OsStr) -> io::Result<Option<Stat>> {
        match fs::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW) {
            Err(Errno::NOENT) => Ok(None),
            result => Ok(Some(result?)),
        }
    }

    pub fn is_folder(&self, name: &OsStr) -> io::Result<Option<bool>> {
        Ok(self.status(name)?.map(|status| FileType::from_raw_mode(status.st_mode) == FileType::Directory))
    }

    /// The same stamp as `Stamp::of` makes of the file's metadata.
    pub fn stamp(&self, name: &OsStr) -> io::Result<Option<Stamp>> {
        Ok(self.status(name)?.map(|Stat { st_dev, st_ino, st_size, st_mtime, st_mtime_nsec, .. }| {
            let fields: [u64; 5] =
                [st_dev as _, st_ino as _, st_size as _, st_mtime as _, st_mtime_nsec as _];
            Stamp::of_fields(fields)
        }))
    }

    /// Opens a file for reading. It does not wait for a FIFO's writer.
    pub fn open_file(&self, name: &OsStr) -> io::Result<File> {
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        Ok(fs::openat(&self.0, name, flags, Mode::empty())?.into())
    }

    #[cfg(not(target_vendor = "apple"))]
    pub fn make_fifo(&self, name: &OsStr, mode: u32) -> io::Result<()> {
        Ok(fs::mknodat(&self.0, name, FileType::Fifo, to_mode(mode), 0)?)
    }

    #[cfg(target_vendor = "apple")]
    pub fn make_fifo(&self, _name: &OsStr, _mode: u32) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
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

    /// Sets the time of a symbolic link itself, or of a FIFO.
    pub fn set_time(&self, name: &OsStr, modified: SystemTime) -> io::Result<()> {
        let nanoseconds = match modified.duration_since(UNIX_EPOCH) {
            Ok(after) => after.subsec_nanos(),
            Err(before) => (1_000_000_000 - before.duration().subsec_nanos()) % 1_000_000_000,
        };
        let times = Timestamps {
            last_access: Timespec { tv_sec: 0, tv_nsec: fs::UTIME_OMIT },
            last_modification: Timespec { tv_sec: unix_seconds(modified), tv_nsec: nanoseconds as _ },
        };
        let result = fs::utimensat(&self.0, name, &times, AtFlags::SYMLINK_NOFOLLOW);
        unless_unsupported(result.map_err(Into::into))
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
