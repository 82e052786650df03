//! Running each reference decoder on a file, and concluding from its bytes and its status.

use std::io::{self, Seek};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;
use std::{mem, thread};

use super::decoders::{Call, PROGRAMS, Program};
use super::guesses::{Comparison, Guesses, Habits};
use super::obstacles::{CheckedFile, Obstacles};
use super::opinion::{Answer, Difference, Opinion};
use super::ours;
use super::process::{DECLINED, Process, is_shortage};
use super::stretch::Positional;
use super::theirs::TheirOutput;
use crate::archive::printable_path;
use crate::files::Meter;

/// How often one decoder may be run. A run after the first tries the guesses that `Guesses` had no room for.
const MAX_RUNS: usize = 4;
/// Over a century. A deadline much further off would overflow the clock.
const MAX_TIMEOUT: Duration = Duration::from_secs(u32::MAX as u64);

/// One opinion for each decoder, whether it is installed or not.
pub fn ask(checked: &CheckedFile, timeout: Duration, meter: &Meter) -> io::Result<Vec<Opinion>> {
    let timeout = timeout.min(MAX_TIMEOUT);
    let inquiry = Inquiry { checked, obstacles: Obstacles::of(checked)?, timeout, meter };
    Ok(PROGRAMS.iter().map(|decoder| inquiry.opinion(decoder)).collect())
}

/// What the runs of all decoders on one file share.
struct Inquiry<'a> {
    checked: &'a CheckedFile<'a>,
    obstacles: Obstacles,
    timeout: Duration,
    meter: &'a Meter,
}

impl Inquiry<'_> {
    fn opinion(&self, decoder: &Program) -> Opinion {
        let mut passed_over = String::new();
        for program in decoder.installed() {
            let (answer, detail) = match (decoder.call)(self.checked.format) {
                None => (Answer::CannotRead, format!("the {} format", self.checked.format.name())),
                Some(call) => match self.obstacles.obstacle(decoder, &call) {
                    Some(obstacle) => (Answer::CannotRead, obstacle.to_owned()),
                    None => self.compare(decoder, &program, &call),
                },
            };
            if !matches!(answer, Answer::NotInstalled) {
                return Opinion { decoder: decoder.name, program: Some(program), answer, detail };
            }
            passed_over = format!("{} {detail}", printable_path(&program));
        }
        Opinion { decoder: decoder.name, program: None, answer: Answer::NotInstalled, detail: passed_over }
    }

    /// Runs the program until a guess fits or none is left. Of several differences, the one that comes latest in the
    /// output is told.
    fn compare(&self, decoder: &Program, program: &Path, call: &Call) -> (Answer, String) {
        let mut untried = vec![Habits::new()];
        let mut best = self.run(decoder, program, call, &mut untried);
        for _ in 1..MAX_RUNS {
            let Answer::Differs(earlier) = &best.0 else { break };
            if untried.is_empty() || !self.checked.is_sound {
                break;
            }
            match self.run(decoder, program, call, &mut untried) {
                (Answer::Differs(later), _) if later.output_offset <= earlier.output_offset => {}
                better @ (Answer::Differs(_) | Answer::Agrees(_) | Answer::CannotRead, _) => best = better,
                _ => break,
            }
        }
        best
    }

    /// The decoder's standard input: the file itself or, for a split archive, a pipe with all parts. That one's thread
    /// ends when the pipe is closed.
    fn input(&self) -> io::Result<Stdio> {
        let Some(parts) = self.obstacles.parts.clone() else {
            let mut file = self.checked.file.try_clone()?;
            return file.rewind().map(|()| file.into());
        };
        let (reader, mut writer) = io::pipe()?;
        thread::Builder::new().spawn(move || io::copy(&mut Positional::new(&parts)?, &mut writer))?;
        Ok(reader.into())
    }

    /// Tries the guesses in `untried`, and leaves there those that are still open.
    fn run(
        &self,
        decoder: &Program,
        program: &Path,
        call: &Call,
        untried: &mut Vec<Habits>,
    ) -> (Answer, String) {
        let started = self.input().and_then(|input| Process::start(program, &call.arguments, input));
        let theirs = match started {
            Ok(process) => TheirOutput::new(process, self.timeout),
            Err(error) if is_shortage(&error) => return (Answer::NoResources, error.to_string()),
            Err(error) => return (Answer::NotInstalled, format!("cannot be run: {error}")),
        };
        let mut guesses = Guesses::new(decoder.name, theirs, mem::take(untried), self.meter);
        let (file, format) = (self.obstacles.source(self.checked.file), self.checked.format);
        let ours =
            ours::decode(file, format, call.coverage, &mut |stretch, bytes| guesses.compare(stretch, bytes));
        if let Err(error) = &ours
            && self.checked.is_sound
            && !guesses.has_timed_out()
        {
            // Such as zeros between gzip members, which only a reader of tar passes over.
            return (Answer::CannotRead, error.to_string());
        }
        let found = guesses.finish(ours.is_ok());
        let Comparison { difference, not_compared, status, message, .. } = found;
        *untried = found.set_aside;

        let is_same = difference.is_none() && ours.is_ok();
        let has_finished = |code| code == 0 || Some(code) == decoder.warning_status;
        match (status, difference) {
            _ if message.contains(DECLINED) => (Answer::NotInstalled, "is Plica itself".into()),
            (None, Some(difference)) => (Answer::Differs(difference), message),
            (None, None) => {
                let seconds = self.timeout.as_secs();
                (Answer::TimedOut, format!("after {seconds} second{}", if seconds == 1 { "" } else { "s" }))
            }
            (Some(status), _) if is_same && status.code().is_some_and(has_finished) => {
                if found.has_met_contents || not_compared.is_empty() {
                    (Answer::Agrees(not_compared), message)
                } else {
                    let tallies: Vec<_> = not_compared.iter().map(ToString::to_string).collect();
                    (Answer::CannotRead, tallies.join(", "))
                }
            }
            (Some(status), difference) if status.success() => {
                let difference =
                    difference.unwrap_or(Difference { output_offset: found.compared_bytes, entry: None });
                let detail =
                    if ours.is_ok() { message } else { "it accepts what Plica finds damaged".into() };
                (Answer::Differs(difference), detail)
            }
            (Some(status), _) => {
                let message = if message.is_empty() { status.to_string() } else { message };
                if ours.is_ok() && !self.obstacles.rare_methods.is_empty() {
                    let methods: Vec<_> = self.obstacles.rare_methods.iter().map(String::as_str).collect();
                    (Answer::CannotRead, format!("{} ({message})", methods.join(" or ")))
                } else {
                    (Answer::Refuses, message)
                }
            }
        }
    }
}
