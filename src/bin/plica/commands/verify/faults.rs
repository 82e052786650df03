//! The faults of one file, as text or as JSON.
//!
//! They are held until the file's verdict is printed. If there are very many, they are printed as they come instead, so
//! that memory stays bounded.

use std::io::{self, Write};

use plica::archive::Error;
use plica::files::{Cause, FaultKind, Offset, Problem};
use serde::Serialize;

use crate::io::stdio;
use crate::ui::messages::say;
use crate::ui::{json, problems, screen};

const MAX_HELD: usize = 1000;

/// One fault, as an element of the JSON field `errors`.
#[derive(Default, Serialize)]
pub struct ErrorObject {
    entry: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    entry_hex: Option<String>,
    kind: &'static str,
    message: String,
    offset: Option<u64>,
    offset_in: Option<&'static str>,
    /// The same fault as a line for standard error.
    #[serde(skip)]
    line: String,
}

impl ErrorObject {
    pub fn of_problem(problem: &Problem, label: &str) -> Self {
        let (Problem { name, cause, .. }, own_offset) = (problem, problem.cause.offset());
        let words = problems::describe_unless_gzip(cause, "not ZIP, tar, gzip or zlib");
        let mut line = format!("{}: {words}", problems::place(label, problem));
        if let (None | Some(Offset::Entry(_)), Some(header)) = (own_offset, problem.header_offset) {
            let what = if name.is_some() { "its header is" } else { "the entries end" };
            let frame =
                if matches!(problem.header(), Some(Offset::Tar(_))) { " of the tar data" } else { "" };
            line += &format!(" ({what} at byte {header}{frame})");
        }
        let (offset, offset_in) = match own_offset.or(problem.header()) {
            Some(Offset::File(offset)) => (Some(offset), Some("file")),
            Some(Offset::Tar(offset)) => (Some(offset), Some("tar")),
            Some(Offset::Entry(offset)) => (Some(offset), Some("entry")),
            _ => (None, None),
        };
        // If the fault has ended the check, its JSON message is the whole line, with the file's name.
        let has_ended = match cause {
            Cause::Archive(Error::Gzip(_) | Error::TarDamaged { .. } | Error::TarTruncated { .. }) => false,
            Cause::Archive(_) | Cause::Io(_) | Cause::WrongFormat(_) | Cause::HeadlessTar => name.is_none(),
            _ => false,
        };
        let ((entry, entry_hex), kind) = (json::optional_name(name.as_deref()), cause.kind().name());
        let message = if has_ended { line.clone() } else { words };
        Self { entry, entry_hex, kind, message, offset, offset_in, line }
    }

    /// The fault of a file that cannot be opened, or for which no password can be had.
    pub fn unreadable(error: &anyhow::Error) -> Self {
        let line = format!("{error:#}");
        Self { kind: FaultKind::Unreadable.name(), message: line.clone(), line, ..Self::default() }
    }

    /// The fault of a file that differs from its recovery file.
    pub fn of_recovery(message: String, label: &str) -> Self {
        Self { kind: "recovery", line: format!("{label}: {message}"), message, ..Self::default() }
    }
}

/// The faults of one file that have not been printed yet.
#[derive(Default)]
pub struct Faults {
    pub is_json: bool,
    pub held: Vec<ErrorObject>,
    /// Whether some have been printed already. In JSON they have then opened the file's object and its field `errors`.
    pub has_overflowed: bool,
    /// The first error in writing to standard output.
    pub error: Option<io::Error>,
}

impl Faults {
    pub fn push(&mut self, fault: ErrorObject) {
        if self.held.len() == MAX_HELD {
            self.tell();
        }
        self.held.push(fault);
    }

    /// Prints the faults that are held, and forgets them.
    pub fn tell(&mut self) {
        if self.is_json {
            let result = screen::without_bar(|| stdio::print(|output| self.write_held(output)));
            self.error = self.error.take().or(result.err());
        } else {
            self.held.iter().for_each(|fault| say(&fault.line));
        }
        self.held.clear();
        self.has_overflowed = true;
    }

    /// Writes the held faults as elements of `errors`. The first call opens the file's object and that field.
    pub fn write_held(&self, output: &mut dyn Write) -> io::Result<()> {
        for (index, fault) in self.held.iter().enumerate() {
            let before = if index == 0 && !self.has_overflowed { r#"{"errors":["# } else { "," };
            output.write_all(before.as_bytes()).and_then(|()| json::write(output, fault))?;
        }
        Ok(())
    }
}
