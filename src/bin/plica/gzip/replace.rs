//! Replacing a file by its converted copy: opening the output, and removing the input once the output is complete.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;

use plica::files::OutputFile;

use super::listing::Sizes;
use super::log::Stop;
use super::session::{Operand, Session};
use super::settings::Action;
use super::system;
use crate::io::{output::LabelledOutput, stdio};
use crate::ui::messages::shown;
use crate::{ending, startup};

impl Session<'_> {
    /// Opens a file at `path`, or without a path standard output. If it cannot, it says why and returns `None`.
    pub fn open_output(&mut self, operand: &Operand, path: Option<&Path>) -> Option<LabelledOutput> {
        let label = path.map_or_else(|| "stdout".into(), shown);
        let file = match path {
            Some(path) => self.create(operand, path, &label),
            None => stdio::output().and_then(|stdout| {
                let is_input = stdout.would_overwrite(Path::new(""), &operand.metadata);
                if is_input { Err(is_the_input(operand)) } else { Ok(stdout) }
            }),
        };
        let file = file.map_err(|error| self.naming_failure(&label, &error)).ok()?;
        Some(LabelledOutput { file, label, modified: None })
    }

    /// Creates the output file. One that exists is replaced only with `-f`, or if the user agrees.
    fn create(&mut self, operand: &Operand, path: &Path, label: &str) -> io::Result<OutputFile> {
        let old = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found?),
        };
        if let Some(old) = &old {
            if !self.settings.flags.force && !asks_to_replace(label) {
                return Err(ErrorKind::AlreadyExists.into());
            } else if old.is_dir() {
                return Err(ErrorKind::IsADirectory.into());
            }
            // With `-N` the header may name the input itself, perhaps in another case that the file system ignores.
            let is_spelt_alike = |own: &Path| own == path || own.as_os_str().eq_ignore_ascii_case(path);
            if operand.path.as_deref().is_some_and(is_spelt_alike)
                || system::is_same_file(old, &operand.metadata) && system::has_one_name(old)
            {
                return Err(is_the_input(operand));
            }
        }
        startup::clean_up_on_interrupt().map_err(io::Error::other)?;
        OutputFile::create_private(path, old.is_some())
    }

    /// Reports that the output could not be made, or could not get its name.
    fn naming_failure(&mut self, label: &str, error: &io::Error) {
        match error.kind() {
            ErrorKind::AlreadyExists => self.log.loud_warning(label, "already exists; -f replaces it"),
            _ => self.log.error(label, error),
        }
    }

    /// Closes the complete output, and only then removes the input, unless that `is_in_doubt`.
    pub fn finish(
        &mut self,
        operand: &Operand,
        output: LabelledOutput,
        sizes: Sizes,
        is_in_doubt: bool,
    ) -> Result<(), Stop> {
        let (LabelledOutput { mut file, label, modified }, settings) = (output, self.settings);
        if let Some(path) = &operand.path
            && let Err(error) = file.take_place_of(path, &operand.metadata, modified)
        {
            self.log.warning(&label, format_args!("cannot set the owner, mode or times: {error}"));
        }
        match if settings.flags.synchronous { file.commit_durably() } else { file.commit() } {
            Ok(()) => {}
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                self.naming_failure(&label, &error);
                return Ok(());
            }
            Err(error) => return Err(self.log.write_failure(&label, &error)),
        }
        let keeps_input = settings.flags.keep || is_in_doubt;
        if let Some(path) = operand.path.as_ref().filter(|_| settings.writes_files && !keeps_input)
            && let Err(error) = remove_if_unchanged(path, &operand.metadata)
        {
            self.log.warning(&operand.label, format_args!("not removed: {error}"));
        }
        let verb = if keeps_input { "created" } else { "replaced with" };
        if operand.path.is_some() {
            self.log.progress(format_args!("{}:\t{} -- {verb} {label}", operand.label, sizes.saving()));
        } else if settings.action == Action::Compress {
            self.log.progress(sizes.saving());
        }
        Ok(())
    }
}

/// Removes the input, unless it was written to or replaced after it was opened. The output may lack those new bytes.
fn remove_if_unchanged(path: &Path, opened: &Metadata) -> io::Result<()> {
    let present = fs::metadata(path)?;
    let marks = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
    if !system::is_same_file(&present, opened) || marks(&present) != marks(opened) {
        return Err(io::Error::other("it changed while it was being read"));
    }
    fs::remove_file(path)
}

fn is_the_input(operand: &Operand) -> io::Error {
    io::Error::other(format!("is the same file as the input, {}", operand.label))
}

/// Asks whether to replace an existing file. Without a terminal, or in the background, the answer is no.
fn asks_to_replace(label: &str) -> bool {
    let mut answer = Vec::new();
    io::stdin().is_terminal()
        && !ending::is_background_job()
        && write!(io::stderr(), "plica: {label}: already exists; replace it (y or n)? ").is_ok()
        && io::BufRead::read_until(&mut io::stdin().lock(), b'\n', &mut answer).is_ok()
        && matches!(answer.first(), Some(b'y' | b'Y'))
}
