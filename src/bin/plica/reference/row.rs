//! What came of one decoder, and what all of them together mean.

use std::fmt;
use std::path::PathBuf;

use plica::archive::printable;
use serde_json::{Value, json};

use super::feature::Tally;
use super::matcher::Difference;
use crate::json;

pub enum Finding {
    /// On all but these entries.
    Agrees(Vec<Tally>),
    Differs(Difference),
    Refuses,
    CannotRead,
    NotInstalled,
    NoResources,
    TimedOut,
}

impl Finding {
    /// For people, and for JSON.
    fn words(&self) -> (&'static str, &'static str) {
        match self {
            Self::Agrees(_) => ("agrees", "agrees"),
            Self::Differs(_) => ("differs", "differs"),
            Self::Refuses => ("refuses", "refuses"),
            Self::CannotRead => ("cannot read this feature", "cannot-read"),
            Self::NotInstalled => ("not installed", "not-installed"),
            Self::NoResources => ("cannot be started for lack of resources", "no-resources"),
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
            "not_compared": self.not_compared().iter().map(tally_to_json).collect::<Value>(),
            "message": Some(&self.detail).filter(|detail| !detail.is_empty()),
        });
        if let Some(program) = &self.program {
            object = json::with_name(object, "program", program.as_os_str().as_encoded_bytes());
        }
        if let Finding::Differs(Difference { output_offset, entry }) = &self.finding {
            object["offset"] = entry.as_ref().map_or(*output_offset, |(_, offset)| *offset).into();
            object = entry.iter().fold(object, |object, (name, _)| json::with_name(object, "entry", name));
        }
        object
    }

    fn not_compared(&self) -> &[Tally] {
        if let Finding::Agrees(tallies) = &self.finding { tallies } else { &[] }
    }
}

fn tally_to_json(tally: &Tally) -> Value {
    let object = json!({ "feature": tally.feature.words().1, "entries": tally.entry_count });
    json::with_name(object, "first_entry", &tally.first_entry)
}

impl fmt::Display for Row {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:16} {}", self.decoder, self.finding.words().0)?;
        if let Finding::Differs(Difference { output_offset, entry }) = &self.finding {
            match entry {
                Some((name, offset)) => write!(formatter, " at byte {offset} of {}", printable(name))?,
                None => write!(formatter, " at byte {output_offset}")?,
            }
        }
        for (index, tally) in self.not_compared().iter().enumerate() {
            write!(formatter, "{} {tally}", if index == 0 { "; not compared:" } else { "," })?;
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
    } else if rows.iter().any(|row| matches!(row.finding, Finding::Agrees(_))) {
        None
    } else if let Some(row) = rows.iter().find(|row| matches!(row.finding, Finding::NoResources)) {
        let (decoder, cause) = (row.decoder, &row.detail);
        Some(Objection::Unconfirmed(format!(
            "no independent decoder confirmed it: {decoder} cannot be started for lack of resources: {cause}"
        )))
    } else {
        Some(Objection::Unconfirmed("no independent decoder on PATH could confirm it".into()))
    }
}

/// With its message.
pub enum Objection {
    Differs(String),
    Unconfirmed(String),
}
