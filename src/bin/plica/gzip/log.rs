//! gzip's messages, and its exit status: 1 after an error, or else 2 after a warning.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::process::ExitCode;

use crate::ending;
use crate::io::stdio;
use crate::ui::messages::say;

/// The error that makes gzip leave the remaining files alone. Its reason has been printed already.
pub struct Stop;

/// How much gzip says, as `-q` and `-v` choose.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Verbosity {
    Quiet,
    #[default]
    Normal,
    Verbose,
}

/// The printer of messages, which remembers whether there has been an error or a warning.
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

    /// Prints a warning. `-q` hides the message, but the exit status is still 2.
    pub fn warning(&mut self, label: &str, message: impl Display) {
        self.has_warning = true;
        self.notice(label, message);
    }

    /// A warning that `-q` does not hide.
    pub fn loud_warning(&mut self, label: &str, message: impl Display) {
        self.has_warning = true;
        say(format_args!("{label}: {message}"));
    }

    /// Prints a message that does not affect the exit status. `-q` hides it.
    pub fn notice(&self, label: &str, message: impl Display) {
        if self.verbosity != Verbosity::Quiet {
            say(format_args!("{label}: {message}"));
        }
    }

    /// Prints a line under `-v`. Scripts read these lines, so they have GNU gzip's form and no `plica:` before them.
    pub fn progress(&self, line: impl Display) {
        if self.verbosity == Verbosity::Verbose {
            stdio::tell(&format!("{line}\n"));
        }
    }

    /// Writes to standard output.
    pub fn print(&mut self, text: &str) -> Result<(), Stop> {
        stdio::print_text(text).map_err(|error| self.write_failure("stdout", &error))
    }

    /// Reports a failed write. If the reader of a pipe has gone, the process dies silently, as GNU gzip does.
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
