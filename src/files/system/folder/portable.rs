//! A folder held by its path. It looks before each step, which confines an archive but not another
//! process that changes the destination meanwhile.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::files::system::{Stamp, unless_unsupported};

#[derive(Debug)]
pub struct Folder(PathBuf);

pub fn os_name(bytes: &[u8]) -> Cow<'_, OsStr> {
    Cow::Owned(String::from_utf8_lossy(bytes).into_owned().into())
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    let metadata = file.metadata()?;
    let mut permissions = metadata.permissions();
    permissions.set_readonly(metadata.is_file() && mode & 0o200 == 0);
    unless_unsupported(file.set_permissions(permissions))
}

pub fn follows_umask() -> bool {
    false
}

pub fn spare_descriptors() -> usize {
    usize::MAX
}

fn no_symlinks() -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, "symbolic links are extracted only on Unix")
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        fs::canonicalize(path).map(Self)
    }

    pub fn enter(&self, name: &OsStr) -> io::Result<Self> {
        match self.is_folder(name)? {
            Some(true) => Ok(Self(self.0.join(name))),
            Some(false) => Err(io::ErrorKind::NotADirectory.into()),
            None => Err(io::ErrorKind::NotFound.into()),
        }
    }

    fn metadata(&self, name: &OsStr) -> io::Result<Option<fs::Metadata>> {
        match fs::symlink_metadata(self.0.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            result => result.map(Some),
        }
    }

    pub fn is_folder(&self, name: &OsStr) -> io::Result<Option<bool>> {
        Ok(self.metadata(name)?.map(|metadata| metadata.is_dir()))
    }

    pub fn stamp(&self, name: &OsStr) -> io::Result<Option<Stamp>> {
        Ok(self.metadata(name)?.as_ref().map(Stamp::of))
    }

    pub fn open_file(&self, name: &OsStr) -> io::Result<File> {
        File::open(self.0.join(name))
    }

    pub fn make_fifo(&self, _name: &OsStr, _mode: u32) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn make_folder(&self, name: &OsStr, _mode: u32) -> io::Result<()> {
        fs::create_dir(self.0.join(name))
    }

    pub fn make_file(&self, name: &OsStr, _mode: u32) -> io::Result<File> {
        File::create_new(self.0.join(name))
    }

    pub fn make_symlink(&self, _name: &OsStr, _target: &[u8]) -> io::Result<()> {
        Err(no_symlinks())
    }

    pub fn make_hard_link(&self, name: &OsStr, source: &Self, original: &OsStr) -> io::Result<()> {
        fs::hard_link(source.0.join(original), self.0.join(name))
    }

    pub fn set_time(&self, _name: &OsStr, _modified: SystemTime) -> io::Result<()> {
        Err(no_symlinks())
    }

    pub fn folder_handle(&self, name: &OsStr) -> io::Result<File> {
        let mut options = File::options();
        #[cfg(windows)]
        {
            use std::os::windows::fs::OpenOptionsExt;
            const READ_AND_WRITE_ATTRIBUTES: u32 = 0x180;
            const BACKUP_SEMANTICS: u32 = 0x0200_0000;
            options.access_mode(READ_AND_WRITE_ATTRIBUTES).custom_flags(BACKUP_SEMANTICS);
        }
        options.read(true).open(self.enter(name)?.0)
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_file(self.0.join(name))
    }

    pub fn remove_folder(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_dir(self.0.join(name))
    }

    pub fn rename_over(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        fs::rename(self.0.join(from), self.0.join(to))
    }

    pub fn rename_to_new(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        match fs::hard_link(self.0.join(from), self.0.join(to)) {
            Ok(()) => self.remove(from),
            Err(_) if self.is_folder(to)?.is_none() => self.rename_over(from, to),
            Err(_) => Err(io::ErrorKind::AlreadyExists.into()),
        }
    }
}
