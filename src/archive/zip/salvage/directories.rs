//! Grouping central headers into directories, and telling the archive's own from those of archives within it.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::Range;

use super::by_name::{ByName, named_at};
use super::scan::{FoundEnd, FoundHeader, RecordScan, Standing};
use crate::archive::zip::records::SPAN_MARKER_BYTES;

/// DEFLATE puts five bytes before each block that it copies, which moves the headers of an archive within it.
/// They may be this far from their places, and one part in this many of their distance from the directory.
const DRIFT_BYTES: u64 = 16;
const DRIFT_DIVISOR: u64 = 256;
/// Damage can break the last directory into several. Each of this many is held against all local headers.
const MAX_LAST_DIRECTORIES: usize = 8;

/// A run of central headers with no entry between them, and the end record that follows it, if there is one.
pub struct FoundDirectory {
    pub offset: u64,
    /// Indices of its records, the highest stated offset first.
    pub records: Vec<usize>,
    /// What its stated offsets lack, at least near its end.
    pub shift_bytes: u64,
    /// It has as many records as it declares, and each ends where the next begins.
    pub is_complete: bool,
    ending: Option<FoundEnd>,
    /// Entries come after it, or it has ended and other records do.
    is_followed: bool,
}

/// Returns the archive's own directories, and marks as foreign the local headers that the others list.
pub fn own_directories(scan: &mut RecordScan) -> Vec<FoundDirectory> {
    let by_name = ByName::new(scan);
    let (mut own, mut foreign_spans) = (Vec::new(), Vec::new());
    let directories = group(scan, &by_name);
    let first_of_the_last = directories.len().saturating_sub(MAX_LAST_DIRECTORIES);
    for (index, directory) in directories.into_iter().enumerate() {
        if directory.is_foreign(scan, index >= first_of_the_last) {
            foreign_spans.push(directory.first_header_offset(scan, &by_name)..directory.offset);
        } else {
            own.push(directory);
        }
    }
    let mut start = u64::MAX;
    for local in scan.locals.iter_mut().rev().filter(|local| local.is_entry()) {
        while let Some(span) = foreign_spans.pop_if(|span| span.end > local.header.offset) {
            start = start.min(span.start);
        }
        if local.header.offset >= start {
            local.standing = Standing::Foreign;
        }
    }
    own
}

fn group(scan: &RecordScan, by_name: &ByName) -> Vec<FoundDirectory> {
    let entry_offsets: Vec<_> =
        scan.locals.iter().filter(|local| local.is_entry()).map(|local| local.header.offset).collect();
    let next_entry =
        |offset| entry_offsets.get(entry_offsets.partition_point(|&other| other < offset)).copied();
    let next_ending =
        |offset| scan.endings.get(scan.endings.partition_point(|ending| ending.offset < offset));
    let belong_together = |left: &FoundHeader, right: &FoundHeader| {
        let between = left.offset + 1..=right.offset;
        next_entry(left.offset).is_none_or(|offset| offset > right.offset)
            && next_ending(left.offset).is_none_or(|ending| {
                ending.offset > right.offset && !between.contains(&ending.directory_offset)
            })
    };
    let (mut directories, mut indices) = (Vec::new(), 0..0);
    for records in scan.centrals.chunk_by(belong_together) {
        indices = indices.end..indices.end + records.len();
        let (offset, last_offset) = (records[0].offset, records[records.len() - 1].offset);
        let (entry_offset, record_offset) =
            (next_entry(last_offset), scan.centrals.get(indices.end).map(|record| record.offset));
        let ending = next_ending(last_offset).copied().filter(|ending| {
            ending.directory_offset <= last_offset
                && entry_offset.into_iter().chain(record_offset).all(|other| ending.offset < other)
        });
        let is_followed = entry_offset.is_some()
            || ending
                .is_some_and(|ending| record_offset.is_some() || next_ending(ending.end_offset).is_some());
        let is_complete = ending.is_some_and(|ending| ending.entry_count == records.len() as u64)
            && records.iter().all(|record| scan.is_in_directory(record.end_offset));
        let records = highest_first(scan, indices.clone());
        let mut directory =
            FoundDirectory { offset, records, shift_bytes: 0, is_complete, ending, is_followed };
        directory.shift_bytes = directory.find_shift(scan, by_name);
        directories.push(directory);
    }
    directories
}

