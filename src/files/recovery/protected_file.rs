//! A file on disk and the recovery file beside it: protecting the one, and repairing it from the other.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use super::error::Error;
use super::examine::Recovery;
use super::options::Options;
use super::protect::protect;
use crate::files::system::{Stamp, change_stamp};
use crate::files::{Input, OutputFile, Verdict, VerifyOptions, sidecar, verify_file};

/// Where the recovery file of the file at `path` is kept: beside it, with `.rec` added to the name.
pub fn path_for(path: impl AsRef<Path>) -> PathBuf {
    sidecar::path_for(path.as_ref(), ".rec")
}

/// Opens the recovery file of the file at `path`. `None` if nothing has its name.
pub fn open_for(path: impl AsRef<Path>) -> Option<Result<Recovery<File>, Error>> {
    Some(sidecar::open(&path_for(path))?.map_err(Error::ReadRecovery).and_then(Recovery::new))
}

/// A regular file that has, or is to get, a recovery file.
///
/// ```
/// use plica::files::recovery::{self, Condition, Options, ProtectedFile};
///
/// # let scratch = tempfile::tempdir()?;
/// # let path = scratch.path().join("notes.txt");
/// let (mut text, options) = (b"to be, or not to be. ".repeat(1000), Options::default());
/// std::fs::write(&path, &text)?;
/// ProtectedFile::open(&path)?.protect(std::fs::File::create(recovery::path_for(&path))?, &options)?;
///
/// text[100] = b'!';
/// std::fs::write(&path, &text)?;
/// let (file, parity) = (ProtectedFile::open(&path)?, recovery::open_for(&path).unwrap()?);
/// assert_eq!(file.assess(&parity, None, &options)?.condition, Condition::Repairable);
/// file.repair(&parity, false, &options)?;
/// assert!(!std::fs::read(&path)?.contains(&b'!'));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct ProtectedFile {
    path: PathBuf,
    pub(super) file: File,
    metadata: Metadata,
}

/// What a successful [`repair`](ProtectedFile::repair) has to tell.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Repair {
    /// Where the damaged copy is, if it was kept.
    pub damaged_path: Option<PathBuf>,
    /// Why the file or that copy did not get the old mode and time. The contents are right all the same.
    pub metadata_error: Option<io::Error>,
}

impl ProtectedFile {
    /// Fails with [`ErrorKind::IsADirectory`] or [`ErrorKind::InvalidInput`] for what is not a regular file.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        // It is looked at before it is opened, which for a FIFO would wait.
        let file = match fs::metadata(&path)? {
            found if found.is_file() => File::open(&path)?,
            found if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            _ => return Err(io::Error::new(ErrorKind::InvalidInput, "not a regular file")),
        };
        Ok(Self { path: path.as_ref().to_owned(), metadata: file.metadata()?, file })
    }

    /// The file's metadata when it was opened.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// Writes its recovery file into an empty `output`. Parity gives contents away, so keep that as private as the file.
    pub fn protect(&self, output: impl Write + Seek, options: &Options) -> Result<(), Error> {
        protect(&self.file, output, options)?;
        self.refuse_if_changed()
    }

    /// Checks the file by its own format, with no password. The verdict lists no problems, but tells whether it is
    /// sound. A file that can no longer be opened is not.
    pub fn verify(&self, options: &Options) -> Verdict {
        let (threads, meter) = (options.threads, options.meter.clone());
        let on_problem = Some(crate::files::ProblemHandler::new(drop));
        let options = VerifyOptions { threads, meter, on_problem, ..VerifyOptions::default() };
        Input::open(&self.path)
            .map_or(Verdict::unreadable(), |input| verify_file(input, &options, |_| Ok(())))
    }

    /// Replaces the file by its original, whatever [`assess`](Self::assess) would say. After an error it is as it was.
    /// With `keeps_damaged` the old bytes stay, with `.damaged` added to the name.
    ///
    /// `self` goes on to stand for the damaged copy. Open the path again for the restored file.
    pub fn repair(
        &self,
        recovery: &Recovery<File>,
        keeps_damaged: bool,
        options: &Options,
    ) -> Result<Repair, Error> {
        let path = if self.path.is_symlink() { fs::canonicalize(&self.path) } else { Ok(self.path.clone()) };
        let path = path.map_err(Error::Replace)?;
        let mut output = OutputFile::create_private(&path, true).map_err(Error::Replace)?;
        recovery.restore(&self.file, &mut output, options)?;
        let metadata_error = output.take_place_of(&path, &self.metadata, None).err();
        self.refuse_if_changed()?;
        let kept = if keeps_damaged { keep(&path).map_err(Error::Keep)? } else { Repair::default() };
        output.commit_durably().map_err(Error::Replace)?;
        Ok(Repair { metadata_error: metadata_error.or(kept.metadata_error), ..kept })
    }

    fn refuse_if_changed(&self) -> Result<(), Error> {
        let marks = |metadata: &Metadata| (Stamp::of(metadata), change_stamp(metadata));
        let present = fs::metadata(&self.path).map_err(Error::Read)?;
        if marks(&present) == marks(&self.metadata) { Ok(()) } else { Err(Error::Changed) }
    }
}

/// Gives the file a second name that nothing has yet. It keeps the first, so that this is never missing.
fn keep(path: &Path) -> io::Result<Repair> {
    let mut number = 1u64;
    loop {
        let suffix = if number == 1 { ".damaged".into() } else { format!(".damaged-{number}") };
        let kept = sidecar::path_for(path, &suffix);
        match fs::hard_link(path, &kept).map(|()| None).or_else(|_| copy(path, &kept)) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            result => return Ok(Repair { damaged_path: Some(kept), metadata_error: result? }),
        }
    }
}

/// Copies the file, on a file system without hard links. It returns the error, if any, in setting the copy's mode and
/// time.
fn copy(path: &Path, new_path: &Path) -> io::Result<Option<io::Error>> {
    if new_path.symlink_metadata().is_ok() {
        return Err(ErrorKind::AlreadyExists.into());
    }
    let (mut file, mut copy) = (File::open(path)?, OutputFile::create_private(new_path, false)?);
    io::copy(&mut file, &mut copy)?;
    let metadata_error = copy.take_place_of(path, &file.metadata()?, None).err();
    copy.commit_durably().map(|()| metadata_error)
}
