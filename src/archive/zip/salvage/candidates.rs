//! Making members of the headers that were found.
//!
//! A *candidate* is a copy of a member with one header's method, checksum and sizes, and one place where its
//! data may begin. An entry whose headers agree has one, and the others are left for `trial`.

use super::pairing::Pairing;
use super::scan::{FoundHeader, FoundLocal, RecordScan, Standing};
use super::trial::Doubt;
use crate::archive::damage::Finding;
use crate::archive::zip::crypto::Encryption;
use crate::archive::zip::member::{DataStart, Placement};
use crate::archive::zip::name_match::NameMatch;
use crate::archive::zip::records::{CrcAndSizes, LOCAL_BYTES, TimeSource};
use crate::archive::{EntryKind, ZipMember, printable};

/// The members that were found, with the doubts about them and what must be reported.
#[derive(Default)]
pub struct Collected {
    /// In the order of the file. Those in doubt are as if no candidate had passed.
    pub members: Vec<ZipMember>,
    pub doubts: Vec<Doubt>,
    pub findings: Vec<Finding>,
    pub has_guessed_names: bool,
}

/// The headers that are left of one entry: the local one, the central one, or both.
struct SurvivingHeaders<'a> {
    /// A place within the entry.
    anchor_offset: u64,
    local: Option<&'a FoundLocal>,
    listed: Option<(&'a FoundHeader, &'a Pairing)>,
}

pub fn collect(scan: &RecordScan, pairings: &[Pairing]) -> Collected {
    let unlisted = scan.locals.iter().filter(|local| local.standing == Standing::Unlisted);
    let unlisted = unlisted.map(|local| SurvivingHeaders {
        anchor_offset: local.header.offset,
        local: Some(local),
        listed: None,
    });
    let listed = pairings.iter().rev().map(|pairing| {
        let (record, local) =
            (&scan.centrals[pairing.central], pairing.local.map(|index| &scan.locals[index]));
        // Bytes that are gone from before its data move the supposed start of an entry, but not its end.
        let near_end =
            pairing.offset.wrapping_add(record.member.compressed_bytes).wrapping_add(LOCAL_BYTES as u64);
        let anchor_offset =
            local.map_or(near_end.min(pairing.next_offset.saturating_sub(1)), |local| local.header.offset);
        SurvivingHeaders { anchor_offset, local, listed: Some((record, pairing)) }
    });
    let mut entries: Vec<_> = listed.chain(unlisted).collect();
    entries.sort_by_key(|entry| entry.anchor_offset);
    let header_offsets: Vec<_> =
        entries.iter().filter_map(|entry| Some(entry.local?.header.offset)).collect();

    let (mut found, mut taken_offset) = (Collected::default(), 0);
    for entry in entries {
        let earliest_offset = entry.anchor_offset + u64::from(entry.local.is_some());
        let next = header_offsets.get(header_offsets.partition_point(|&offset| offset < earliest_offset));
        let limit = next.copied().unwrap_or(scan.size_bytes);
        let Some(mut member) = entry.describe(scan, &mut found) else { continue };
        member.limit = limit;
        let candidates = entry.candidates(&member, scan);
        match candidates.first() {
            Some(candidate) if entry.is_beyond_doubt(candidate, scan) => {
                taken_offset = candidate.data_span().end.max(taken_offset);
                found.members.push(candidate.clone());
            }
            _ => {
                let placement = if entry.is_empty(scan) {
                    Placement::Found(DataStart::default())
                } else {
                    Placement::Lost(entry.loss(scan))
                };
                let fallback = without_data(member, placement);
                let (index, has_header) = (found.members.len(), entry.local.is_some());
                found.members.push(fallback.clone());
                found.doubts.push(Doubt { index, candidates, fallback, has_header, taken_offset });
            }
        }
    }
    found
}

fn without_data(mut member: ZipMember, placement: Placement) -> ZipMember {
    member.set_sums(CrcAndSizes::EMPTY);
    ZipMember { encryption: Encryption::None, placement: Some(Box::new(placement)), ..member }
}

