//! `plica verify --reference`: decoding a file with other programs, and comparing their bytes with ours.

mod decoders;
mod feature;
#[cfg(unix)]
mod group;
mod matcher;
mod ours;
mod pipes;
mod process;
mod records;
mod row;
mod traits;
mod window;

use std::fs::File;
use std::io::{self, Seek};
use std::mem;
use std::path::Path;
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use plica::files::Meter;

use self::decoders::{Call, DECODERS, Decoder};
#[cfg(unix)]
pub use self::group::{abandon_decoder, postpone_signal};
use self::matcher::{Difference, Ending, Habits, Matcher};
use self::ours::Positional;
pub use self::process::decline_to_be_one;
use self::process::{DECLINED, Process, is_shortage};
use self::row::Finding;
pub use self::row::{Objection, Row, objection};
use self::traits::Traits;
use crate::messages::{counted, shown};

/// Of one decoder. A run after the first tries the guesses that `Matcher` had no room for.
const MAX_RUNS: usize = 4;

/// The format of the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Gzip,
    Zlib,
    Raw,
    Adaptive,
    Tar,
    TarGz,
    Zip,
}

impl Subject {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zlib => "zlib",
            Self::Raw => "raw",
            Self::Adaptive => "adaptive",
            Self::Tar => "tar",
            Self::TarGz => "tar.gz",
            Self::Zip => "zip",
        }
    }
}

pub struct Comparison<'a> {
    pub file: &'a File,
    /// Where other parts of a split archive may be.
    pub path: Option<&'a Path>,
    pub subject: Subject,
    /// By Plica's own check.
    pub is_sound: bool,
    /// Whether Plica lacks what is needed to decode some of it.
    pub is_unsupported: bool,
    pub timeout: Duration,
    pub meter: &'a Meter,
}

impl Comparison<'_> {
    pub fn rows(&self) -> io::Result<Vec<Row>> {
        let traits = Traits::of(self)?;
        Ok(DECODERS.iter().map(|decoder| self.row(decoder, &traits)).collect())
    }

    fn row(&self, decoder: &Decoder, traits: &Traits) -> Row {
        let mut passed_over = String::new();
        for program in decoder.installed() {
            let (finding, detail) = match (decoder.call)(self.subject) {
                None => (Finding::CannotRead, format!("the {} format", self.subject.name())),
                Some(call) => match traits.obstacle(decoder, &call) {
                    Some(obstacle) => (Finding::CannotRead, obstacle.to_owned()),
                    None => self.compare(decoder, &program, &call, traits),
                },
            };
            if !matches!(finding, Finding::NotInstalled) {
                return Row { decoder: decoder.name, program: Some(program), finding, detail };
            }
            passed_over = format!("{} {detail}", shown(&program));
        }
        Row { decoder: decoder.name, program: None, finding: Finding::NotInstalled, detail: passed_over }
    }

    /// Of several differences, the one that comes latest in the output is told.
    fn compare(&self, decoder: &Decoder, program: &Path, call: &Call, traits: &Traits) -> (Finding, String) {
        let mut untried = vec![Habits::new()];
        let mut best = self.run(decoder, program, call, traits, &mut untried);
        for _ in 1..MAX_RUNS {
            let Finding::Differs(earlier) = &best.0 else { break };
            if untried.is_empty() || !self.is_sound {
                break;
            }
            match self.run(decoder, program, call, traits, &mut untried) {
                (Finding::Differs(later), _) if later.output_offset <= earlier.output_offset => {}
                better @ (Finding::Differs(_) | Finding::Agrees(_) | Finding::CannotRead, _) => best = better,
                _ => break,
            }
        }
        best
    }

    /// The file itself or, of a split archive, a pipe with all parts. Its thread ends when the pipe is closed.
    fn input(&self, traits: &Traits) -> io::Result<Stdio> {
        let Some(parts) = traits.parts.clone() else {
            let mut file = self.file.try_clone()?;
            return file.rewind().map(|()| file.into());
        };
        let (reader, mut writer) = io::pipe()?;
        thread::Builder::new().spawn(move || io::copy(&mut Positional::new(&parts)?, &mut writer))?;
        Ok(reader.into())
    }

    /// Tries the guesses in `untried`, and leaves there those that are still open.
    fn run(
        &self,
        decoder: &Decoder,
        program: &Path,
        call: &Call,
        traits: &Traits,
        untried: &mut Vec<Habits>,
    ) -> (Finding, String) {
        let started = self.input(traits).and_then(|input| Process::start(program, &call.arguments, input));
        let mut matcher = match started {
            Ok(process) => Matcher::new(decoder.name, process, mem::take(untried), self.timeout, self.meter),
            Err(error) if is_shortage(&error) => return (Finding::NoResources, error.to_string()),
            Err(error) => return (Finding::NotInstalled, format!("cannot be run: {error}")),
        };
        let ours = ours::decode(traits.source(self.file), self.subject, call.view, &mut |part, bytes| {
            matcher.compare(part, bytes)
        });
        if let Err(error) = &ours
            && self.is_sound
            && !matcher.has_timed_out()
        {
            // Such as zeros between gzip members, which only a reader of tar passes over.
            return (Finding::CannotRead, error.to_string());
        }
        let Ending { difference, compared_bytes, has_met_contents, not_compared, set_aside, status, message } =
            matcher.finish(ours.is_ok());
        *untried = set_aside;

        let is_same = difference.is_none() && ours.is_ok();
        let has_finished = |code| code == 0 || Some(code) == decoder.warning_status;
        match (status, difference) {
            _ if message.contains(DECLINED) => (Finding::NotInstalled, "is Plica itself".into()),
            (None, Some(difference)) => (Finding::Differs(difference), message),
            (None, None) => {
                (Finding::TimedOut, format!("after {}", counted(self.timeout.as_secs(), "second", "seconds")))
            }
            (Some(status), _) if is_same && status.code().is_some_and(has_finished) => {
                if has_met_contents || not_compared.is_empty() {
                    (Finding::Agrees(not_compared), message)
                } else {
                    let tallies: Vec<_> = not_compared.iter().map(ToString::to_string).collect();
                    (Finding::CannotRead, tallies.join(", "))
                }
            }
            (Some(status), difference) if status.success() => {
                let difference =
                    difference.unwrap_or(Difference { output_offset: compared_bytes, entry: None });
                let detail =
                    if ours.is_ok() { message } else { "it accepts what Plica finds damaged".into() };
                (Finding::Differs(difference), detail)
            }
            (Some(status), _) => {
                let message = if message.is_empty() { status.to_string() } else { message };
                if ours.is_ok() && !traits.rare_methods.is_empty() {
                    let methods: Vec<_> = traits.rare_methods.iter().map(String::as_str).collect();
                    (Finding::CannotRead, format!("{} ({message})", methods.join(" or ")))
                } else {
                    (Finding::Refuses, message)
                }
            }
        }
    }
}
