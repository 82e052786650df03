//! Telling damage from a deliberate change, which parity alone cannot, and putting the result in words.

use std::fs::File;

use anyhow::Result;
use plica::archive::{ReadAt, begins_as_tar};
use plica::files::recovery::{Diagnosis, Options, Recovery};

use super::{OTHER_WAYS, Protected};
use crate::archive::TAR_BLOCK_BYTES;
use crate::messages::counted;

const MAX_SECTOR_BYTES: u64 = 1024;
/// New contents under a checksum that fits them change at least the checksum. Less is damage that it does not cover.
const MIN_EDIT_BYTES: u64 = 4;
const MAX_SHOWN_RANGES: usize = 4;

/// What the file's own format says of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OwnChecks {
    Fail,
    /// Its checksums cover its contents, and pass.
    Pass,
    /// Its headers are sound, and its contents cannot be checked: plain tar, or encrypted ZIP.
    PassOnHeaders,
    /// It is in none of the formats.
    None,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Intact,
    Repairable,
    BeyondRepair,
    OtherFile,
    OtherVersion,
}

pub struct Assessment<'a> {
    protected: &'a Protected,
    pub diagnosis: Diagnosis,
    /// Bytes of the file that restoring would change.
    changed_bytes: u64,
    /// Those of them that are not zeros, and so may be somebody's data.
    foreign_bytes: u64,
    /// Whether one of them lies in what looks like a tar header.
    is_tar_header_changed: bool,
}

impl<'a> Assessment<'a> {
    pub fn new(protected: &'a Protected, recovery: &Recovery<File>, options: &Options) -> Result<Self> {
        let (mut changed_bytes, mut foreign_bytes, mut is_tar_header_changed) = (0, 0, false);
        let is_tar_header = |block: u64| {
            let mut bytes = [0; TAR_BLOCK_BYTES];
            protected.file.read_exact_at(&mut bytes, block * TAR_BLOCK_BYTES as u64).is_ok()
                && begins_as_tar(&bytes)
        };
        let diagnosis = recovery.examine(&protected.file, options, |offset, found, right| {
            let mut last_block = None;
            let present = (offset..protected.metadata.len()).zip(found.iter().zip(right));
            for (offset, (&found, _)) in present.filter(|(_, (found, right))| found != right) {
                changed_bytes += 1;
                foreign_bytes += u64::from(found != 0);
                let block = offset / TAR_BLOCK_BYTES as u64;
                is_tar_header_changed |= last_block.replace(block) != Some(block) && is_tar_header(block);
            }
        });
        let diagnosis = diagnosis.map_err(|error| protected.explain(error, &protected.label))?;
        Ok(Self { protected, diagnosis, changed_bytes, foreign_bytes, is_tar_header_changed })
    }

    /// `own_checks` is called only if its answer matters.
    pub fn condition(&self, own_checks: impl FnOnce() -> OwnChecks) -> Condition {
        if self.diagnosis.is_intact() {
            Condition::Intact
        } else if self.diagnosis.read_error.is_none() && self.has_little_in_common() {
            Condition::OtherFile
        } else if self.diagnosis.read_error.is_none() && !self.is_only_cut() && self.is_edited(own_checks()) {
            Condition::OtherVersion
        } else if self.diagnosis.can_be_restored() {
            Condition::Repairable
        } else {
            Condition::BeyondRepair
        }
    }

    fn has_little_in_common(&self) -> bool {
        let diagnosis = &self.diagnosis;
        let common_bytes = diagnosis.found_bytes.min(diagnosis.original_bytes);
        // A small file can be rebuilt from parity alone, over any other.
        if diagnosis.can_be_restored() {
            self.foreign_bytes > common_bytes / 2
        } else {
            diagnosis.original_bytes - diagnosis.damaged_bytes < common_bytes.div_ceil(10)
        }
    }

    fn is_only_cut(&self) -> bool {
        let missing_bytes = self.diagnosis.original_bytes.saturating_sub(self.diagnosis.found_bytes);
        missing_bytes > 0
            && self.changed_bytes == 0
            && self.diagnosis.damaged_bytes < missing_bytes + MAX_SECTOR_BYTES
    }

