//! Where `verify` and recovery files meet.

use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::Result;
use plica::files::ExtractOptions;
use serde_json::{Value, json};

use super::check::{Findings, check};
use super::fault::Fault;
use super::faults::Audience;
use super::kind::Kind;
use crate::input::{Input, is_standard_stream};
use crate::messages::say;
use crate::progress;
use crate::recovery::{self, Assessment, Condition, OwnChecks, Protected};
use crate::reference::Subject;
use crate::zip_input::ZipArguments;

pub struct Comparison {
    condition: Condition,
    damaged_bytes: u64,
    lost_bytes: u64,
    is_recovery_damaged: bool,
}

impl Comparison {
    pub fn to_json(&self) -> Value {
        json!({
            "state": match self.condition {
                Condition::Intact => "intact",
                Condition::Repairable => "repairable",
                Condition::BeyondRepair => "beyond-repair",
                Condition::OtherFile => "other-file",
                Condition::OtherVersion => "other-version",
            },
            "damaged_bytes": self.damaged_bytes,
            "lost_bytes": self.lost_bytes,
            "recovery_file_damaged": self.is_recovery_damaged,
        })
    }
}

/// Compares a checked file with its recovery file, if it has one. Trouble with that one alone is only a warning.
pub fn compare(
    path: &Path,
    threads: NonZeroUsize,
    hides_bar: bool,
    findings: &mut Findings,
) -> Option<Comparison> {
    let recovery = recovery::open(path).filter(|_| !is_standard_stream(path))?;
    let compare = || -> Result<Comparison> {
        let (recovery, protected) = (recovery?, Protected::open(path)?);
        let assessment = progress::watch(hides_bar, |meter| {
            Assessment::new(&protected, &recovery, &recovery::options(threads, meter))
        })?;
        let (condition, diagnosis) = (assessment.condition(|| summary(findings)), &assessment.diagnosis);
        if findings.format.is_none() && summary(findings) == OwnChecks::None {
            findings.faults.take();
            findings.content_bytes = diagnosis.found_bytes;
        }
        if condition != Condition::Intact {
            findings.faults.push(Fault::of_whole(
                Kind::Recovery,
                assessment.describe(condition),
                &protected.label,
            ));
        } else if summary(findings) == OwnChecks::Fail {
            say(format_args!(
                "{}: had its faults when it was protected, so they cannot be repaired",
                protected.label
            ));
        }
        assessment.recovery_warning().into_iter().filter(|_| condition == Condition::Intact).for_each(say);
        let (damaged_bytes, lost_bytes) = (diagnosis.damaged_bytes, diagnosis.lost_bytes);
        Ok(Comparison {
            condition,
            damaged_bytes,
            lost_bytes,
            is_recovery_damaged: diagnosis.is_recovery_damaged,
        })
    };
    compare().inspect_err(|error| say(format_args!("{error:#}; the recovery file was not used"))).ok()
}

/// Checks a file as `verify` does.
pub fn own_checks(path: &Path, threads: NonZeroUsize) -> OwnChecks {
    let mut findings = Findings::new(Audience::Nobody);
    let result = progress::watch(false, |meter| {
        let mut options = ExtractOptions::default();
        (options.threads, options.meter) = (threads, meter.clone());
        let input = Input::open_compressed(path)?;
        check(input, path, &ZipArguments::unattended(), &options, &mut findings)
    });
    result.err().iter().for_each(|error| findings.faults.push(Fault::of_file(error)));
    summary(&findings)
}

fn summary(findings: &Findings) -> OwnChecks {
    let has = |kinds: &[Kind]| findings.faults.has(|kind| kinds.contains(&kind));
    match findings.format {
        None if has(&[Kind::UnknownFormat, Kind::Unreadable]) => OwnChecks::None,
        _ if findings.faults.has(Kind::shows_damage) => OwnChecks::Fail,
        None | Some(Subject::Raw) => OwnChecks::None,
        Some(Subject::Tar) => OwnChecks::PassOnHeaders,
        _ if has(&[Kind::Password, Kind::Unsupported, Kind::Limit]) => OwnChecks::PassOnHeaders,
        _ => OwnChecks::Pass,
    }
}
