//! Opening and finishing the one file that a command writes.

use std::fs::Metadata;
use std::io;
use std::path::Path;
use std::time::SystemTime;

use anyhow::{Result, anyhow, bail};
use plica::files::{Input, OutputFile};

use super::input::{self, is_standard_stream};
use super::stdio;
use crate::startup;
use crate::ui::messages::{UsageError, fall_short, shown};

/// An open output, and its name in messages.
pub struct Output {
    pub file: OutputFile,
    pub label: String,
    /// The time that the file is to get.
    pub modified: Option<SystemTime>,
}

/// The input that an output is made from. If that is a named file, the output takes its mode, group and time.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    pub path: &'a Path,
    pub metadata: &'a Metadata,
}

impl Output {
    /// A file, or standard output for `-`.
    pub fn open(path: &Path, force: bool) -> Result<Self> {
        Self::open_or_advise(path, force, None, "name an output in a folder that you can write to")
    }

    /// A file that the user did not name, and which therefore must not lead to another.
    pub fn open_unnamed(path: &Path, force: bool, original: Option<Original>) -> Result<Self> {
        Self::check_unnamed(path, force)?;
        let advice = "it is kept beside its file, so copy that to a folder of your own";
        Self::open_or_advise(path, force, original, advice)
    }

    /// Fails if such a file's name is taken.
    pub fn check_unnamed(path: &Path, force: bool) -> Result<()> {
        match path.symlink_metadata() {
            Ok(found) if !found.is_file() => {
                bail!("{}: is in the way, and is not a regular file", shown(path))
            }
            Ok(_) if !force => Err(explain(io::ErrorKind::AlreadyExists.into(), &shown(path))),
            _ => Ok(()),
        }
    }

    /// The output for a transformed copy of `input`.
    pub fn open_for(input: &Input, input_path: &Path, path: &Path, force: bool) -> Result<Self> {
        let original = Original { path: input_path, metadata: input.metadata() };
        Self::open_or_advise(path, force, Some(original), "-o names an output in another folder")
    }

    /// `advice` is for a place that may not be written to.
    fn open_or_advise(path: &Path, force: bool, original: Option<Original>, advice: &str) -> Result<Self> {
        let model =
            original.filter(|original| !is_standard_stream(original.path) && original.metadata.is_file());
        let (label, file) = if is_standard_stream(path) {
            ("standard output".into(), stdio::output())
        } else {
            startup::clean_up_on_interrupt()?;
            let file = match model {
                Some(model) => OutputFile::derived_from(model.path, model.metadata, path, force),
                None if force => OutputFile::replace(path),
                None => OutputFile::create_new(path),
            };
            (shown(path), file)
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
        if let Some(original) =
            original.filter(|original| file.would_overwrite(original.path, original.metadata))
        {
            bail!("{}: is both the input and the output", input::label(original.path));
        }
        Ok(Self { file, label, modified: model.and_then(|model| model.metadata.modified().ok()) })
    }

    pub fn refuse_terminal(&self, force: bool) -> Result<()> {
        if self.file.is_terminal() && !force {
            bail!(UsageError(
                "compressed data is not written to a terminal; name a file, or use --force".into()
            ));
        }
        Ok(())
    }

    pub fn commit(mut self) -> Result<()> {
        let metadata_error = self.file.set_metadata(self.modified).err();
        self.file.commit().map_err(|error| explain(error, &self.label))?;
        tell_of_metadata(metadata_error, &self.label);
        Ok(())
    }
}

/// A mode or time that cannot be set does not cost the file, but the command has not done all that it should.
pub fn tell_of_metadata(error: Option<io::Error>, label: &str) {
    if let Some(error) = error {
        fall_short(format_args!("{label}: written, but its mode or time cannot be set: {error}"));
    }
}

fn explain(error: io::Error, label: &str) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::AlreadyExists => anyhow!("{label}: already exists; --force replaces it"),
        _ => anyhow::Error::new(error).context(label.to_owned()),
    }
}
