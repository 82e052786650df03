//! What came of one decoder, and what all of them together mean.

use std::fmt;
use std::path::PathBuf;

use super::feature::NotCompared;
use crate::archive::printable;
use crate::files::Cause;

/// What came of asking one reference decoder. It displays as one line.
#[derive(Debug)]
#[non_exhaustive]
pub struct Opinion {
    /// The decoder's name, such as `bsdtar`.
    pub decoder: &'static str,
    /// The program that was run.
    pub program: Option<PathBuf>,
    /// The result.
    pub answer: Answer,
    /// The reason, or what the decoder said. It is safe on a terminal, and may be empty.
    pub detail: String,
}

/// The result of asking one reference decoder.
#[derive(Debug)]
#[non_exhaustive]
pub enum Answer {
    /// It gives the same bytes, for all but these entries.
    Agrees(Vec<NotCompared>),
    /// It gives other bytes.
    Differs(Difference),
    /// It takes the file for damaged.
    Refuses,
    /// It lacks the format, or a feature that the file uses.
    CannotRead,
    /// It is not on `PATH`.
    NotInstalled,
    /// It cannot be started under the limits on processes, memory or open files.
    NoResources,
    /// It gave no output for too long.
    TimedOut,
}

/// Where two decodings part.
#[derive(Debug)]
#[non_exhaustive]
pub struct Difference {
    /// The offset in all that the decoder wrote.
    pub output_offset: u64,
    /// The name of the entry, and the offset in it.
    pub entry: Option<(Vec<u8>, u64)>,
}

impl Answer {
    /// A word that never changes, such as `cannot-read`.
    pub fn name(&self) -> &'static str {
        self.words().1
    }

    /// The answer in words for people, and as a word for programs.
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

impl Opinion {
    /// The entries that an agreeing decoder did not write.
    pub fn not_compared(&self) -> &[NotCompared] {
        if let Answer::Agrees(groups) = &self.answer { groups } else { &[] }
    }
}

impl fmt::Display for Opinion {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:16} {}", self.decoder, self.answer.words().0)?;
        if let Answer::Differs(Difference { output_offset, entry }) = &self.answer {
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

/// The fault that the opinions amount to, if they do.
pub fn objection(opinions: &[Opinion]) -> Option<Cause> {
    let with =
        |is_meant: fn(&Answer) -> bool| opinions.iter().filter(move |opinion| is_meant(&opinion.answer));
    let differing: Vec<_> =
        with(|answer| matches!(answer, Answer::Differs(_))).map(|opinion| opinion.decoder).collect();
    if !differing.is_empty() {
        return Some(Cause::ReferenceDiffers(differing));
    }
    let reason = match with(|answer| matches!(answer, Answer::NoResources)).next() {
        Some(Opinion { decoder, detail, .. }) => {
            format!("confirmed it: {decoder} cannot be started for lack of resources: {detail}")
        }
        None => "on PATH could confirm it".into(),
    };
    (with(|answer| matches!(answer, Answer::Agrees(_))).count() == 0).then_some(Cause::NoReference(reason))
}
