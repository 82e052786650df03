//! From an operand to open inputs: which files are taken, and which are left alone.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use plica::files::is_unfinished;

use super::log::Verbosity;
use super::settings::Action;
use super::{Run, Stop, system};
use crate::messages::shown;
use crate::stdio;

pub struct Input {
    pub file: File,
    pub metadata: Metadata,
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub label: String,
}

impl Input {
    fn new(file: File, path: Option<&Path>) -> io::Result<Self> {
        let label = path.map_or_else(|| "stdin".into(), shown);
        Ok(Self { metadata: file.metadata()?, file, path: path.map(Path::to_owned), label })
    }

    /// The time of a pipe or device says nothing about the data.
    pub fn modified(&self) -> Option<SystemTime> {
        self.metadata.modified().ok().filter(|_| self.metadata.is_file())
    }
}

impl Run<'_> {
    pub fn operand(&mut self, operand: &OsStr) -> Result<(), Stop> {
        if operand == "-" { self.standard_input() } else { self.path(operand.into(), &mut Vec::new()) }
    }

    fn standard_input(&mut self) -> Result<(), Stop> {
        let terminal = match self.settings.action {
            _ if self.settings.is_forced => None,
            Action::Compress => io::stdout().is_terminal().then_some("stdout"),
            Action::Decompress | Action::Test => io::stdin().is_terminal().then_some("stdin"),
            Action::List => None,
        };
        if let Some(label) = terminal {
            self.log.error(label, "is a terminal, which is no place for compressed data; -f uses it anyway");
            return Err(Stop);
        }
        match stdio::input().and_then(|file| Input::new(file, None)) {
            Ok(input) => return self.convert(&input),
            Err(error) => self.log.error("stdin", error),
        }
        Ok(())
    }

    /// `ancestors` are the folders being walked, by their canonical paths.
    fn path(&mut self, path: PathBuf, ancestors: &mut Vec<PathBuf>) -> Result<(), Stop> {
        let (path, found) = self.find(path);
        let label = shown(&path);
        match found {
            // It is another run's output, and may be gone by now.
            _ if is_unfinished(&path) && self.settings.writes_files => {
                self.log.warning(&label, "skipped: it is the unfinished output of another run")
            }
            Err(error) => self.log.error(&label, error),
            Ok(found) if found.is_symlink() => {
                self.log.error(&label, "is a symbolic link; -f or -c follows it")
            }
            Ok(found) if found.is_dir() && self.settings.is_recursive => {
                return self.folder(&path, ancestors);
            }
            Ok(found) if found.is_dir() => self.log.warning(&label, "skipped: it is a folder; -r enters it"),
            Ok(_) => {
                let file = system::open(&path, self.follows_links(), !self.settings.writes_files);
                match file.and_then(|file| Input::new(file, Some(&path))) {
                    Ok(input) if self.accepts(&input, &path) => return self.convert(&input),
                    Ok(_) => {}
                    Err(error) => self.log.error(&label, error),
                }
            }
        }
        Ok(())
    }

    fn follows_links(&self) -> bool {
        self.settings.is_forced || !self.settings.writes_files
    }

    /// When decompressing, the suffix may be left off.
    fn find(&self, path: PathBuf) -> (PathBuf, io::Result<Metadata>) {
        let look = |path: PathBuf| {
            let found = if self.follows_links() { fs::metadata(&path) } else { fs::symlink_metadata(&path) };
            (path, found)
        };
        let is_missing = |found: &io::Result<Metadata>| {
            found.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound)
        };
        let ((path, found), suffixes) = (look(path), &self.settings.suffixes);
        if is_missing(&found)
            && self.settings.action != Action::Compress
            && suffixes.of(&path).is_none()
            && let Some(completed) =
                suffixes.completions(&path).map(look).find(|(_, found)| !is_missing(found))
        {
            return completed;
        }
        (path, found)
    }

    fn folder(&mut self, path: &Path, ancestors: &mut Vec<PathBuf>) -> Result<(), Stop> {
        // The names are all read first, so that new outputs are not among them.
        let mut children = match fs::read_dir(path)
            .and_then(|children| children.map(|child| Ok(child?.path())).collect::<io::Result<Vec<_>>>())
        {
            Ok(children) => children,
            Err(error) => {
                self.log.error(&shown(path), error);
                return Ok(());
            }
        };
        let canonical = self.follows_links().then(|| fs::canonicalize(path).ok()).flatten();
        if canonical.as_ref().is_some_and(|canonical| ancestors.contains(canonical)) {
            self.log.error(&shown(path), "leads back to a folder above it");
            return Ok(());
        }
        children.retain(|child| !is_unfinished(child));
        children.sort_unstable();
        let depth = ancestors.len();
        ancestors.extend(canonical);
        children.into_iter().try_for_each(|child| self.path(child, ancestors))?;
        ancestors.truncate(depth);
        Ok(())
    }

    /// Says why not, unless it is one of the many files that `-r` is expected to pass over.
    fn accepts(&mut self, input: &Input, path: &Path) -> bool {
        let settings = self.settings;
        let objection = if input.metadata.is_file() {
            system::reason_to_keep(&input.metadata, settings.is_forced)
        } else {
            Some("it is not a regular file")
        };
        if let Some(objection) = objection.filter(|_| settings.writes_files) {
            self.log.warning(&input.label, format_args!("skipped: {objection}"));
            return false;
        }
        let has_suffix = settings.suffixes.of(path).is_some();
        let is_accepted = match settings.action {
            Action::Compress => !has_suffix || !settings.writes_files || settings.is_forced,
            Action::Decompress => has_suffix || !settings.writes_files,
            Action::Test | Action::List => has_suffix || !settings.is_recursive,
        };
        let is_worth_telling = match settings.verbosity {
            Verbosity::Quiet => false,
            Verbosity::Normal => !settings.is_recursive,
            Verbosity::Verbose => true,
        };
        if !is_accepted && is_worth_telling {
            if has_suffix {
                self.log
                    .notice(&input.label, "skipped: it is named as a compressed file; -f takes it anyway");
            } else {
                self.log.warning(&input.label, "skipped: unknown suffix; -S names one, and -c needs none");
            }
        }
        is_accepted
    }
}
