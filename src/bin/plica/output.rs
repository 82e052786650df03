//! Opening and finishing the one file that a command writes.

use std::fs::Metadata;
use std::io;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use plica::files::OutputFile;

use crate::input::{self, Input, is_standard_stream};
use crate::messages::{UsageError, shown};
use crate::signals;

pub struct Output {
    pub file: OutputFile,
    pub label: String,
    /// The file whose mode and time this one takes.
    original: Option<Metadata>,
}

impl Output {
    /// A file, or standard output for `-`.
    pub fn open(path: &Path, force: bool) -> Result<Self> {
        Self::open_or_advise(path, force, "name an output in a folder that you can write to")
    }

    /// `advice` is for a place that may not be written to.
    fn open_or_advise(path: &Path, force: bool, advice: &str) -> Result<Self> {
        let (label, file) = if is_standard_stream(path) {
            ("standard output".into(), OutputFile::stdout())
        } else {
            signals::clean_up_on_interrupt()?;
            (shown(path), if force { OutputFile::replace(path) } else { OutputFile::create_new(path) })
        };
        let file = file.map_err(|error| match error.kind() {
            _ if is_standard_stream(path) => explain(error, &label),
            _ if path.is_dir() => anyhow!("{label}: is a folder; name the file to write in it"),
            io::ErrorKind::NotFound => anyhow!("{label}: its folder does not exist; make that first"),
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
                anyhow!("{label}: {error}; {advice}")
            }
            _ => explain(error, &label),
        })?;
        Ok(Self { file, label, original: None })
    }

    /// A file that the user did not name, and which therefore must not lead to another.
    pub fn open_unnamed(path: &Path, force: bool) -> Result<Self> {
        if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
            bail!("{}: is in the way, and is not a regular file", shown(path));
        }
        Self::open_or_advise(path, force, "it is kept beside its file, so copy that to a folder of your own")
    }

    /// The output for a transformed copy of `input`.
    pub fn open_for(input: &Input, input_path: &Path, path: &Path, force: bool) -> Result<Self> {
        let mut output = Self::open_or_advise(path, force, "-o names an output in another folder")?;
        output.take_after(input_path, &input.metadata)?;
        Ok(output)
    }

    /// Takes the mode and time of the input that it is made from, and refuses to replace that.
    pub fn take_after(&mut self, input_path: &Path, metadata: &Metadata) -> Result<()> {
        if self.file.would_overwrite(input_path, metadata) {
            bail!("{}: is both the input and the output", input::label(input_path));
        }
        if !is_standard_stream(input_path) && metadata.is_file() {
            self.file.copy_metadata(metadata).context(self.label.clone())?;
            self.original = Some(metadata.clone());
        }
        Ok(())
    }

    pub fn refuse_terminal(&self, force: bool) -> Result<()> {
        if self.file.is_terminal() && !force {
            bail!(UsageError(
                "compressed data is not written to a terminal; name a file, or use --force".into()
            ));
        }
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        if let Some(original) = &self.original {
            self.file.copy_metadata(original).context(self.label.clone())?;
        }
        self.file.commit().map_err(|error| explain(error, &self.label))
    }
}

fn explain(error: io::Error, label: &str) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::AlreadyExists => anyhow!("{label}: already exists; --force replaces it"),
        _ => anyhow::Error::new(error).context(label.to_owned()),
    }
}
