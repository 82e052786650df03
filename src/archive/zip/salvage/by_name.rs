//! Finding a local header by the name in a central header. Names are compared by their CRC-32.

use super::scan::{FoundHeader, RecordScan};

/// An index of the local headers that may be entries. Its keys are the name's CRC-32, the offset and the
/// header's index in the scan, in sorted order.
pub struct ByName(Vec<(u32, u64, usize)>);

impl ByName {
    pub fn new(scan: &RecordScan) -> Self {
        let entries = scan.locals.iter().enumerate().filter(|(_, local)| local.is_entry());
        let mut keys: Vec<_> = entries
            .map(|(index, local)| (local.header.member.name_crc32, local.header.offset, index))
            .collect();
        keys.sort_unstable();
        Self(keys)
    }

    /// The nearest header with the record's name, unless it has another checksum.
    pub fn last_before(&self, scan: &RecordScan, record: &FoundHeader, offset: u64) -> Option<usize> {
        let name_crc32 = record.member.name_crc32;
        let &(found, _, index) =
            self.0[..self.0.partition_point(|&key| key < (name_crc32, offset, 0))].last()?;
        let local = &scan.locals[index];
        let agrees = local.end_offset.is_none() || local.header.member.crc32 == record.member.crc32;
        (found == name_crc32 && agrees).then_some(index)
    }
}

/// The header at the record's offset, if it has the record's name.
pub fn named_at(scan: &RecordScan, record: &FoundHeader, shift_bytes: u64) -> Option<usize> {
    let index = scan.local_at(record.member.offset.wrapping_add(shift_bytes))?;
    (scan.locals[index].header.member.name_crc32 == record.member.name_crc32).then_some(index)
}
