//! Opening and finishing the one file that a command writes.

use std::fs::Metadata;
use std::io::{self, ErrorKind::*};
use std::path::Path;
use std::time::SystemTime;

use anyhow::{Result, anyhow, bail, ensure};
use plica::files::{Input, OutputFile};

use super::input::{self, is_standard_stream};
use super::stdio;
use crate::startup;
use crate::ui::messages::{bail_usage, say_failure, shown};

/// An open output file or standard output, with its name for messages.
///
/// A new file has a temporary name until it is committed, and is removed if it is dropped before that.
pub struct LabelledOutput {
    pub file: OutputFile,
    pub label: String,
    /// The modification time that the file is to get.
    pub modified: Option<SystemTime>,
}

/// The path and metadata of the input that an output is made from. If that is a named regular file, the output takes
/// its mode, group and time.
type Original<'a> = (&'a Path, &'a Metadata);

impl LabelledOutput {
    /// Opens a file, or standard output for `-`. With `force` an existing file is replaced.
    pub fn open(path: &Path, force: bool) -> Result<Self> {
        Self::open_or_advise(path, force, None, "name an output in a folder that you can write to")
    }

    /// Opens the output for a compressed, decompressed or otherwise transformed copy of `input`.
    pub fn open_for(input: &Input, path: &Path, force: bool) -> Result<Self> {
        let original = (input::path_of(input), input.metadata());
        Self::open_or_advise(path, force, Some(original), "-o names an output in another folder")
    }

    /// Opens a sidecar: an index or recovery file, which is named after its `original` and kept beside it.
    pub fn open_sidecar(path: &Path, force: bool, original: Original) -> Result<Self> {
        Self::check_sidecar(path, force)?;
        let advice = "it is kept beside its file, so copy that to a folder of your own";
        Self::open_or_advise(path, force, Some(original), advice)
    }

    /// Fails if a sidecar's name is taken. The user did not choose that name, so a link there is never followed.
    pub fn check_sidecar(path: &Path, force: bool) -> Result<()> {
        let Ok(found) = path.symlink_metadata() else { return Ok(()) };
        ensure!(found.is_file(), "{}: is in the way, and is not a regular file", shown(path));
        if force { Ok(()) } else { Err(explain(AlreadyExists.into(), &shown(path))) }
    }

    /// `advice` is added to the message if the folder may not be written to.
    fn open_or_advise(path: &Path, force: bool, original: Option<Original>, advice: &str) -> Result<Self> {
        let model = original.filter(|(path, metadata)| !is_standard_stream(path) && metadata.is_file());
        let label = if is_standard_stream(path) { "standard output".into() } else { shown(path) };
        let file = if is_standard_stream(path) {
            stdio::output().map_err(|error| explain(error, &label))?
        } else {
            startup::clean_up_on_interrupt()?;
            let file = match model {
                Some((model_path, metadata)) => OutputFile::derived_from(model_path, metadata, path, force),
                None if force => OutputFile::replace(path),
                None => OutputFile::create_new(path),
            };
            file.map_err(|error| match error.kind() {
                _ if path.is_dir() => anyhow!("{label}: is a folder; name the file to write in it"),
                NotFound => anyhow!("{label}: its folder does not exist; make that first"),
                PermissionDenied | ReadOnlyFilesystem => anyhow!("{label}: {error}; {advice}"),
                _ => explain(error, &label),
            })?
        };
        if let Some((path, _)) = original.filter(|(path, metadata)| file.would_overwrite(path, metadata)) {
            bail!("{}: is both the input and the output", input::label(path));
        }
        Ok(Self { file, label, modified: model.and_then(|(_, metadata)| metadata.modified().ok()) })
    }

    pub fn refuse_terminal(&self, force: bool) -> Result<()> {
        if self.file.is_terminal() && !force {
            bail_usage!("compressed data is not written to a terminal; name a file, or use --force");
        }
        Ok(())
    }

    /// Finishes the file, and gives it its mode, time and name.
    pub fn commit(mut self) -> Result<()> {
        let metadata_error = self.file.set_metadata(self.modified).err();
        self.file.commit().map_err(|error| explain(error, &self.label))?;
        tell_of_metadata(metadata_error, &self.label);
        Ok(())
    }
}

/// Reports that a file's owner, mode or time could not be set. The file is kept, but the exit status becomes 1.
pub fn tell_of_metadata(error: Option<io::Error>, label: &str) {
    if let Some(error) = error {
        say_failure(format_args!("{label}: written, but its owner, mode or time cannot be set: {error}"));
    }
}

fn explain(error: io::Error, label: &str) -> anyhow::Error {
    match error.kind() {
        AlreadyExists => anyhow!("{label}: already exists; --force replaces it"),
        _ => anyhow::Error::new(error).context(label.to_owned()),
    }
}
