//! The records at the end of an archive, which say where the central directory is and how large.
//!
//! The end record is always there. If its fields are too narrow, a ZIP64 end record and a locator precede it.

use crate::archive::Error;
use crate::bits::Fields;

pub const END64_SIGNATURE: &[u8; 4] = b"PK\x06\x06";
pub const LOCATOR_SIGNATURE: &[u8; 4] = b"PK\x06\x07";
pub const END_SIGNATURE: &[u8; 4] = b"PK\x05\x06";

pub const END64_BYTES: usize = 56;
pub const LOCATOR_BYTES: usize = 20;
pub const END_BYTES: usize = 22;

/// A version needed to extract (4.4.3).
const NEEDS_DIRECTORY_ENCRYPTION: u16 = 62;

const MAX_ENTRIES: u64 = 10_000_000;
const MAX_DIRECTORY_BYTES: u64 = 2 << 30;

/// Refuses a directory that passes the limits of the reader. The writer keeps to them as well.
pub fn check_limits(entry_count: u64, directory_bytes: u64) -> Result<(), Error> {
    if entry_count > MAX_ENTRIES {
        Err(Error::TooLarge("10,000,000 entries"))
    } else if directory_bytes > MAX_DIRECTORY_BYTES {
        Err(Error::TooLarge("2 GiB of central directory"))
    } else {
        Ok(())
    }
}

/// What the end record, or the ZIP64 end record, says about the central directory. A "disk" is a part of a
/// split archive.
pub struct EndRecord {
    pub disk: u32,
    pub directory_disk: u32,
    pub entry_count: u64,
    pub directory_bytes: u64,
    pub directory_offset: u64,
    /// The ZIP64 record has the form that goes with an encrypted directory (7.3).
    pub is_version_2: bool,
}

impl EndRecord {
    /// The end of central directory record (4.3.16), and its length with the comment.
    pub fn parse(bytes: &[u8]) -> Option<(Self, usize)> {
        Self::parse_without_comment(bytes).filter(|&(_, record_bytes)| record_bytes <= bytes.len())
    }

    /// The same, though the bytes may end before the comment does.
    pub fn parse_without_comment(bytes: &[u8]) -> Option<(Self, usize)> {
        let mut fields = Fields::after_signature(bytes, END_SIGNATURE)?;
        let end = Self {
            disk: fields.u16()?.into(),
            directory_disk: fields.u16()?.into(),
            entry_count: fields.skip(2)?.u16()?.into(),
            directory_bytes: fields.u32()?.into(),
            directory_offset: fields.u32()?.into(),
            is_version_2: false,
        };
        Some((end, END_BYTES + usize::from(fields.u16()?)))
    }

    /// The ZIP64 end of central directory record (4.3.14).
    pub fn parse_zip64(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields::after_signature(bytes, END64_SIGNATURE)?;
        Some(Self {
            is_version_2: fields.skip(10)?.u16()? >= NEEDS_DIRECTORY_ENCRYPTION,
            disk: fields.u32()?,
            directory_disk: fields.u32()?,
            entry_count: fields.skip(8)?.u64()?,
            directory_bytes: fields.u64()?,
            directory_offset: fields.u64()?,
        })
    }
}

/// The disk and offset of the ZIP64 end record, from its locator (4.3.15).
pub fn parse_locator(bytes: &[u8]) -> Option<(u32, u64)> {
    let mut fields = Fields::after_signature(bytes, LOCATOR_SIGNATURE)?;
    Some((fields.u32()?, fields.u64()?))
}

/// The whole length of the end record, ZIP64 end record or locator whose first `END_BYTES` these are.
pub fn any_end_record_bytes(bytes: &[u8]) -> Option<u64> {
    match bytes.first_chunk()? {
        // Its length field leaves out the signature and itself.
        END64_SIGNATURE => Some(Fields(bytes).skip(4)?.u64()?.saturating_add(12)),
        LOCATOR_SIGNATURE => Some(LOCATOR_BYTES as u64),
        _ => EndRecord::parse_without_comment(bytes).map(|(_, record_bytes)| record_bytes as u64),
    }
}
