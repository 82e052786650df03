//! The faults of one file, as text or JSON. A few are held until its verdict; more than that are told as they come.

use std::io::{self, Write};

use plica::archive::{Error, printable};
use plica::files::{Cause, Offset, Problem};
use serde::Serialize;

use crate::io::stdio;
use crate::ui::messages::say;
use crate::ui::{json, problems, screen};

const MAX_HELD: usize = 1000;

/// One fault, with the fields of its JSON object.
#[derive(Default, Serialize)]
pub struct Fault {
    entry: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    entry_hex: Option<String>,
    kind: &'static str,
    message: String,
    offset: Option<u64>,
    offset_in: Option<&'static str>,
    /// For standard error.
    #[serde(skip)]
    line: String,
}

impl Fault {
    pub fn of_problem(problem: &Problem, label: &str) -> Self {
        let (Problem { name, cause, .. }, own_offset) = (problem, problem.cause.offset());
        let words = problems::words(cause, "not ZIP, tar, gzip or zlib");
        let mut line = match name {
            Some(name) => format!("{label}: {}: {words}", printable(name)),
            None => format!("{label}: {words}"),
        };
        if let (None | Some(Offset::Entry(_)), Some(header)) = (own_offset, problem.header_offset) {
            let what = if name.is_some() { "its header is" } else { "the entries end" };
            let frame =
                if matches!(problem.header(), Some(Offset::Tar(_))) { " of the tar data" } else { "" };
            line += &format!(" ({what} at byte {header}{frame})");
        }
        let (offset, offset_in) = match own_offset.or(problem.header()) {
            Some(Offset::File(offset)) => Some((offset, "file")),
            Some(Offset::Tar(offset)) => Some((offset, "tar")),
            Some(Offset::Entry(offset)) => Some((offset, "entry")),
            _ => None,
        }
        .unzip();
        // The message of a fault that has ended the check names the file.
        let has_ended = match cause {
            Cause::Archive(Error::Gzip(_) | Error::TarDamaged { .. } | Error::TarTruncated { .. }) => false,
            Cause::Archive(_) | Cause::Io(_) | Cause::WrongFormat(_) | Cause::HeadlessTar => name.is_none(),
            _ => false,
        };
        let ((entry, entry_hex), kind) = (json::optional_name(name.as_deref()), cause.kind().name());
        Self {
            entry,
            entry_hex,
            kind,
            message: if has_ended { line.clone() } else { words },
            offset,
            offset_in,
            line,
        }
    }

    pub fn of_file(kind: &'static str, message: String, line: String) -> Self {
        Self { kind, message, line, ..Self::default() }
    }
}

#[derive(Default)]
pub struct Faults {
    pub is_json: bool,
    pub held: Vec<Fault>,
    /// Whether some have been told. In JSON the file's object has then been begun.
    pub has_overflowed: bool,
    /// Standard output has failed.
    pub error: Option<io::Error>,
}

impl Faults {
    pub fn push(&mut self, fault: Fault) {
        if self.held.len() == MAX_HELD {
            self.tell();
        }
        self.held.push(fault);
    }

    /// Tells those that are held.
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

    /// Adds them to the field `errors`, with which it begins the file's object if need be.
    pub fn write_held(&self, output: &mut dyn Write) -> io::Result<()> {
        for (index, fault) in self.held.iter().enumerate() {
            let before = if index == 0 && !self.has_overflowed { r#"{"errors":["# } else { "," };
            write!(output, "{before}{}", json::text(fault))?;
        }
        Ok(())
    }
}
