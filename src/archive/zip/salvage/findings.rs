//! Reporting what salvaging could not use: stretches with no header, foreign headers, and entries that no
//! directory lists.

use std::ops::Range;

use super::directories::FoundDirectory;
use super::pairing::Pairing;
use super::scan::{FoundLocal, RecordScan, Standing};
use crate::archive::damage::Finding;
use crate::archive::zip::records::LOCAL_BYTES;

pub fn findings(scan: &RecordScan, directories: &[FoundDirectory], pairings: &[Pairing]) -> Vec<Finding> {
    let mut findings: Vec<_> =
        holes(scan, directories, pairings).into_iter().map(Finding::Unreadable).collect();
    let locals: Vec<_> = scan.locals.iter().filter(|local| local.standing != Standing::Enclosed).collect();
    for run in locals.chunk_by(|left, right| left.standing == right.standing) {
        if run[0].standing == Standing::Foreign {
            let span = run[0].header.offset..span_of(run[run.len() - 1]).end.min(scan.size_bytes);
            findings.push(Finding::Foreign { span, header_count: run.len() as u64 });
        }
    }
    let entry_count = locals.iter().filter(|local| local.standing == Standing::Unlisted).count() as u64;
    findings.extend((entry_count > 0).then_some(Finding::Unlisted { entry_count }));
    findings
}

fn span_of(local: &FoundLocal) -> Range<u64> {
    local.header.offset..local.end_offset.unwrap_or(local.header.end_offset)
}

/// The stretches that no record claims, and that could have held an entry which no directory names.
fn holes(scan: &RecordScan, directories: &[FoundDirectory], pairings: &[Pairing]) -> Vec<Range<u64>> {
    let locals = scan.locals.iter().filter(|local| local.standing != Standing::Enclosed).map(span_of);
    let listed = pairings.iter().map(|pairing| {
        let record = &scan.centrals[pairing.central];
        let length =
            record.member.compressed_bytes.saturating_add(LOCAL_BYTES as u64 + record.variable_bytes);
        pairing.offset..pairing.offset.saturating_add(length).min(pairing.next_offset)
    });
    let mut spans: Vec<_> = locals.chain(listed).filter(|span| span.start < scan.size_bytes).collect();
    spans.extend(scan.centrals.iter().map(|record| record.offset..record.end_offset));
    spans.extend(scan.endings.iter().map(|ending| ending.offset..ending.end_offset));
    spans.push(scan.size_bytes..scan.size_bytes);
    spans.sort_by_key(|span| span.start);

    let complete = directories.iter().rfind(|directory| directory.is_complete);
    let (mut holes, mut offset) = (Vec::new(), complete.map_or(0, |directory| directory.offset));
    for span in spans {
        if span.start.saturating_sub(offset) > LOCAL_BYTES as u64 {
            holes.push(offset..span.start);
        }
        offset = offset.max(span.end);
    }
    holes
}