impl SurvivingHeaders<'_> {
    fn central(&self) -> Option<&FoundHeader> {
        self.listed.map(|(record, _)| record)
    }

    /// The name, kind, mode and time. They come from the central record, unless its name looks the damaged one.
    fn describe(&self, scan: &RecordScan, found: &mut Collected) -> Option<ZipMember> {
        let mut chosen = self.central().or(self.local.map(|local| &local.header))?;
        if let (Some(central), Some(FoundLocal { header, .. })) = (self.central(), self.local)
            && central.member.match_name(header.member.stored_name()) != NameMatch::Same
        {
            let is_text = |record: &FoundHeader| {
                let name = &record.member.entry.name;
                !record.has_guessed_name && printable(name).as_bytes() == name
            };
            let is_whole = scan.is_boundary(central.end_offset);
            let other = if is_text(header) && !(is_text(central) && is_whole) {
                std::mem::replace(&mut chosen, header)
            } else {
                header
            };
            let [chosen, other] = [chosen, other].map(|record| record.member.entry.name.clone());
            found.findings.push(Finding::TwoNames { chosen, other });
        }
        found.has_guessed_names |= chosen.has_guessed_name;
        let offset = self.listed.map_or(self.anchor_offset, |(_, pairing)| pairing.offset);
        let mut member = ZipMember { offset: offset.min(scan.size_bytes), ..chosen.member.clone() };
        if let Some(local) = self.local.map(|local| &local.header.member)
            && local.time_source == TimeSource::ExtraField
            && member.time_source != TimeSource::ExtraField
        {
            (member.entry.modified, member.time_source) = (local.entry.modified, local.time_source);
        }
        Some(member)
    }

    /// Each header's account of the data, at each place where that may begin. All end within the member's limit.
    fn candidates(&self, member: &ZipMember, scan: &RecordScan) -> Vec<ZipMember> {
        let own = self.local.filter(|local| local.end_offset.is_some()).map(|local| &local.header);
        let mut accounts: Vec<_> = self.central().into_iter().chain(own).collect();
        // A header that was wiped describes an empty file, which passes any check.
        if accounts.iter().any(|record| record.member.crc32 != 0 && record.member.entry.size_bytes > 0) {
            accounts.retain(|record| record.member.entry.size_bytes > 0);
        }
        let mut candidates: Vec<ZipMember> = Vec::new();
        for record in accounts {
            let account = &record.member;
            for offset in self.data_offsets(account, member.limit, scan) {
                let start = DataStart::new(offset, account.flags, record.dos_time);
                let encryption =
                    if account.compressed_bytes == 0 { Encryption::None } else { account.encryption };
                let mut candidate = ZipMember {
                    method: account.method,
                    encryption,
                    flags: account.flags,
                    placement: Some(Box::new(Placement::Found(start))),
                    ..member.clone()
                };
                candidate.set_sums(account.sums());
                let is_new =
                    |other: &ZipMember| other.placement != candidate.placement || !agree(other, &candidate);
                if candidate.data_span().end <= member.limit && candidates.iter().all(is_new) {
                    candidates.push(candidate);
                }
            }
        }
        candidates
    }

    /// After the local header; or else so that the data ends where the next entry begins.
    fn data_offsets(&self, account: &ZipMember, limit: u64, scan: &RecordScan) -> Vec<u64> {
        let mut offsets = Vec::from_iter(self.local.map(|local| local.header.end_offset));
        if let Some((record, pairing)) = self.listed.filter(|_| !self.has_agreeing_headers(scan)) {
            let gaps = account.gaps_after();
            let is_next_credible = self.anchor_offset < pairing.next_offset && pairing.next_offset <= limit;
            let end = if is_next_credible { pairing.next_offset } else { limit };
            offsets.extend(
                gaps.iter().filter_map(|gap| end.checked_sub(*gap)?.checked_sub(account.compressed_bytes)),
            );
            offsets.push(pairing.offset.wrapping_add(LOCAL_BYTES as u64 + record.variable_bytes));
            offsets.retain(|&offset| self.local.is_none_or(|local| offset > local.header.offset));
        }
        offsets
    }

    /// The local header is borne out by its data or by the record after that, and by any central one.
    fn has_agreeing_headers(&self, scan: &RecordScan) -> bool {
        self.local.is_some_and(|local| {
            (local.is_sound || local.end_offset.is_some_and(|offset| scan.is_boundary(offset)))
                && self.central().is_none_or(|record| agree(&record.member, &local.header.member))
        })
    }

    /// Such an entry needs no trial: if it fails, no other candidate would pass.
    fn is_beyond_doubt(&self, candidate: &ZipMember, scan: &RecordScan) -> bool {
        self.has_agreeing_headers(scan)
            && self.local.is_some_and(|local| agree(candidate, &local.header.member))
    }

    /// A folder or an empty file is all in its header, if that is not a wiped one.
    fn is_empty(&self, scan: &RecordScan) -> bool {
        let says_so = |record: &FoundHeader| record.member.entry.size_bytes == 0 && record.member.crc32 == 0;
        let Some(FoundLocal { header, end_offset, .. }) = self.local else {
            return self
                .central()
                .is_some_and(|record| says_so(record) && scan.is_boundary(record.end_offset));
        };
        let leaves_no_room = |record: &FoundHeader| {
            let data_end = header.end_offset.saturating_add(record.member.compressed_bytes);
            record.member.gaps_after().iter().any(|&gap| scan.is_boundary(data_end.saturating_add(gap)))
        };
        // Stored contents that begin with zeros look like the descriptor of an empty file.
        let is_contradicted = header.member.has_descriptor()
            && self
                .central()
                .is_some_and(|record| record.member.entry.size_bytes == record.member.compressed_bytes);
        let own = (end_offset.is_some() && !is_contradicted).then_some(header);
        let mut accounts = self.central().into_iter().chain(own);
        self.central().unwrap_or(header).member.entry.kind == EntryKind::Folder
            || self.central().is_some_and(says_so) && says_so(header)
            || accounts.any(|record| says_so(record) && leaves_no_room(record))
    }

    fn loss(&self, scan: &RecordScan) -> &'static str {
        match (self.local.map(|local| local.end_offset), self.listed) {
            (None, _) => "lost: its local header is gone, and its data is gone or damaged",
            (Some(None), None) => "lost: its end, with its checksum, is cut off or damaged",
            (Some(Some(end)), None) if end > scan.size_bytes => "lost: it runs past the end of the file",
            _ => "lost: its data is damaged",
        }
    }
}

fn agree(left: &ZipMember, right: &ZipMember) -> bool {
    let is_same_coding = (left.method, left.encryption) == (right.method, right.encryption)
        && (left.flags ^ right.flags) & left.telling_flags(b"") == 0;
    left.sums() == right.sums() && (is_same_coding || left.compressed_bytes == 0)
}
