//! Finding data descriptors (4.3.9) when no central header says what they should hold.

use std::ops::Range;

use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::records::{
    CENTRAL_SIGNATURE, CrcAndSizes, DESCRIPTOR_SIGNATURE, LOCAL_SIGNATURE, MAX_DESCRIPTOR_BYTES,
};
use crate::archive::{Error, ZipMember, ZipMethod};

const STEP_BYTES: u64 = 64 << 10;
/// Contents can hold a false descriptor every four bytes, but the true one comes after them.
const MAX_KEPT: usize = 64;

/// A claim about an entry's checksum and sizes, and about where the entry ends. It may be false.
#[derive(Clone, Copy)]
pub struct Descriptor {
    pub sums: CrcAndSizes,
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
            let (sums, length) = CrcAndSizes::parse(bytes, is_wide)?;
            Some(Self { sums, end_offset: offset + length as u64 })
        })
    }

    /// Adds it to those of one entry, of which only the latest are kept.
    pub fn add_to(self, descriptors: &mut Vec<Self>) {
        if descriptors.len() == MAX_KEPT {
            descriptors.drain(..MAX_KEPT / 2);
        }
        descriptors.push(self);
    }

    pub fn suits(&self, member: &ZipMember) -> bool {
        member.method != ZipMethod::STORED
            || member.is_encrypted()
            || self.sums.size_bytes == self.sums.compressed_bytes
    }

    /// Tries every place in `span`, which begins with the member's data, for a descriptor that neither a
    /// signature nor a following record marks. Empty data is left out, since any zeros would describe it.
    pub fn search(cache: &mut ReadCache, member: &ZipMember, span: Range<u64>) -> Result<Vec<Self>, Error> {
        let mut found = Vec::new();
        for start in span.clone().step_by(STEP_BYTES as usize) {
            let length = (span.end - start).min(STEP_BYTES + MAX_DESCRIPTOR_BYTES) as usize;
            let bytes = cache.get(start, length)?;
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
    fn only_the_latest_descriptors_are_kept() {
        let mut descriptors = Vec::new();
        for end_offset in 0..1000 {
            Descriptor { sums: CrcAndSizes::EMPTY, end_offset }.add_to(&mut descriptors);
            assert_eq!(descriptors.last().unwrap().end_offset, end_offset);
        }
        assert!((MAX_KEPT / 2..=MAX_KEPT).contains(&descriptors.len()));
    }
}
