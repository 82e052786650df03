//! Telling damage from a deliberate change, which parity alone cannot.

use std::fs::File;

use super::diagnosis::Diagnosis;
use super::error::Error;
use super::examine::Recovery;
use super::layout::MAX_SECTOR_BYTES;
use super::options::Options;
use super::protected_file::ProtectedFile;
use crate::FileFormat;
use crate::archive::tar::BLOCK_BYTES;
use crate::archive::{ReadAt, begins_as_tar};
use crate::files::{FaultKind, Verdict};

/// New contents under a checksum that fits them change at least the checksum. Less is damage that it does not cover.
const MIN_EDIT_BYTES: u64 = 4;

/// How a file stands to its recovery file, and the figures behind that.
#[derive(Debug)]
#[non_exhaustive]
pub struct Assessment {
    /// The judgement.
    pub condition: Condition,
    /// What the parity shows.
    pub diagnosis: Diagnosis,
}

/// Whether a file needs repair, and whether it should get it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Condition {
    /// It is exactly what was protected.
    Intact,
    /// It is damaged, and can be restored.
    Repairable,
    /// It has more damage than the parity can mend.
    BeyondRepair,
    /// It has little in common with what was protected.
    OtherFile,
    /// It seems to have been changed on purpose.
    OtherVersion,
}

impl Condition {
    /// A word that never changes, such as `beyond-repair`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Intact => "intact",
            Self::Repairable => "repairable",
            Self::BeyondRepair => "beyond-repair",
            Self::OtherFile => "other-file",
            Self::OtherVersion => "other-version",
        }
    }
}

/// What restoring would change in the file.
#[derive(Default)]
struct Changes {
    bytes: u64,
    /// Those of them that are not zeros, and so may be somebody's data.
    foreign_bytes: u64,
    /// Whether one of them lies in what looks like a tar header.
    touch_tar_header: bool,
}

impl ProtectedFile {
    /// Compares the file with `recovery`, and judges whether a difference is damage. That may take the file's own
    /// checks, which are run unless their `verdict` is given.
    pub fn assess(
        &self,
        recovery: &Recovery<File>,
        verdict: Option<&Verdict>,
        options: &Options,
    ) -> Result<Assessment, Error> {
        let file = &self.file;
        let (mut changes, file_bytes) = (Changes::default(), file.size_bytes().map_err(Error::Read)?);
        let is_tar_header = |block: u64| {
            let mut bytes = [0; BLOCK_BYTES];
            file.read_exact_at(&mut bytes, block * BLOCK_BYTES as u64).is_ok() && begins_as_tar(&bytes)
        };
        let diagnosis = recovery.examine(file, options, |offset, found, right| {
            let mut last_block = None;
            let present = (offset..file_bytes).zip(found.iter().zip(right));
            for (offset, (&found, _)) in present.filter(|(_, (found, right))| found != right) {
                changes.bytes += 1;
                changes.foreign_bytes += u64::from(found != 0);
                let block = offset / BLOCK_BYTES as u64;
                changes.touch_tar_header |= last_block.replace(block) != Some(block) && is_tar_header(block);
            }
        })?;
        let is_edited = || match verdict {
            Some(verdict) => changes.look_deliberate(&diagnosis, verdict),
            None => changes.look_deliberate(&diagnosis, &self.verify(options)),
        };
        let condition = if diagnosis.is_intact() {
            Condition::Intact
        } else if diagnosis.read_error.is_none() && changes.leave_little_in_common(&diagnosis) {
            Condition::OtherFile
        } else if diagnosis.read_error.is_none() && !changes.are_only_a_cut(&diagnosis) && is_edited() {
            Condition::OtherVersion
        } else if diagnosis.can_be_restored() {
            Condition::Repairable
        } else {
            Condition::BeyondRepair
        };
        Ok(Assessment { condition, diagnosis })
    }
}

impl Changes {
    fn leave_little_in_common(&self, diagnosis: &Diagnosis) -> bool {
        let common_bytes = diagnosis.found_bytes.min(diagnosis.original_bytes);
        // A small file can be rebuilt from parity alone, over any other.
        if diagnosis.can_be_restored() {
            self.foreign_bytes > common_bytes / 2
        } else {
            diagnosis.original_bytes - diagnosis.damaged_bytes < common_bytes.div_ceil(10)
        }
    }

    fn are_only_a_cut(&self, diagnosis: &Diagnosis) -> bool {
        let missing_bytes = diagnosis.original_bytes.saturating_sub(diagnosis.found_bytes);
        missing_bytes > 0
            && self.bytes == 0
            && diagnosis.damaged_bytes < missing_bytes + MAX_SECTOR_BYTES as u64
    }

    /// A file that differs and yet passes its own checks has most likely been edited.
    fn look_deliberate(&self, diagnosis: &Diagnosis, verdict: &Verdict) -> bool {
        let Diagnosis { original_bytes, found_bytes, lost_bytes, .. } = *diagnosis;
        // The contents of plain tar have no checksum, and those of encrypted ZIP cannot be checked.
        let has_only_headers_checked = verdict.format == Some(FileFormat::Tar)
            || verdict.has(&[FaultKind::Password, FaultKind::Unsupported, FaultKind::Limit]);
        match verdict.format {
            _ if verdict.is_damaged() => false,
            // Damage seldom makes a file longer, and appending to it does.
            None | Some(FileFormat::Raw) => found_bytes > original_bytes,
            _ if found_bytes != original_bytes => true,
            _ if has_only_headers_checked => self.touch_tar_header && self.bytes > 1,
            _ => self.bytes + lost_bytes >= MIN_EDIT_BYTES,
        }
    }
}
