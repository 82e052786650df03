//! Finding a local header by the name in a central record.

use super::scan::{Record, Scan};

/// The local headers that may be entries, in the order of their names and then of the file.
pub struct ByName(Vec<(u32, u64, usize)>);

impl ByName {
    pub fn new(scan: &Scan) -> Self {
        let entries = scan.locals.iter().enumerate().filter(|(_, local)| local.is_entry());
        let mut keys: Vec<_> = entries
            .map(|(index, local)| (local.header.member.name_crc32, local.header.offset, index))
            .collect();
        keys.sort_unstable();
        Self(keys)
    }

    /// The nearest header with the record's name, unless it has another checksum.
    pub fn last_before(&self, scan: &Scan, record: &Record, offset: u64) -> Option<usize> {
        let name_crc32 = record.member.name_crc32;
        let &(found, _, index) =
            self.0[..self.0.partition_point(|&key| key < (name_crc32, offset, 0))].last()?;
        let local = &scan.locals[index];
        let agrees = local.end_offset.is_none() || local.header.member.crc32 == record.member.crc32;
        (found == name_crc32 && agrees).then_some(index)
    }
}

/// The header at the record's offset, if it has the record's name.
pub fn named_at(scan: &Scan, record: &Record, shift_bytes: u64) -> Option<usize> {
    let index = scan.local_at(record.member.offset.wrapping_add(shift_bytes))?;
    (scan.locals[index].header.member.name_crc32 == record.member.name_crc32).then_some(index)
}
