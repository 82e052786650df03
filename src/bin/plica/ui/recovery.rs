//! Recovery files in words, for `protect`, `repair` and `verify`.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result, bail};
use plica::files::recovery::{self, Assessment, Condition, Diagnosis, ProtectedFile, Recovery};

use super::messages::{UsageError, counted, remark, say, shown};
use crate::io::input::is_standard_stream;

pub const OTHER_WAYS: &str = "of a ZIP or tar archive, `plica extract --salvage` gets what is left";
const MAX_SHOWN_RANGES: usize = 4;

/// The name of the recovery file of `path`.
pub fn label(path: &Path) -> String {
    shown(recovery::path_for(path))
}

pub fn open_protected(path: &Path) -> Result<ProtectedFile> {
    match if is_standard_stream(path) {
        Err(ErrorKind::InvalidInput.into())
    } else {
        ProtectedFile::open(path)
    } {
        Err(error) if error.kind() == ErrorKind::IsADirectory => {
            bail!("{}: is a folder; `plica create --protect` makes a protected archive of one", shown(path))
        }
        Err(error) if error.kind() == ErrorKind::InvalidInput => {
            bail!(UsageError("only a regular file can have a recovery file, which is kept beside it".into()))
        }
        result => result.with_context(|| shown(path)),
    }
}

/// The recovery file of `path`, if anything has its name.
pub fn open_recovery(path: &Path) -> Option<Result<Recovery<File>>> {
    Some((!is_standard_stream(path)).then(|| recovery::open_for(path))??.with_context(|| label(path)))
}

/// For a file that a command has failed on.
pub fn suggest_repair(path: &Path) {
    if let Some(Ok(_)) = open_recovery(path) {
        remark(format_args!(
            "{}: if it is damaged, `plica repair` may restore it from {}",
            shown(path),
            label(path)
        ));
    }
}

/// For a file that is intact, or has been restored.
pub fn warn_of_own_damage(diagnosis: &Diagnosis, path: &Path) {
    if diagnosis.is_recovery_damaged {
        say(format_args!("{}: is itself damaged; `plica protect --force` writes it anew", label(path)));
    }
}

/// A sentence that follows the name of the file at `path`, with what to do about it.
pub fn describe(Assessment { condition, diagnosis, .. }: &Assessment, path: &Path) -> String {
    let (recovery, damage) = (label(path), damage(diagnosis));
    let renew = "`plica protect --force` protects the file as it is now";
    let or_restore = if diagnosis.can_be_restored() {
        ", and `plica repair --force` puts back what was protected"
    } else {
        ""
    };
    match condition {
        Condition::Intact => format!("matches {recovery}, so there is nothing to repair"),
        Condition::Repairable => format!("{damage}; `plica repair` can restore it from {recovery}"),
        Condition::OtherFile if diagnosis.is_recovery_damaged && !diagnosis.can_be_restored() => {
            format!("{recovery} is itself too damaged to use, or belongs to another file; {OTHER_WAYS}")
        }
        Condition::OtherFile => {
            format!(
                "{recovery} belongs to another file, or nearly all of this one has changed; {renew}{or_restore}"
            )
        }
        Condition::OtherVersion => format!(
            "seems changed on purpose, not damaged, so {recovery} is for an older version of it; {renew}{or_restore}"
        ),
        _ => format!("{damage}; {} with {recovery}; {OTHER_WAYS}", loss(diagnosis)),
    }
}

pub fn damage(diagnosis: &Diagnosis) -> String {
    let Diagnosis { original_bytes, found_bytes, damaged_bytes, .. } = *diagnosis;
    let bytes = |count: u64| counted(count, "byte", "bytes");
    let parts = [
        (damaged_bytes > 0).then(|| format!("damage within {}", bytes(damaged_bytes))),
        (found_bytes < original_bytes)
            .then(|| format!("{} missing from the end", bytes(original_bytes - found_bytes))),
        (found_bytes > original_bytes)
            .then(|| format!("{} added at the end", bytes(found_bytes - original_bytes))),
        diagnosis.read_error.as_ref().map(|error| format!("places that cannot be read ({error})")),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    if parts.is_empty() { "other contents than were protected".into() } else { parts.join(", ") }
}

fn loss(Diagnosis { lost, lost_bytes, .. }: &Diagnosis) -> String {
    if lost.is_empty() {
        return "no sector's checksum shows where, so it is beyond repair".into();
    }
    let shown = &lost[..lost.len().min(MAX_SHOWN_RANGES)];
    let ranges: Vec<_> = shown.iter().map(|range| format!("{} to {}", range.start, range.end - 1)).collect();
    let shown_bytes: u64 = shown.iter().map(|range| range.end - range.start).sum();
    let more = if shown_bytes < *lost_bytes { " and more" } else { "" };
    format!("{} (at {}{more}) are beyond repair", counted(*lost_bytes, "byte", "bytes"), ranges.join(", "))
}
