//! What came of one decoder, and what all of them together mean.

use std::fmt;
use std::path::PathBuf;

use plica::archive::printable;
use serde_json::{Value, json};

use super::matcher::Difference;
use crate::json;

pub enum Finding {
    Agrees,
    Differs(Difference),
    Refuses,
    CannotRead,
    NotInstalled,
    TimedOut,
}

impl Finding {
    /// For people, and for JSON.
    fn words(&self) -> (&'static str, &'static str) {
        match self {
            Self::Agrees => ("agrees", "agrees"),
            Self::Differs(_) => ("differs", "differs"),
            Self::Refuses => ("refuses", "refuses"),
            Self::CannotRead => ("cannot read this feature", "cannot-read"),
            Self::NotInstalled => ("not installed", "not-installed"),
            Self::TimedOut => ("timed out", "timed-out"),
        }
    }
}

pub struct Row {
    pub decoder: &'static str,
    pub program: Option<PathBuf>,
    pub finding: Finding,
    /// Safe on a terminal, and perhaps empty.
    pub detail: String,
}

impl Row {
    pub fn to_json(&self) -> Value {
        let mut object = json!({
            "decoder": self.decoder,
            "program": null,
            "result": self.finding.words().1,
            "offset": null,
            "entry": null,
            "message": Some(&self.detail).filter(|detail| !detail.is_empty()),
        });
        if let Some(program) = &self.program {
            object = json::with_name(object, "program", program.as_os_str().as_encoded_bytes());
        }
        if let Finding::Differs(Difference { offset, entry }) = &self.finding {
            object["offset"] = (*offset).into();
            object = entry.iter().fold(object, |object, name| json::with_name(object, "entry", name));
        }
        object
    }
}

impl fmt::Display for Row {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:16} {}", self.decoder, self.finding.words().0)?;
        if let Finding::Differs(Difference { offset, entry }) = &self.finding {
            write!(formatter, " at byte {offset}")?;
            entry.iter().try_for_each(|name| write!(formatter, " of {}", printable(name)))?;
        }
        if self.detail.is_empty() { Ok(()) } else { write!(formatter, ": {}", self.detail) }
    }
}

/// The fault that the rows amount to, if they do.
pub fn objection(rows: &[Row]) -> Option<Objection> {
    let differing = rows.iter().filter(|row| matches!(row.finding, Finding::Differs(_)));
    let names: Vec<_> = differing.map(|row| row.decoder).collect();
    if !names.is_empty() {
        Some(Objection::Differs(format!("the bytes differ from those of {}", names.join(", "))))
    } else if rows.iter().any(|row| matches!(row.finding, Finding::Agrees)) {
        None
    } else {
        Some(Objection::Unconfirmed("no independent decoder on PATH could confirm it".into()))
    }
}

/// With its message.
pub enum Objection {
    Differs(String),
    Unconfirmed(String),
}
