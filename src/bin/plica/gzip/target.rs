//! Where one input's result goes, and the removal of the input once it is there.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::time::SystemTime;

use plica::files::OutputFile;

use super::log::Stop;
use super::run::{Operand, Run};
use super::system;
use crate::io::stdio;
use crate::ui::messages::shown;
use crate::{ending, startup};

/// The open output for one input.
pub struct Target {
    pub file: OutputFile,
    pub label: String,
    /// Otherwise it is standard output.
    pub is_named: bool,
}

impl Run<'_> {
    /// A file at `path`, or standard output. `None` comes after a message.
    pub fn open_target(&mut self, input: &Operand, path: Option<&Path>) -> Option<Target> {
        let label = path.map_or_else(|| "stdout".into(), shown);
        let file = match path {
            Some(path) => self.create(input, path, &label),
            None => stdio::output().and_then(|stdout| {
                let is_input = stdout.would_overwrite(Path::new(""), &input.metadata);
                if is_input { Err(is_the_input(input)) } else { Ok(stdout) }
            }),
        };
        let file = file.map_err(|error| self.naming_failure(&label, &error)).ok()?;
        Some(Target { file, label, is_named: path.is_some() })
    }

    fn create(&mut self, input: &Operand, path: &Path, label: &str) -> io::Result<OutputFile> {
        let old = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found?),
        };
        if let Some(old) = &old {
            if !self.settings.is_forced && !asks_to_replace(label) {
                return Err(ErrorKind::AlreadyExists.into());
            } else if old.is_dir() {
                return Err(ErrorKind::IsADirectory.into());
            }
            // A header's name may be the input's own, perhaps in a spelling that the file system takes for it.
            let is_spelt_alike = |own: &Path| own == path || own.as_os_str().eq_ignore_ascii_case(path);
            if input.path.as_deref().is_some_and(is_spelt_alike)
                || system::is_same_file(old, &input.metadata) && system::has_one_name(old)
            {
                return Err(is_the_input(input));
            }
        }
        startup::clean_up_on_interrupt().map_err(io::Error::other)?;
        OutputFile::create_private(path, old.is_some())
    }

    fn naming_failure(&mut self, label: &str, error: &io::Error) {
        match error.kind() {
            ErrorKind::AlreadyExists => self.log.loud_warning(label, "already exists; -f replaces it"),
            _ => self.log.error(label, error),
        }
    }

    /// Closes the complete output, and only then removes the input. Returns whether the output is in place.
    pub fn finish(
        &mut self,
        input: &Operand,
        target: Target,
        time: Option<SystemTime>,
    ) -> Result<bool, Stop> {
        let Target { mut file, label, is_named } = target;
        if let Some(Err(error)) =
            input.path.as_ref().map(|path| file.take_place_of(path, &input.metadata, time))
        {
            self.log.warning(&label, format_args!("cannot set the mode and times: {error}"));
        }
        match if self.settings.is_synchronous { file.commit_durably() } else { file.commit() } {
            Ok(()) => {}
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                self.naming_failure(&label, &error);
                return Ok(false);
            }
            Err(error) => return Err(self.log.write_failure(&label, &error)),
        }
        if let Some(path) = input.path.as_ref().filter(|_| is_named && !self.settings.keeps_input)
            && let Err(error) = remove_if_unchanged(path, &input.metadata)
        {
            self.log.warning(&input.label, format_args!("not removed: {error}"));
        }
        Ok(true)
    }
}

/// What was written to the input meanwhile, or took its name, may be missing from the output.
fn remove_if_unchanged(path: &Path, opened: &Metadata) -> io::Result<()> {
    let present = fs::metadata(path)?;
    let marks = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
    if !system::is_same_file(&present, opened) || marks(&present) != marks(opened) {
        return Err(io::Error::other("it changed while it was being read"));
    }
    fs::remove_file(path)
}

fn is_the_input(input: &Operand) -> io::Error {
    io::Error::other(format!("is the same file as the input, {}", input.label))
}

/// Without a terminal, or in the background, the answer is no.
fn asks_to_replace(label: &str) -> bool {
    let mut answer = Vec::new();
    io::stdin().is_terminal()
        && !ending::is_background_job()
        && write!(io::stderr(), "plica: {label}: already exists; replace it (y or n)? ").is_ok()
        && io::BufRead::read_until(&mut io::stdin().lock(), b'\n', &mut answer).is_ok()
        && matches!(answer.first(), Some(b'y' | b'Y'))
}
