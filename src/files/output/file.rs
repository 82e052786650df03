//! An output that appears under its name only when it is complete.

use std::ffi::OsString;
use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::access::Permissions;
use super::mounted;
use super::temporary::Temporary;
use crate::archive::invalid_input;
use crate::files::system::{Blocking, FileId, Folder, close, ignoring, unless_unsupported};

/// Lets only the owner in.
const PRIVATE: u32 = 0o600;

/// A file written under a temporary name and renamed by [`commit`](Self::commit). Dropping it
/// removes what was written, and leaves any older file as it was.
///
/// A device, FIFO or standard output is written in place instead, and a file that is a mount point is copied into
/// by `commit`. Writes are not buffered, and wait for a non-blocking pipe.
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
    pub(crate) file: File,
    id: Option<FileId>,
    pending: Option<Pending>,
}

/// What `commit` needs in order to give the temporary file its name.
#[derive(Debug)]
struct Pending {
    temporary: Temporary,
    folder_path: PathBuf,
    name: OsString,
    may_replace: bool,
    old_id: Option<FileId>,
    /// The file is private until it gets this.
    access: Option<Permissions>,
    /// Where the temporary file is, if it could not be made beside a mount point.
    other_folder_path: Option<PathBuf>,
}

impl Pending {
    fn commit(mut self) -> io::Result<()> {
        let path = self.folder_path.join(&self.name);
        if let Some(folder_path) = &self.other_folder_path {
            return mounted::copy_into(&path, self.temporary, folder_path);
        }
        match self.temporary.rename(&self.name, self.may_replace) {
            Err(error) if error.kind() == ErrorKind::ResourceBusy && self.may_replace && path.is_file() => {
                mounted::copy_into(&path, self.temporary, &self.folder_path)
            }
            result => result,
        }
    }
}

impl OutputFile {
    /// Fails with [`ErrorKind::AlreadyExists`], now or on `commit`, if a file has that name.
    pub fn create_new(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::open(path.as_ref(), false, None)
    }

    /// Replaces any file of that name on `commit`, and takes over its permissions, group and, where allowed, owner.
    /// If the name is a symbolic link, the file it leads to is replaced.
    pub fn replace(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::open(path.as_ref(), true, None)
    }

    /// Like [`create_new`](Self::create_new) or [`replace`](Self::replace), for contents that come from the file at
    /// `original_path`, which has this `metadata`. The output is private until it is complete, and then takes that
    /// file's permissions and group. If it cannot have the group, it loses the rights that only the group had.
    pub fn derived_from(
        original_path: impl AsRef<Path>,
        metadata: &Metadata,
        path: impl AsRef<Path>,
        may_replace: bool,
    ) -> io::Result<Self> {
        Self::open(path.as_ref(), may_replace, Some(Permissions::of(original_path.as_ref(), metadata)))
    }

