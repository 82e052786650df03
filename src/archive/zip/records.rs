//! The layouts of ZIP's records, and parsers for them. A parser returns `None` when the signature is
//! wrong or the bytes run out.

use super::ZipMethod;
use super::time::DosTime;
use crate::bits::Fields;

pub(super) const LOCAL_SIGNATURE: &[u8; 4] = b"PK\x03\x04";
pub(super) const DESCRIPTOR_SIGNATURE: &[u8; 4] = b"PK\x07\x08";
pub(super) const CENTRAL_SIGNATURE: &[u8; 4] = b"PK\x01\x02";
pub(super) const END64_SIGNATURE: &[u8; 4] = b"PK\x06\x06";
pub(super) const LOCATOR_SIGNATURE: &[u8; 4] = b"PK\x06\x07";
pub(super) const END_SIGNATURE: &[u8; 4] = b"PK\x05\x06";

/// What a split archive begins with, and one that turned out to fit in one part (8.5.3, 8.5.4).
pub(super) const SPAN_MARKERS: [&[u8; 4]; 2] = [DESCRIPTOR_SIGNATURE, b"PK00"];

pub(super) const LOCAL_BYTES: usize = 30;
pub(super) const CENTRAL_BYTES: usize = 46;
pub(super) const END64_BYTES: usize = 56;
pub(super) const LOCATOR_BYTES: usize = 20;
pub(super) const END_BYTES: usize = 22;
/// A local header with the longest name and extra fields.
pub(super) const MAX_LOCAL_BYTES: u64 = LOCAL_BYTES as u64 + 2 * 65_535;
pub(super) const MAX_DESCRIPTOR_BYTES: u64 = 24;
pub(super) const DESCRIPTOR_LENGTHS: [u64; 4] = [12, 16, 20, MAX_DESCRIPTOR_BYTES];

/// A version needed to extract (4.4.3).
const NEEDS_DIRECTORY_ENCRYPTION: u16 = 62;

/// In a 32-bit size or offset: the value is in a ZIP64 field.
pub(super) const SEE_ZIP64: u32 = u32::MAX;

/// General purpose bits (4.4.4).
pub(super) mod flag {
    pub const ENCRYPTED: u16 = 1;
    pub const IMPLODE_8K_WINDOW: u16 = 1 << 1;
    pub const IMPLODE_LITERAL_TREE: u16 = 1 << 2;
    pub const DESCRIPTOR: u16 = 1 << 3;
    pub const STRONG_ENCRYPTION: u16 = 1 << 6;
    pub const UTF8: u16 = 1 << 11;
}

/// Extra field identifiers (4.5.2, 4.6.1).
pub(super) mod extra {
    pub const ZIP64: u16 = 0x0001;
    pub const NTFS: u16 = 0x000a;
    pub const PKWARE_UNIX: u16 = 0x000d;
    pub const TIMESTAMP: u16 = 0x5455;
    pub const OLD_UNIX: u16 = 0x5855;
    pub const UNICODE_PATH: u16 = 0x7075;
    pub const AES: u16 = 0x9901;
    /// Padding (4.6.10).
    pub const GROWTH_HINT: u16 = 0xa220;
    /// Our own, and empty: the name is a file system's bytes, in no known encoding.
    pub const BYTE_NAME: u16 = 0x6c50;
    /// Those that writers on Unix add. The last two are Info-ZIP's for the owner.
    pub const OF_UNIX: [u16; 6] = [PKWARE_UNIX, TIMESTAMP, OLD_UNIX, BYTE_NAME, 0x7855, 0x7875];
}

/// External attributes (4.4.15): DOS bits in the low byte, a Unix `st_mode` in the high half.
pub(super) mod attribute {
    pub const DOS_FOLDER: u32 = 0x10;
    pub const MODE_MASK: u32 = 0o7777;
    pub const TYPE_MASK: u32 = 0o170_000;
    pub const FILE: u32 = 0o100_000;
    pub const FOLDER: u32 = 0o040_000;
    pub const SYMLINK: u32 = 0o120_000;
}

/// Creating systems (4.4.2).
pub(super) mod host {
    pub const DOS: u8 = 0;
    pub const UNIX: u8 = 3;
    pub const WITH_MODES: [u8; 2] = [UNIX, 19];
    /// FAT, HPFS, NTFS as PKWARE and as Info-ZIP number it, and VFAT.
    pub const WITH_BACKSLASHES: [u8; 5] = [DOS, 6, 10, 11, 14];
}

impl<'a> Fields<'a> {
    fn after_signature(bytes: &'a [u8], signature: &[u8; 4]) -> Option<Self> {
        bytes.strip_prefix(signature).map(Self)
    }

    pub fn skip(&mut self, count: usize) -> Option<&mut Self> {
        self.bytes(count).map(|_| self)
    }
}

