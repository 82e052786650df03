//! The data descriptor (4.3.9), which follows a member's data if the writer could not go back to its header.
//!
//! It has four forms: the signature is optional, and the sizes have four bytes or eight. Writers disagree on
//! when to use which.

use crate::bits::Fields;

pub const DESCRIPTOR_SIGNATURE: &[u8; 4] = b"PK\x07\x08";
pub const MAX_DESCRIPTOR_BYTES: u64 = 24;
pub const DESCRIPTOR_LENGTHS: [u64; 4] = [12, 16, 20, MAX_DESCRIPTOR_BYTES];

/// A member's CRC-32 and its two sizes, as a header or a descriptor states them, or as decoding finds them.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct CrcAndSizes {
    pub crc32: u32,
    pub compressed_bytes: u64,
    pub size_bytes: u64,
}

impl CrcAndSizes {
    pub const EMPTY: Self = Self { crc32: 0, compressed_bytes: 0, size_bytes: 0 };

    /// Parses the fields that follow a descriptor's signature, and returns them with their length.
    pub fn parse(bytes: &[u8], is_wide: bool) -> Option<(Self, usize)> {
        let mut fields = Fields(bytes);
        let crc32 = fields.u32()?;
        let mut size = || if is_wide { fields.u64() } else { fields.u32().map(u64::from) };
        Some((Self { crc32, compressed_bytes: size()?, size_bytes: size()? }, bytes.len() - fields.0.len()))
    }

    /// The length of the descriptor that `bytes` begin with, if it has these values in any of its four forms.
    /// The wide form is tried first, since that of an empty entry begins as the narrow one does.
    pub fn match_descriptor(self, bytes: &[u8]) -> Option<usize> {
        [(4, true), (4, false), (0, true), (0, false)].into_iter().find_map(|(signature_bytes, is_wide)| {
            let (sums, length) =
                Self::parse(bytes.strip_prefix(&DESCRIPTOR_SIGNATURE[..signature_bytes])?, is_wide)?;
            (sums == self).then_some(signature_bytes + length)
        })
    }
}