    /// A file that only its owner can read, for exactly that name: a symbolic link, device or FIFO there is
    /// neither followed nor written to. If anything has the name on `commit`, it is replaced when
    /// `may_replace` is set, and otherwise the error is [`ErrorKind::AlreadyExists`].
    pub fn create_private(path: impl AsRef<Path>, may_replace: bool) -> io::Result<Self> {
        Self::beside(path.as_ref(), PRIVATE, may_replace, None, None)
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

    fn open(path: &Path, may_replace: bool, access: Option<Permissions>) -> io::Result<Self> {
        let old = match fs::metadata(path) {
            Ok(old) if old.is_file() => old,
            // A folder fails here, with the system's own words.
            Ok(_) => return Ok(Self::new(File::options().write(true).open(path)?, None)),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            Err(_) if path.is_symlink() && !may_replace => return Err(ErrorKind::AlreadyExists.into()),
            Err(_) => {
                let mode = if access.is_some() { PRIVATE } else { 0o666 };
                return Self::beside(path, mode, may_replace, None, access);
            }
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
        let access = access.unwrap_or_else(|| Permissions::of(path, &old).with_user());
        Self::beside(&fs::canonicalize(path)?, PRIVATE, true, FileId::of(&old), Some(access))
    }

    fn beside(
        path: &Path,
        mode: u32,
        may_replace: bool,
        old_id: Option<FileId>,
        access: Option<Permissions>,
    ) -> io::Result<Self> {
        // `file_name` overlooks a trailing slash.
        let name = path
            .file_name()
            .filter(|name| path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()))
            .ok_or_else(|| invalid_input("not the name of a file"))?;
        let make_in = |folder_path: &Path| {
            let folder = Arc::new(Folder::open(folder_path)?);
            Temporary::new(&folder, |name| folder.make_file(name, mode))
        };
        let (name, folder_path, mut other_folder_path) = (name.to_owned(), parent(path).to_owned(), None);
        let (temporary, file) = match make_in(&folder_path) {
            Err(_) if may_replace && path.is_file() && mounted::is_mount_point(path) => {
                make_in(other_folder_path.insert(std::env::temp_dir()))?
            }
            result => result?,
        };
        // A file that is only copied from stays private.
        let access = access.filter(|_| other_folder_path.is_none());
        let pending =
            Pending { temporary, folder_path, name, may_replace, old_id, access, other_folder_path };
        Ok(Self::new(file, Some(pending)))
    }

    /// Whether the bytes would go to a terminal.
    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Whether writing this output would harm the file at `path`, which has this `metadata`. Ask it of an input before
    /// writing: another name or a link may lead to the same file.
    pub fn would_overwrite(&self, path: &Path, metadata: &Metadata) -> bool {
        let old_id = self.pending.as_ref().and_then(|pending| pending.old_id);
        old_id.is_some() && old_id == FileId::of(metadata) || self.is_at(path, metadata)
    }

    /// Whether `path` is this output or the name it will take. Another link to an older file is neither.
    pub(crate) fn is_at(&self, path: &Path, metadata: &Metadata) -> bool {
        let is_pending_at = |pending: &Pending| {
            path.file_name().is_some_and(|name| name == pending.name || name == pending.temporary.name())
                && is_same_folder(parent(path), &pending.folder_path)
        };
        self.id.is_some() && self.id == FileId::of(metadata)
            || self.pending.as_ref().is_some_and(is_pending_at)
    }

    /// Gives the finished file the permissions that it is due, and the time `modified`. An output written in place
    /// keeps its own. `commit` sets the permissions too, but does not tell if that fails.
    ///
    /// # Errors
    /// The file system fails, other than by refusing owners, modes or times. The contents are right all the same, and
    /// the file can be committed; at worst it stays private.
    pub fn set_metadata(&mut self, modified: Option<SystemTime>) -> io::Result<()> {
        self.set_access_and_times(modified.map(|time| FileTimes::new().set_modified(time)))
    }

    /// Like [`set_metadata`](Self::set_metadata), with the permissions, times and, where that is allowed, the owner
    /// of the file that this one stands in for. `modified` overrides that file's time.
    pub fn take_place_of(
        &mut self,
        original_path: &Path,
        original: &Metadata,
        modified: Option<SystemTime>,
    ) -> io::Result<()> {
        if let Some(pending) = self.pending.as_mut().filter(|pending| pending.other_folder_path.is_none()) {
            pending.access = Some(Permissions::of(original_path, original).with_user());
        }
        let both = original.accessed().ok().zip(modified.or(original.modified().ok()));
        self.set_access_and_times(
            both.map(|(accessed, modified)| FileTimes::new().set_accessed(accessed).set_modified(modified)),
        )
    }

    fn set_access_and_times(&mut self, times: Option<FileTimes>) -> io::Result<()> {
        let Some(pending) = &mut self.pending else { return Ok(()) };
        let timed = times.map_or(Ok(()), |times| unless_unsupported(self.file.set_times(times)));
        pending.access.take().map_or(Ok(()), |access| access.give_to(&self.file)).and(timed)
    }

    /// Like [`commit`](Self::commit), but the contents and then the name are on the disk when it returns.
    pub fn commit_durably(mut self) -> io::Result<()> {
        let _ = self.set_metadata(None);
        let folder_path = self.pending.as_ref().map(|pending| &pending.folder_path);
        let folder = folder_path.filter(|_| cfg!(unix)).map(File::open).transpose()?;
        sync(&self.file)?;
        self.commit()?;
        folder.as_ref().map_or(Ok(()), sync)
    }

    /// Closes the finished file and gives it its name.
    pub fn commit(mut self) -> io::Result<()> {
        // A mode that cannot be set must not cost the file.
        let _ = self.set_metadata(None);
        close(self.file)?;
        self.pending.map_or(Ok(()), Pending::commit)
    }

    /// Whether the file is ours alone and still empty, so that it can be sought in and cut.
    pub(crate) fn is_fresh(&self) -> bool {
        self.pending.is_some() && self.file.metadata().is_ok_and(|metadata| metadata.len() == 0)
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Blocking(&self.file).write(bytes)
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

/// Waits until the file is on the disk. Pipes and terminals have nothing to bring there.
fn sync(file: &File) -> io::Result<()> {
    ignoring(&[ErrorKind::InvalidInput, ErrorKind::Unsupported], file.sync_all())
}
