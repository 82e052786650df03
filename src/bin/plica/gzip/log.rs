//! Messages, and the exit status that they add up to.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::process::ExitCode;

use crate::ending;
use crate::io::stdio;
use crate::ui::messages::say;

/// The remaining files are to be left alone. The reason has been told.
pub struct Stop;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Verbosity {
    Quiet,
    #[default]
    Normal,
    Verbose,
}

#[derive(Default)]
pub struct Log {
    verbosity: Verbosity,
    has_error: bool,
    has_warning: bool,
}

impl Log {
    pub fn new(verbosity: Verbosity) -> Self {
        Self { verbosity, ..Self::default() }
    }

    pub fn error(&mut self, label: &str, message: impl Display) {
        self.has_error = true;
        say(format_args!("{label}: {message}"));
    }

    /// `-q` hides the message, but not the status.
    pub fn warning(&mut self, label: &str, message: impl Display) {
        self.has_warning = true;
        self.notice(label, message);
    }

    /// A warning that `-q` does not hide.
    pub fn loud_warning(&mut self, label: &str, message: impl Display) {
        self.has_warning = true;
        say(format_args!("{label}: {message}"));
    }

    /// Leaves the status as it is.
    pub fn notice(&self, label: &str, message: impl Display) {
        if self.verbosity != Verbosity::Quiet {
            say(format_args!("{label}: {message}"));
        }
    }

    /// A line for `-v`. Scripts read these, so they are in gzip's form.
    pub fn progress(&self, line: impl Display) {
        if self.verbosity == Verbosity::Verbose {
            stdio::tell(&format!("{line}\n"));
        }
    }

    /// Writes to standard output.
    pub fn print(&mut self, text: &str) -> Result<(), Stop> {
        let result = stdio::print(|output| output.write_all(text.as_bytes()));
        result.map_err(|error| self.write_failure("stdout", &error))
    }

    pub fn write_failure(&mut self, label: &str, error: &io::Error) -> Stop {
        if error.kind() == ErrorKind::BrokenPipe {
            ending::die_of_closed_pipe();
        }
        self.error(label, error);
        Stop
    }

    pub fn status(&self) -> ExitCode {
        ExitCode::from(if self.has_error { 1 } else { 2 * u8::from(self.has_warning) })
    }
}