    fn is_edited(&self, own_checks: OwnChecks) -> bool {
        let Diagnosis { original_bytes, found_bytes, lost_bytes, .. } = self.diagnosis;
        match own_checks {
            OwnChecks::Fail => false,
            OwnChecks::Pass => {
                found_bytes != original_bytes || self.changed_bytes + lost_bytes >= MIN_EDIT_BYTES
            }
            OwnChecks::PassOnHeaders => {
                found_bytes != original_bytes || self.is_tar_header_changed && self.changed_bytes > 1
            }
            // Damage seldom makes a file longer, and appending to it does.
            OwnChecks::None => found_bytes > original_bytes,
        }
    }

    /// A sentence that follows the file's name, with what to do about it.
    pub fn describe(&self, condition: Condition) -> String {
        let (diagnosis, recovery) = (&self.diagnosis, &self.protected.recovery_label);
        let renew = "`plica protect --force` protects the file as it is now";
        let or_restore = if diagnosis.can_be_restored() {
            ", and `plica repair --force` puts back what was protected"
        } else {
            ""
        };
        match condition {
            Condition::Intact => format!("matches {recovery}, so there is nothing to repair"),
            Condition::Repairable => {
                format!("{}; `plica repair` can restore it from {recovery}", self.damage())
            }
            Condition::BeyondRepair => {
                format!("{}; {} with {recovery}; {OTHER_WAYS}", self.damage(), self.loss())
            }
            Condition::OtherFile if diagnosis.is_recovery_damaged && !diagnosis.can_be_restored() => {
                format!("{recovery} is itself too damaged to use, or belongs to another file; {OTHER_WAYS}")
            }
            Condition::OtherFile => format!(
                "{recovery} belongs to another file, or nearly all of this one has changed; {renew}{or_restore}"
            ),
            Condition::OtherVersion => format!(
                "seems changed on purpose, not damaged, so {recovery} is for an older version of it; {renew}{or_restore}"
            ),
        }
    }

    pub fn damage(&self) -> String {
        let Diagnosis { original_bytes, found_bytes, damaged_bytes, .. } = self.diagnosis;
        let bytes = |count: u64| counted(count, "byte", "bytes");
        let parts = [
            (damaged_bytes > 0).then(|| format!("damage within {}", bytes(damaged_bytes))),
            (found_bytes < original_bytes)
                .then(|| format!("{} missing from the end", bytes(original_bytes - found_bytes))),
            (found_bytes > original_bytes)
                .then(|| format!("{} added at the end", bytes(found_bytes - original_bytes))),
            self.diagnosis.read_error.as_ref().map(|error| format!("places that cannot be read ({error})")),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        if parts.is_empty() { "other contents than were protected".into() } else { parts.join(", ") }
    }

    fn loss(&self) -> String {
        let Diagnosis { lost, lost_bytes, .. } = &self.diagnosis;
        if lost.is_empty() {
            return "no sector's checksum shows where, so it is beyond repair".into();
        }
        let ranges: Vec<_> = lost
            .iter()
            .take(MAX_SHOWN_RANGES)
            .map(|range| format!("{} to {}", range.start, range.end - 1))
            .collect();
        let shown_bytes: u64 = lost.iter().take(MAX_SHOWN_RANGES).map(|range| range.end - range.start).sum();
        let more = if shown_bytes < *lost_bytes { " and more" } else { "" };
        format!(
            "{} (at {}{more}) are beyond repair",
            counted(*lost_bytes, "byte", "bytes"),
            ranges.join(", ")
        )
    }

    /// For a file that is intact, or has been restored.
    pub fn recovery_warning(&self) -> Option<String> {
        let recovery = &self.protected.recovery_label;
        (self.diagnosis.is_recovery_damaged)
            .then(|| format!("{recovery}: is itself damaged; `plica protect --force` writes it anew"))
    }
}
