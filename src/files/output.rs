//! An output that appears under its name only when it is complete.

use std::ffi::OsString;
use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, SeekFrom, Write};
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::folder::{Folder, set_mode, unless_unsupported};
use super::identity::{FileId, mode_of};
use super::temporary::Temporary;

/// A file written under a temporary name and renamed by [`commit`](Self::commit). Dropping it
/// removes what was written, and leaves any older file as it was.
///
/// A device, FIFO or standard output is written in place instead. Writes are not buffered.
///
/// ```
/// use std::io::Write;
///
/// # let scratch = tempfile::tempdir()?;
/// # let path = scratch.path().join("notes.txt");
/// let mut output = plica::files::OutputFile::create_new(&path)?;
/// output.write_all(b"hello")?;
/// assert!(!path.exists());
/// output.commit()?;
/// assert_eq!(std::fs::read(&path)?, b"hello");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct OutputFile {
    pub(super) file: File,
    id: Option<FileId>,
    pending: Option<Pending>,
}

#[derive(Debug)]
struct Pending {
    temporary: Temporary,
    folder_path: PathBuf,
    name: OsString,
    may_replace: bool,
    old_id: Option<FileId>,
}

impl OutputFile {
    /// Fails with [`ErrorKind::AlreadyExists`], now or on `commit`, if a file has that name.
    pub fn create_new(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::open(path.as_ref(), false)
    }

    /// Replaces any file of that name on `commit`, and takes over its permissions.
    /// If the name is a symbolic link, the file it leads to is replaced.
    pub fn replace(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::open(path.as_ref(), true)
    }

    /// A file that only its owner can read, for exactly that name: a symbolic link, device or FIFO there is
    /// neither followed nor written to. If anything has the name on `commit`, it is replaced when
    /// `may_replace` is set, and otherwise the error is [`ErrorKind::AlreadyExists`].
    #[doc(hidden)]
    pub fn create_private(path: &Path, may_replace: bool) -> io::Result<Self> {
        Self::beside(path, 0o600, may_replace, None)
    }

    /// Standard output, without the line buffering of [`io::stdout`].
    pub fn stdout() -> io::Result<Self> {
        #[cfg(not(windows))]
        let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
        #[cfg(windows)]
        let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?;
        Ok(Self::new(handle.into(), None))
    }

    fn new(file: File, pending: Option<Pending>) -> Self {
        let id = file.metadata().ok().filter(Metadata::is_file).as_ref().and_then(FileId::of);
        Self { file, id, pending }
    }

    fn open(path: &Path, may_replace: bool) -> io::Result<Self> {
        let old = match fs::metadata(path) {
            Ok(old) if old.is_file() => old,
            // A folder fails here, with the system's own words.
            Ok(_) => return Ok(Self::new(File::options().write(true).open(path)?, None)),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            Err(_) if path.is_symlink() && !may_replace => return Err(ErrorKind::AlreadyExists.into()),
            Err(_) => return Self::beside(path, 0o666, may_replace, None),
        };
        // Such as /dev/stdout, when standard output is redirected to a file.
        if path.is_symlink()
            && let Ok(stdout) = Self::stdout()
            && stdout.id.is_some()
            && stdout.id == FileId::of(&old)
        {
            return Ok(stdout);
        }
        if !may_replace {
            return Err(ErrorKind::AlreadyExists.into());
        }
        let output = Self::beside(&fs::canonicalize(path)?, 0o600, true, FileId::of(&old))?;
        set_mode(&output.file, mode_of(&old).unwrap_or(0o666) & 0o777)?;
        Ok(output)
    }

