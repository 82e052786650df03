//! Data descriptors (4.3.9), where no central header says what they should hold.

use std::io;
use std::ops::Range;

use super::super::records::{CENTRAL_SIGNATURE, DESCRIPTOR_SIGNATURE, LOCAL_SIGNATURE, MAX_DESCRIPTOR_BYTES};
use super::super::{ZipMember, ZipMethod};
use crate::archive::ReadAt;
use crate::archive::read_at::Window;
use crate::bits::Fields;

const STEP_BYTES: u64 = 64 << 10;
/// Contents can hold a false descriptor every four bytes, but the true one comes after them.
const MAX_CANDIDATES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Sums {
    pub crc32: u32,
    pub compressed_bytes: u64,
    pub size_bytes: u64,
}

impl Sums {
    pub const EMPTY: Self = Self { crc32: 0, compressed_bytes: 0, size_bytes: 0 };

    pub fn of(member: &ZipMember) -> Self {
        Self {
            crc32: member.crc32,
            compressed_bytes: member.compressed_bytes,
            size_bytes: member.entry.size_bytes,
        }
    }

    pub fn give_to(self, member: &mut ZipMember) {
        (member.crc32, member.compressed_bytes) = (self.crc32, self.compressed_bytes);
        member.entry.size_bytes = self.size_bytes;
    }
}

#[derive(Clone, Copy)]
pub struct Descriptor {
    pub sums: Sums,
    pub end_offset: u64,
}

impl Descriptor {
    /// What the bytes at `offset`, which follow any signature, say in either width. The likelier comes first.
    pub fn parse(bytes: &[u8], offset: u64) -> impl Iterator<Item = Self> {
        let is_followed = matches!(
            bytes.get(12..).and_then(<[u8]>::first_chunk),
            Some(LOCAL_SIGNATURE | CENTRAL_SIGNATURE)
        );
        [!is_followed, is_followed].into_iter().filter_map(move |is_wide| {
            let mut fields = Fields(bytes);
            let crc32 = fields.u32()?;
            let mut size = || if is_wide { fields.u64() } else { fields.u32().map(u64::from) };
            let sums = Sums { crc32, compressed_bytes: size()?, size_bytes: size()? };
            Some(Self { sums, end_offset: offset + (bytes.len() - fields.0.len()) as u64 })
        })
    }

    /// Adds it to those of one entry, of which only the latest are kept.
    pub fn add_to(self, candidates: &mut Vec<Self>) {
        if candidates.len() == MAX_CANDIDATES {
            candidates.drain(..MAX_CANDIDATES / 2);
        }
        candidates.push(self);
    }

    pub fn suits(&self, member: &ZipMember) -> bool {
        member.method != ZipMethod::STORED
            || member.is_encrypted()
            || self.sums.size_bytes == self.sums.compressed_bytes
    }

    /// Tries every place in `span`, which begins with the member's data, for a descriptor that neither a
    /// signature nor a following record marks. Empty data is left out, since any zeros would describe it.
    pub fn search(
        source: &dyn ReadAt,
        window: &mut Window,
        member: &ZipMember,
        span: Range<u64>,
    ) -> io::Result<Vec<Self>> {
        let mut found = Vec::new();
        for start in span.clone().step_by(STEP_BYTES as usize) {
            let length = (span.end - start).min(STEP_BYTES + MAX_DESCRIPTOR_BYTES) as usize;
            let bytes = window.get(source, start, length, 0)?;
            for (index, fields) in bytes.windows(8).take(STEP_BYTES as usize).enumerate() {
                let offset = start + index as u64;
                let low_bytes = u32::from_le_bytes([fields[4], fields[5], fields[6], fields[7]]);
                let signature_bytes = ((offset - span.start) as u32).wrapping_sub(low_bytes);
                if signature_bytes == 0 || signature_bytes as usize == DESCRIPTOR_SIGNATURE.len() {
                    let data_bytes = (offset - span.start).saturating_sub(signature_bytes.into());
                    let candidate = Self::parse(&bytes[index..], offset).find(|descriptor| {
                        data_bytes > 0
                            && descriptor.sums.compressed_bytes == data_bytes
                            && descriptor.suits(member)
                    });
                    candidate.into_iter().for_each(|descriptor| descriptor.add_to(&mut found));
                }
            }
        }
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_latest_candidates_are_kept() {
        let mut candidates = Vec::new();
        for end_offset in 0..1000 {
            Descriptor { sums: Sums::EMPTY, end_offset }.add_to(&mut candidates);
            assert_eq!(candidates.last().unwrap().end_offset, end_offset);
        }
        assert!((MAX_CANDIDATES / 2..=MAX_CANDIDATES).contains(&candidates.len()));
    }
}
