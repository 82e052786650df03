//! Finding the local header that belongs to each central header, when any field of either may be wrong.

use std::collections::HashMap;

use super::by_name::{ByName, named_at};
use super::directories::FoundDirectory;
use super::scan::{FoundHeader, FoundLocal, RecordScan, Standing};
use crate::archive::zip::name_match::NameMatch;

/// One name is at most this many times as long in another code page, or with doubled separators.
const MAX_NAME_GROWTH: usize = 4;

/// A central header of one of the archive's own directories, and the local header that was found for it. Both
/// are indices into the scan.
pub struct Pairing {
    pub central: usize,
    pub local: Option<usize>,
    /// Where the local header is, or would be by the entries after it.
    pub offset: u64,
    /// The same for the entry that is listed as the next in the file.
    pub next_offset: u64,
}

/// A key by which two headers can still be matched if the name, or else the checksum, is damaged. The pair of
/// numbers is the DOS date and time.
#[derive(PartialEq, Eq, Hash)]
enum Likeness {
    Checksum(u32, [u16; 2]),
    Name(u32, [u16; 2]),
    /// Enough only for a header whose entry leads directly to a record of this archive.
    NameAlone(u32),
}

fn likenesses(FoundHeader { member, dos_time, .. }: &FoundHeader) -> [Likeness; 3] {
    let time = [dos_time.date, dos_time.time];
    [
        Likeness::Name(member.name_crc32, time),
        Likeness::Checksum(member.crc32, time),
        Likeness::NameAlone(member.name_crc32),
    ]
}

/// Pairs every header of the directories. No local header is given to two central ones.
pub fn pair(scan: &mut RecordScan, directories: &[FoundDirectory]) -> Vec<Pairing> {
    let (by_name, mut pairings) = (ByName::new(scan), Vec::new());
    for (number, directory) in directories.iter().rev().enumerate() {
        // From the back, since the shift is known next to the directory, and changes at each place of damage.
        let (mut shift_bytes, mut next_offset) = (directory.shift_bytes, directory.start_offset());
        for &central in &directory.records {
            let record = &scan.centrals[central];
            let is_free = |&index: &usize| scan.locals[index].standing != Standing::Listed;
            let in_place = named_at(scan, record, shift_bytes);
            // An archive that was added to can still hold its older directory.
            if number > 0 && in_place.is_some_and(|index| !is_free(&index)) {
                continue;
            }
            let mut offset = record.member.offset.wrapping_add(shift_bytes);
            let elsewhere = |offset| by_name.last_before(scan, record, offset).filter(is_free);
            let local = in_place
                .filter(is_free)
                .or_else(|| elsewhere(next_offset.min(directory.offset)))
                .or_else(|| elsewhere(directory.offset))
                .or_else(|| {
                    scan.local_at(offset)
                        .filter(is_free)
                        .filter(|&index| resembles(&scan.locals[index], record))
                });
            if let Some(index) = local {
                offset = scan.locals[index].header.offset;
                shift_bytes = offset.wrapping_sub(record.member.offset);
                scan.locals[index].standing = Standing::Listed;
            }
            pairings.push(Pairing { central, local, offset, next_offset });
            next_offset = offset;
        }
    }
    pair_the_rest(scan, &mut pairings);
    pairings
}

/// An empty entry resembles too many, unless no other record can have its header.
fn resembles(local: &FoundLocal, record: &FoundHeader) -> bool {
    let (own, listed) = (&local.header.member, &record.member);
    // Any number of short records may point at one long name.
    let is_comparable = own.stored_name().len() <= MAX_NAME_GROWTH * listed.stored_name().len();
    listed.crc32 != 0 && own.crc32 == listed.crc32
        || is_comparable && listed.match_name(own.stored_name()) != NameMatch::Other
}

fn pair_the_rest(scan: &mut RecordScan, pairings: &mut [Pairing]) {
    let mut free: HashMap<_, Vec<_>> = HashMap::new();
    for (index, local) in
        scan.locals.iter().enumerate().filter(|(_, local)| local.standing == Standing::Unlisted)
    {
        let is_listed = |index: usize| scan.locals[index].standing == Standing::Listed;
        let is_in_line = local
            .end_offset
            .is_some_and(|end| scan.is_in_directory(end) || scan.local_at(end).is_some_and(is_listed));
        for likeness in likenesses(&local.header) {
            if is_in_line || !matches!(likeness, Likeness::NameAlone(_)) {
                free.entry(likeness).or_default().push(index);
            }
        }
    }
    for kind in 0..3 {
        for pairing in pairings.iter_mut().filter(|pairing| pairing.local.is_none()) {
            let Some(indices) = free.get_mut(&likenesses(&scan.centrals[pairing.central])[kind]) else {
                continue;
            };
            pairing.local = std::iter::from_fn(|| indices.pop())
                .find(|&index| scan.locals[index].standing == Standing::Unlisted);
            if let Some(index) = pairing.local {
                scan.locals[index].standing = Standing::Listed;
                pairing.offset = scan.locals[index].header.offset;
            }
        }
    }
}