    fn beside(path: &Path, mode: u32, may_replace: bool, old_id: Option<FileId>) -> io::Result<Self> {
        // `file_name` overlooks a trailing slash.
        let name = path
            .file_name()
            .filter(|name| path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()))
            .ok_or_else(|| io::Error::new(ErrorKind::InvalidInput, "not the name of a file"))?;
        let folder_path = parent(path).to_owned();
        let folder = Arc::new(Folder::open(&folder_path)?);
        let (temporary, file) = Temporary::new(&folder, |name| folder.make_file(name, mode))?;
        Ok(Self::new(
            file,
            Some(Pending { temporary, folder_path, name: name.to_owned(), may_replace, old_id }),
        ))
    }

    /// Whether the bytes would go to a terminal.
    #[doc(hidden)]
    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Whether writing this output would harm the file at `path`, which has this `metadata`.
    #[doc(hidden)]
    pub fn would_overwrite(&self, path: &Path, metadata: &Metadata) -> bool {
        let old_id = self.pending.as_ref().and_then(|pending| pending.old_id);
        old_id.is_some() && old_id == FileId::of(metadata) || self.is_at(path, metadata)
    }

    /// Whether `path` is this output or the name it will take. Another link to an older file is neither.
    pub(super) fn is_at(&self, path: &Path, metadata: &Metadata) -> bool {
        let is_pending_at = |pending: &Pending| {
            path.file_name().is_some_and(|name| name == pending.name || name == pending.temporary.name())
                && is_same_folder(parent(path), &pending.folder_path)
        };
        self.id.is_some() && self.id == FileId::of(metadata)
            || self.pending.as_ref().is_some_and(is_pending_at)
    }

    /// Gives the file the permissions and time of another. Call it before writing, so that private
    /// data is never exposed, and again after, for the time. An output written in place keeps its own.
    #[doc(hidden)]
    pub fn copy_metadata(&self, original: &Metadata) -> io::Result<()> {
        if self.pending.is_some() {
            set_mode(&self.file, mode_of(original).unwrap_or(0o666) & 0o777)?;
            unless_unsupported(original.modified().and_then(|time| self.file.set_modified(time)))?;
        }
        Ok(())
    }

    /// Gives the finished file the permissions, times and, where that is allowed, the owner and group of the
    /// file that it stands in for. `modified` overrides that file's time. An output written in place keeps its own.
    #[doc(hidden)]
    pub fn take_place_of(&self, original: &Metadata, modified: Option<SystemTime>) -> io::Result<()> {
        if self.pending.is_none() {
            return Ok(());
        }
        let times = original.accessed().and_then(|accessed| {
            let modified = modified.map_or_else(|| original.modified(), Ok)?;
            self.file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified))
        });
        // The group comes before the mode that lets it in, and the owner last, since it gives the file away.
        #[cfg(unix)]
        let _ = fchown(&self.file, None, Some(original.gid()));
        let mode = set_mode(&self.file, mode_of(original).unwrap_or(0o666) & 0o777);
        #[cfg(unix)]
        let _ = fchown(&self.file, Some(original.uid()), None);
        unless_unsupported(times).and(mode)
    }

    /// Like [`commit`](Self::commit), but the contents and then the name are on the disk when it returns.
    pub fn commit_durably(self) -> io::Result<()> {
        let folder_path = self.pending.as_ref().map(|pending| &pending.folder_path);
        let folder = folder_path.filter(|_| cfg!(unix)).map(File::open).transpose()?;
        sync(&self.file)?;
        self.commit()?;
        folder.as_ref().map_or(Ok(()), sync)
    }

    /// Closes the finished file and gives it its name.
    pub fn commit(self) -> io::Result<()> {
        close(self.file)?;
        self.pending.map_or(Ok(()), |pending| pending.temporary.rename(&pending.name, pending.may_replace))
    }

    /// Whether the file is ours alone and still empty, so that it can be sought in and cut.
    pub(super) fn is_fresh(&self) -> bool {
        self.pending.is_some() && self.file.metadata().is_ok_and(|metadata| metadata.len() == 0)
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Reads back what was written. An output that is written in place may refuse.
impl Read for OutputFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer)
    }
}

impl Seek for OutputFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn is_same_folder(one: &Path, other: &Path) -> bool {
    one == other
        || matches!((fs::canonicalize(one), fs::canonicalize(other)), (Ok(one), Ok(other)) if one == other)
}

/// Pipes and terminals have nothing to bring to a disk.
fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        result => result,
    }
}

/// A network file system may tell of a failed write only now, and dropping the file would not listen.
fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    io_close::Close::close(file)?;
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}
