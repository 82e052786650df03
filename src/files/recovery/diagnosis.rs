//! What comparing a file with its recovery file finds.

use std::collections::BTreeSet;
use std::io;
use std::ops::Range;

use super::layout::Grid;

const MAX_LISTED_SECTORS: usize = 1 << 16;

/// How a file stands against its recovery file. Damage is counted in whole sectors, of at most 1 KiB.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The file's size when it was protected.
    pub original_bytes: u64,
    /// Its size now.
    pub found_bytes: u64,
    /// How much of the original is wrong or missing.
    pub damaged_bytes: u64,
    /// How much of that cannot be mended.
    pub lost_bytes: u64,
    /// Where that lies, in order. Only the first 65,536 sectors are listed.
    pub lost: Vec<Range<u64>>,
    /// The first error in reading the file. What cannot be read counts as damaged.
    pub read_error: Option<io::Error>,
    /// Whether the recovery file has damage of its own, which leaves less protection.
    pub is_recovery_damaged: bool,
    /// Whether the file, cut or padded with zeros to the original's size, has the original's hash.
    pub(super) has_hash: bool,
}

impl Diagnosis {
    /// Whether the file is exactly the original, by its SHA-256.
    pub fn is_intact(&self) -> bool {
        self.has_hash && self.found_bytes == self.original_bytes && self.read_error.is_none()
    }

    /// Whether every damaged sector can be mended. Only restoring confirms the hash.
    pub fn can_be_restored(&self) -> bool {
        // Another hash with no sector to blame means a change that no checksum shows.
        self.has_hash || self.lost_bytes == 0 && (self.damaged_bytes > 0 || self.read_error.is_some())
    }
}

/// The first of the sectors that are lost, which are found in no useful order.
#[derive(Default)]
pub struct LostSectors(BTreeSet<u64>);

impl LostSectors {
    pub fn add(&mut self, offset: u64) {
        self.0.insert(offset);
        if self.0.len() > MAX_LISTED_SECTORS {
            self.0.pop_last();
        }
    }

    pub fn ranges(self, grid: &Grid) -> Vec<Range<u64>> {
        let mut ranges: Vec<_> = self.0.into_iter().map(|offset| grid.within_file(offset)).collect();
        ranges.dedup_by(|next, run| {
            let is_joined = run.end == next.start;
            if is_joined {
                run.end = next.end;
            }
            is_joined
        });
        ranges
    }
}
