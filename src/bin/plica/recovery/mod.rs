//! What `protect`, `repair` and `verify` share: opening a file and its recovery file.

mod assessment;

use std::fs::{self, File, Metadata};
use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use plica::files::Meter;
use plica::files::recovery::{Error, Options, Recovery};

pub use self::assessment::{Assessment, Condition, OwnChecks};
use crate::input::is_standard_stream;
use crate::messages::{UsageError, remark, shown};
use crate::sidecar;

pub const OTHER_WAYS: &str = "of a ZIP or tar archive, `plica extract --salvage` gets what is left";

pub fn path_for(protected_path: &Path) -> PathBuf {
    sidecar::path_for(protected_path, ".rec")
}

pub fn options(threads: NonZeroUsize, meter: &Meter) -> Options {
    let mut options = Options::default();
    (options.threads, options.meter) = (threads, meter.clone());
    options
}

/// The recovery file of `protected_path`, if anything has its name.
pub fn open(protected_path: &Path) -> Option<Result<Recovery<File>>> {
    let path = path_for(protected_path);
    let file = sidecar::open(&path)?.map_err(Error::ReadRecovery);
    Some(file.and_then(Recovery::new).with_context(|| shown(&path)))
}

/// For a file that a command has failed on.
pub fn suggest_repair(path: &Path) {
    if !is_standard_stream(path) && matches!(open(path), Some(Ok(_))) {
        let (label, recovery) = (shown(path), shown(path_for(path)));
        remark(format_args!("{label}: if it is damaged, `plica repair` may restore it from {recovery}"));
    }
}

/// A file that has, or is to get, a recovery file.
pub struct Protected {
    pub path: PathBuf,
    pub label: String,
    pub recovery_label: String,
    pub file: File,
    pub metadata: Metadata,
}

impl Protected {
    pub fn open(path: &Path) -> Result<Self> {
        let label = shown(path);
        // Looked at before it is opened, which for a FIFO would wait.
        let kind =
            (!is_standard_stream(path)).then(|| fs::metadata(path)).transpose().context(label.clone())?;
        if kind.as_ref().is_some_and(Metadata::is_dir) {
            bail!("{label}: is a folder; `plica create --protect` makes a protected archive of one");
        } else if !kind.as_ref().is_some_and(Metadata::is_file) {
            bail!(UsageError("only a regular file can have a recovery file, which is kept beside it".into()));
        }
        let file = File::open(path).context(label.clone())?;
        let metadata = file.metadata().context(label.clone())?;
        Ok(Self { path: path.to_owned(), label, recovery_label: shown(path_for(path)), file, metadata })
    }

    /// Names the file that an error is about.
    pub fn explain(&self, error: Error, output_label: &str) -> anyhow::Error {
        let label = match error {
            Error::Write(_) => output_label,
            _ => &self.label,
        };
        anyhow::Error::new(error).context(label.to_owned())
    }

    pub fn refuse_if_changed(&self) -> io::Result<()> {
        let marks =
            |metadata: &Metadata| (metadata.len(), metadata.modified().ok(), sidecar::stamp(metadata));
        if marks(&fs::metadata(&self.path)?) != marks(&self.metadata) {
            return Err(io::Error::other("it changed while it was being read; try again once it is at rest"));
        }
        Ok(())
    }
}
