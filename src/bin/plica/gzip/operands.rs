//! Going through the operands, which are the names on the command line: which files gzip takes, and which it skips.

use std::ffi::OsString;
use std::fs::Metadata;
use std::io::{self, ErrorKind, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use plica::files::{Input, Walk, is_unfinished};

use super::log::{Stop, Verbosity};
use super::session::{Operand, Session};
use super::settings::Action;
use super::system;
use crate::io::stdio;
use crate::ui::messages::shown;

/// A path that a walk has come to, with its metadata.
type Found = (PathBuf, io::Result<Metadata>);

impl Session<'_> {
    /// Works through all operands, and returns the exit status.
    pub fn all(mut self) -> ExitCode {
        let operands = &self.settings.flags.files;
        let take = |operand: &OsString| {
            if operand == "-" { self.standard_input() } else { self.tree(operand.into()) }
        };
        if operands.iter().try_for_each(take).is_ok()
            && operands.len() > 1
            && let Some(totals) = self.listing.totals()
        {
            let _ = self.log.print(&totals);
        }
        self.log.status()
    }

    fn standard_input(&mut self) -> Result<(), Stop> {
        let terminal = match self.settings.action {
            _ if self.settings.flags.force => None,
            Action::Compress => io::stdout().is_terminal().then_some("stdout"),
            Action::Decompress | Action::Test => io::stdin().is_terminal().then_some("stdin"),
            Action::List => None,
        };
        if let Some(label) = terminal {
            self.log.error(label, "is a terminal, which is no place for compressed data; -f uses it anyway");
            return Err(Stop);
        }
        match stdio::input().and_then(|file| Input::from_file(file, None)) {
            Ok(input) => return self.convert(input),
            Err(error) => self.log.error("stdin", error),
        }
        Ok(())
    }

    fn walk_from(&self, path: PathBuf) -> Walk {
        if self.follows_links() { Walk::new(path).following_links() } else { Walk::new(path) }
    }

    /// Takes one operand and, with `-r`, all that is below it.
    fn tree(&mut self, root: PathBuf) -> Result<(), Stop> {
        let mut walk = self.walk_from(root);
        while let Some(found) = walk.next() {
            if walk.is_at_root() || !is_unfinished(&found.0) {
                self.path(self.completed(found), &mut walk)?;
            }
        }
        Ok(())
    }

    /// Converts a file, enters a folder, or says why it does neither.
    fn path(&mut self, (path, found): Found, walk: &mut Walk) -> Result<(), Stop> {
        let label = shown(&path);
        match found {
            // This comes before the errors, since another process's temporary file may be gone by now.
            _ if is_unfinished(&path) && self.settings.writes_files => {
                self.log.warning(&label, "skipped: it is the unfinished output of another run")
            }
            Err(error) => self.log.error(&label, error),
            Ok(found) if found.is_symlink() => {
                self.log.error(&label, "is a symbolic link; -f or -c follows it")
            }
            Ok(found) if found.is_dir() && self.settings.flags.recursive => {
                walk.enter(&path).unwrap_or_else(|error| self.log.error(&label, error))
            }
            Ok(found) if found.is_dir() => self.log.warning(&label, "skipped: it is a folder; -r enters it"),
            Ok(_) => {
                let file = system::open(&path, self.follows_links(), !self.settings.writes_files);
                match file.and_then(|file| Input::from_file(file, Some(&path))) {
                    Ok(input) if self.accepts(&Operand::of(&input), &path) => return self.convert(input),
                    Ok(_) => {}
                    Err(error) => self.log.error(&label, error),
                }
            }
        }
        Ok(())
    }

    fn follows_links(&self) -> bool {
        self.settings.flags.force || !self.settings.writes_files
    }

    /// Looks for `FILE.gz` and the like if a `FILE` that is to be decompressed does not exist.
    fn completed(&self, found: Found) -> Found {
        let is_missing =
            |(_, metadata): &Found| metadata.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound);
        let suffixes = &self.settings.suffixes;
        if !is_missing(&found) || self.settings.action == Action::Compress || suffixes.of(&found.0).is_some()
        {
            return found;
        }
        let look = |path| self.walk_from(path).next().filter(|found| !is_missing(found));
        let completed = suffixes.completions(&found.0).find_map(look);
        completed.unwrap_or(found)
    }

    /// Whether gzip takes this file. If not it says why, except for the many files that `-r` is expected to pass over.
    fn accepts(&mut self, operand: &Operand, path: &Path) -> bool {
        let settings = self.settings;
        let objection = if operand.metadata.is_file() {
            system::reason_to_keep(&operand.metadata, settings.flags.force)
        } else {
            Some("it is not a regular file")
        };
        if let Some(objection) = objection.filter(|_| settings.writes_files) {
            self.log.warning(&operand.label, format_args!("skipped: {objection}"));
            return false;
        }
        let has_suffix = settings.suffixes.of(path).is_some();
        let is_accepted = match settings.action {
            Action::Compress => !has_suffix || !settings.writes_files || settings.flags.force,
            Action::Decompress => has_suffix || !settings.writes_files,
            Action::Test | Action::List => has_suffix || !settings.flags.recursive,
        };
        let is_worth_telling = match settings.verbosity {
            Verbosity::Quiet => false,
            Verbosity::Normal => !settings.flags.recursive,
            Verbosity::Verbose => true,
        };
        let label = &operand.label;
        if !is_accepted && is_worth_telling && has_suffix {
            self.log.notice(label, "skipped: it is named as a compressed file; -f takes it anyway");
        } else if !is_accepted && is_worth_telling {
            self.log.warning(label, "skipped: unknown suffix; -S names one, and -c needs none");
        }
        is_accepted
    }
}