fn highest_first(scan: &RecordScan, indices: Range<usize>) -> Vec<usize> {
    let mut indices: Vec<_> = indices.collect();
    indices.sort_by_key(|&index| Reverse(scan.centrals[index].member.offset));
    indices
}

impl FoundDirectory {
    fn records<'a>(&'a self, scan: &'a RecordScan) -> impl Iterator<Item = &'a FoundHeader> {
        self.records.iter().map(|&index| &scan.centrals[index])
    }

    /// Where the data of the last entry ends.
    pub fn start_offset(&self) -> u64 {
        match self.ending {
            Some(ending) if !self.is_complete => ending.directory_offset.min(self.offset),
            _ => self.offset,
        }
    }

    fn find_shift(&self, scan: &RecordScan, by_name: &ByName) -> u64 {
        let of_record = |record: &FoundHeader| {
            // Mozilla's omni.ja has the directory first.
            if record.member.offset > self.offset && named_at(scan, record, 0).is_some() {
                return Some(0);
            }
            let index = by_name.last_before(scan, record, self.offset)?;
            Some(scan.locals[index].header.offset.wrapping_sub(record.member.offset))
        };
        let stated = self.ending.map(|ending| ending.shift_bytes);
        let is_borne_out = |&shift_bytes: &u64| {
            self.is_followed || self.records(scan).any(|record| named_at(scan, record, shift_bytes).is_some())
        };
        // With nothing to go by, its entries are taken to be gone.
        let found = || self.records(scan).find_map(of_record);
        stated.filter(is_borne_out).or_else(found).or(stated).unwrap_or(self.offset)
    }

    fn is_foreign(&self, scan: &RecordScan, may_be_last: bool) -> bool {
        let start = self.shift_bytes;
        let is_joined = scan.endings.binary_search_by_key(&start, |ending| ending.end_offset).is_ok();
        if start == 0 || start == SPAN_MARKER_BYTES || is_joined {
            return false;
        }
        self.is_followed || may_be_last && self.begins_within_an_entry(scan)
    }

    /// For the last directory. Its offsets are also shifted by a prefix, or by bytes that were put in or taken out.
    fn begins_within_an_entry(&self, scan: &RecordScan) -> bool {
        let start = self.shift_bytes;
        if start > self.offset
            || self.ending.is_some() && !self.is_complete
            || self.records(scan).all(|record| record.member.offset != 0)
        {
            return false;
        }
        // The entries from before such a change are out of place, and are found earlier in the file.
        let missed = || self.records(scan).filter(|record| named_at(scan, record, start).is_none());
        let names: HashSet<_> = missed().map(|record| record.member.name_crc32).collect();
        let checksums: HashSet<_> = missed().map(|record| record.member.crc32).collect();
        let earlier = || scan.locals.iter().filter(|local| local.is_entry() && local.header.offset < start);
        let has_room_for_a_header = earlier().all(|local| local.end_offset != Some(start));
        earlier().any(|local| {
            let member = &local.header.member;
            let is_missed = names.contains(&member.name_crc32)
                || local.end_offset.is_some() && checksums.contains(&member.crc32);
            let holds_it = local.reach_offset >= self.offset || local.header.end_offset == start;
            !is_missed && if local.is_sound { has_room_for_a_header } else { holds_it }
        })
    }

    /// Of those that it lists. A header further back is an outer entry of the same name.
    fn first_header_offset(&self, scan: &RecordScan, by_name: &ByName) -> u64 {
        let offsets = self.records(scan).filter_map(|record| {
            let offset = scan.locals[by_name.last_before(scan, record, self.offset)?].header.offset;
            let early_bytes = record.member.offset.wrapping_add(self.shift_bytes).saturating_sub(offset);
            (early_bytes <= DRIFT_BYTES + (self.offset - offset) / DRIFT_DIVISOR).then_some(offset)
        });
        offsets.min().unwrap_or(self.offset)
    }
}
