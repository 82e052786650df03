//! Deciding which of the local headers that no central header lists are entries, and which are foreign.

use super::directories::FoundDirectory;
use super::pairing::Pairing;
use super::scan::{RecordScan, Standing};

pub fn set_aside_foreign(scan: &mut RecordScan, directories: &[FoundDirectory], pairings: &[Pairing]) {
    left_out_of_a_complete_directory(scan, directories, pairings);
    within_damaged_entries(scan, directories);
}

/// Those are deleted entries, or lie within others.
fn left_out_of_a_complete_directory(
    scan: &mut RecordScan,
    directories: &[FoundDirectory],
    pairings: &[Pairing],
) {
    let Some(directory) = directories.last().filter(|directory| directory.is_complete) else { return };
    // The listings of the last directory come first.
    let offsets = pairings.iter().take(directory.records.len()).map(|pairing| pairing.offset);
    let span = offsets.min().unwrap_or(directory.offset)..directory.offset;
    for local in &mut scan.locals {
        if local.standing == Standing::Unlisted && span.contains(&local.header.offset) {
            local.standing = Standing::Foreign;
        }
    }
}

/// An entry that has lost bytes also claims what follows it. But those entries run on, one after another,
/// beyond its end or into the archive's directory, which the entries of an archive within it cannot.
fn within_damaged_entries(scan: &mut RecordScan, directories: &[FoundDirectory]) {
    let mut run_ends = vec![0; scan.locals.len()];
    for (index, local) in scan.locals.iter().enumerate().rev().filter(|(_, local)| local.is_entry()) {
        let end = local.end_offset.unwrap_or(local.header.end_offset);
        let meets_directory = directories.binary_search_by_key(&end, |directory| directory.offset).is_ok();
        run_ends[index] = match scan.local_at(end) {
            _ if meets_directory || local.standing == Standing::Listed => u64::MAX,
            Some(next) => run_ends[next].max(end),
            None => end,
        };
    }
    let (mut reach_offset, mut unbounded_data_offset) = (0, None);
    for (local, run_end) in scan.locals.iter_mut().zip(run_ends).filter(|(local, _)| local.is_entry()) {
        // With its descriptor lost an entry claims nothing, but its data may begin as an archive.
        if unbounded_data_offset == Some(local.header.offset) && run_end != u64::MAX {
            reach_offset = run_end;
        }
        if run_end <= reach_offset {
            local.standing = Standing::Foreign;
        } else {
            reach_offset = local.reach_offset;
            unbounded_data_offset = local.end_offset.is_none().then_some(local.header.end_offset);
        }
    }
}