/// The first extra field with this identifier. A malformed tail, such as zipalign's padding, ends the search.
pub(super) fn find_extra(extras: &[u8], wanted_id: u16) -> Option<Fields<'_>> {
    let mut fields = Fields(extras);
    loop {
        let (id, length) = (fields.u16()?, fields.u16()?);
        let body = fields.bytes(length.into())?;
        if id == wanted_id {
            return Some(Fields(body));
        }
    }
}

/// Replaces each saturated value by the next one in the ZIP64 field (4.5.3). Without that field
/// the values stand as they are.
pub(super) fn widen<const N: usize>(values: [u32; N], extras: &[u8]) -> Option<[u64; N]> {
    let mut wide = values.map(u64::from);
    if let Some(mut zip64) = find_extra(extras, extra::ZIP64) {
        // A local header has both sizes there even if one fits, and some writers do the like in a central one.
        let mut all = Fields(zip64.0);
        let listed =
            wide.map(|value| all.u64().filter(|&listed| [listed, SEE_ZIP64.into()].contains(&value)));
        if listed.iter().all(Option::is_some) {
            return Some(listed.map(Option::unwrap_or_default));
        }
        for value in wide.iter_mut().filter(|value| **value == SEE_ZIP64.into()) {
            *value = zip64.u64()?;
        }
    }
    Some(wide)
}

/// The local file header (4.3.7) up to its name. The central header has the same fields.
pub(super) struct Header {
    pub flags: u16,
    pub method: ZipMethod,
    pub dos_time: DosTime,
    pub crc32: u32,
    pub compressed_bytes: u32,
    pub size_bytes: u32,
    pub name_bytes: usize,
    pub extra_bytes: usize,
}

impl Header {
    pub fn parse_local(bytes: &[u8]) -> Option<Self> {
        Self::parse(&mut Fields::after_signature(bytes, LOCAL_SIGNATURE)?)
    }

    fn parse(fields: &mut Fields) -> Option<Self> {
        let _version_needed = fields.u16()?;
        Some(Self {
            flags: fields.u16()?,
            method: ZipMethod(fields.u16()?),
            dos_time: DosTime { time: fields.u16()?, date: fields.u16()? },
            crc32: fields.u32()?,
            compressed_bytes: fields.u32()?,
            size_bytes: fields.u32()?,
            name_bytes: fields.u16()?.into(),
            extra_bytes: fields.u16()?.into(),
        })
    }
}

/// The central directory header (4.3.12) up to its name.
pub(super) struct CentralHeader {
    pub host: u8,
    pub common: Header,
    pub comment_bytes: usize,
    pub disk: u16,
    pub attributes: u32,
    pub local_offset: u32,
}

impl CentralHeader {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields::after_signature(bytes, CENTRAL_SIGNATURE)?;
        Some(Self {
            host: fields.skip(1)?.u8()?,
            common: Header::parse(&mut fields)?,
            comment_bytes: fields.u16()?.into(),
            disk: fields.u16()?,
            // After the internal attributes.
            attributes: fields.skip(2)?.u32()?,
            local_offset: fields.u32()?,
        })
    }

    /// The part of a split archive in which the local header is.
    pub fn wide_disk(&self, extras: &[u8]) -> u32 {
        let values = [self.common.size_bytes, self.common.compressed_bytes, self.local_offset];
        let skipped_bytes = 8 * values.iter().filter(|&&value| value == SEE_ZIP64).count();
        let wide = || find_extra(extras, extra::ZIP64)?.skip(skipped_bytes)?.u32();
        (self.disk == u16::MAX).then(wide).flatten().unwrap_or(self.disk.into())
    }
}

/// What either end record says of the central directory.
pub(super) struct End {
    pub disk: u32,
    pub directory_disk: u32,
    pub entry_count: u64,
    pub directory_bytes: u64,
    pub directory_offset: u64,
    /// The ZIP64 record has the form that goes with an encrypted directory (7.3).
    pub is_version_2: bool,
}

impl End {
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
pub(super) fn parse_locator(bytes: &[u8]) -> Option<(u32, u64)> {
    let mut fields = Fields::after_signature(bytes, LOCATOR_SIGNATURE)?;
    Some((fields.u32()?, fields.u64()?))
}

/// Whether `bytes` begin with a data descriptor (4.3.9) of these values, in any of its four forms.
pub(super) fn is_descriptor_of(bytes: &[u8], crc32: u32, compressed_bytes: u64, size_bytes: u64) -> bool {
    let parse = |bytes, is_wide| {
        let mut fields = Fields(bytes);
        let crc32 = fields.u32()?;
        let mut size = || if is_wide { fields.u64() } else { fields.u32().map(u64::from) };
        Some((crc32, size()?, size()?))
    };
    let expected = Some((crc32, compressed_bytes, size_bytes));
    [bytes.strip_prefix(DESCRIPTOR_SIGNATURE).unwrap_or(bytes), bytes]
        .into_iter()
        .any(|bytes| parse(bytes, false) == expected || parse(bytes, true) == expected)
}
