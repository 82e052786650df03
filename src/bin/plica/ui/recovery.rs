//! Opening a file and its recovery file, and putting their state into words, for `protect`, `repair` and `verify`.
//!
//! A recovery file, `FILE.rec`, holds checksums and parity from which damage to `FILE` can be mended.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result, bail};
use plica::files::recovery::{self, Assessment, Condition, Diagnosis, ProtectedFile, Recovery};

use super::messages::{bail_usage, counted, joined, remark, say, shown};
use crate::io::input::is_standard_stream;

/// The advice for a file that cannot be repaired.
pub const OTHER_WAYS: &str = "of a ZIP or tar archive, `plica extract --salvage` gets what is left";
const MAX_SHOWN_RANGES: usize = 4;

/// The name of the recovery file of `path`.
pub fn label(path: &Path) -> String {
    shown(recovery::path_for(path))
}

/// Opens a file that has, or is to get, a recovery file.
pub fn open_protected(path: &Path) -> Result<ProtectedFile> {
    let not_a_file = ErrorKind::InvalidInput;
    match if is_standard_stream(path) { Err(not_a_file.into()) } else { ProtectedFile::open(path) } {
        Err(error) if error.kind() == ErrorKind::IsADirectory => {
            bail!("{}: is a folder; `plica create --protect` makes a protected archive of one", shown(path))
        }
        Err(error) if error.kind() == not_a_file => {
            bail_usage!("only a regular file can have a recovery file, which is kept beside it")
        }
        result => result.with_context(|| shown(path)),
    }
}

/// The recovery file of `path`, if anything has its name.
pub fn open_recovery(path: &Path) -> Option<Result<Recovery<File>>> {
    Some((!is_standard_stream(path)).then(|| recovery::open_for(path))??.with_context(|| label(path)))
}

/// Mentions `plica repair` if the file that a command has failed on has a recovery file.
pub fn suggest_repair(path: &Path) {
    if let Some(Ok(_)) = open_recovery(path) {
        let (name, recovery) = (shown(path), label(path));
        remark(format_args!("{name}: if it is damaged, `plica repair` may restore it from {recovery}"));
    }
}

/// Warns if the recovery file is itself damaged. The advice is right only for a file that is intact or restored.
pub fn warn_of_own_damage(diagnosis: &Diagnosis, path: &Path) {
    if diagnosis.is_recovery_damaged {
        say(format_args!("{}: is itself damaged; `plica protect --force` writes it anew", label(path)));
    }
}

/// Words for the file's condition and what to do about it, to follow its name.
pub fn describe(Assessment { condition, diagnosis, .. }: &Assessment, path: &Path) -> String {
    let (recovery, damage) = (label(path), damage(diagnosis));
    let renew = "`plica protect --force` protects the file as it is now";
    let restore = ", and `plica repair --force` puts back what was protected";
    let advice = format!("{renew}{}", if diagnosis.can_be_restored() { restore } else { "" });
    match condition {
        Condition::Intact => format!("matches {recovery}, so there is nothing to repair"),
        Condition::Repairable => format!("{damage}; `plica repair` can restore it from {recovery}"),
        Condition::OtherFile if diagnosis.is_recovery_damaged && !diagnosis.can_be_restored() => {
            format!("{recovery} is itself too damaged to use, or belongs to another file; {OTHER_WAYS}")
        }
        Condition::OtherFile => {
            format!("{recovery} belongs to another file, or nearly all of this one has changed; {advice}")
        }
        Condition::OtherVersion => {
            format!(
                "seems changed on purpose, not damaged, so {recovery} is for an older version of it; {advice}"
            )
        }
        _ => format!("{damage}; {} with {recovery}; {OTHER_WAYS}", loss(diagnosis)),
    }
}

/// Words for how the file differs from what was protected.
pub fn damage(diagnosis: &Diagnosis) -> String {
    let Diagnosis { original_bytes, found_bytes, damaged_bytes, .. } = *diagnosis;
    let amount = |bytes: u64| (bytes > 0).then(|| counted(bytes, "byte"));
    let parts = joined([
        amount(damaged_bytes).map(|bytes| format!("damage within {bytes}")),
        amount(original_bytes.saturating_sub(found_bytes)).map(|bytes| bytes + " missing from the end"),
        amount(found_bytes.saturating_sub(original_bytes)).map(|bytes| bytes + " added at the end"),
        diagnosis.read_error.as_ref().map(|error| format!("places that cannot be read ({error})")),
    ]);
    if parts.is_empty() { "other contents than were protected".into() } else { parts }
}

/// Words for the damage that cannot be repaired.
fn loss(Diagnosis { lost, lost_bytes, .. }: &Diagnosis) -> String {
    if lost.is_empty() {
        return "no sector's checksum shows where, so it is beyond repair".into();
    }
    let shown = &lost[..lost.len().min(MAX_SHOWN_RANGES)];
    let ranges: Vec<_> = shown.iter().map(|range| format!("{} to {}", range.start, range.end - 1)).collect();
    let shown_bytes: u64 = shown.iter().map(|range| range.end - range.start).sum();
    let more = if shown_bytes < *lost_bytes { " and more" } else { "" };
    format!("{} (at {}{more}) are beyond repair", counted(*lost_bytes, "byte"), ranges.join(", "))
}
