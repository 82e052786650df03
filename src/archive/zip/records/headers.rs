//! The two headers of a member: the local one before its data, and the central one in the directory.

use super::descriptor::{CrcAndSizes, DESCRIPTOR_SIGNATURE};
use super::end::{END_SIGNATURE, END64_SIGNATURE};
use super::extra_fields::{SEE_ZIP64, extra, find_extra, widen};
use super::method::ZipMethod;
use super::time::DosTime;
use crate::bits::Fields;

pub const LOCAL_SIGNATURE: &[u8; 4] = b"PK\x03\x04";
pub const CENTRAL_SIGNATURE: &[u8; 4] = b"PK\x01\x02";

/// What a split archive begins with, and one that turned out to fit in one part (8.5.3, 8.5.4).
pub const SPAN_MARKERS: [&[u8; 4]; 2] = [DESCRIPTOR_SIGNATURE, b"PK00"];
pub const SPAN_MARKER_BYTES: u64 = 4;

/// Whether `head` begins as a ZIP archive without a prefix does: with a local header, a span marker or, if the
/// archive is empty, one of the two end records. It takes four bytes to tell.
pub fn begins_as_zip(head: &[u8]) -> bool {
    let mut signatures = [LOCAL_SIGNATURE, END_SIGNATURE, END64_SIGNATURE].into_iter().chain(SPAN_MARKERS);
    signatures.any(|signature| head.starts_with(signature))
}

pub const LOCAL_BYTES: usize = 30;
pub const CENTRAL_BYTES: usize = 46;

/// A local header with the longest name and extra fields.
pub const MAX_LOCAL_BYTES: u64 = LOCAL_BYTES as u64 + 2 * 65_535;

/// General purpose bits (4.4.4).
pub mod flag {
    pub const ENCRYPTED: u16 = 1;
    pub const IMPLODE_8K_WINDOW: u16 = 1 << 1;
    pub const IMPLODE_LITERAL_TREE: u16 = 1 << 2;
    pub const DESCRIPTOR: u16 = 1 << 3;
    pub const STRONG_ENCRYPTION: u16 = 1 << 6;
    pub const UTF8: u16 = 1 << 11;
}

/// External attributes (4.4.15): DOS bits in the low byte, a Unix `st_mode` in the high half.
pub mod attribute {
    pub const DOS_FOLDER: u32 = 0x10;
    pub const MODE_MASK: u32 = 0o7777;
    pub const TYPE_MASK: u32 = 0o170_000;
    pub const FILE: u32 = 0o100_000;
    pub const FOLDER: u32 = 0o040_000;
    pub const SYMLINK: u32 = 0o120_000;
}

/// Creating systems (4.4.2).
pub mod host {
    pub const DOS: u8 = 0;
    pub const UNIX: u8 = 3;
    pub const WITH_MODES: [u8; 2] = [UNIX, 19];
    /// FAT, HPFS, NTFS as PKWARE and as Info-ZIP number it, and VFAT.
    pub const WITH_BACKSLASHES: [u8; 5] = [DOS, 6, 10, 11, 14];
}

/// The fixed fields of a local file header (4.3.7). The name and the extra fields follow them. A central
/// header has all of these fields too.
pub struct LocalHeader {
    pub flags: u16,
    pub method: ZipMethod,
    pub dos_time: DosTime,
    pub crc32: u32,
    pub compressed_bytes: u32,
    pub size_bytes: u32,
    pub name_bytes: usize,
    pub extra_bytes: usize,
}

impl LocalHeader {
    pub fn parse_local(bytes: &[u8]) -> Option<Self> {
        Self::parse(&mut Fields::after_signature(bytes, LOCAL_SIGNATURE)?)
    }

    /// The length of the local header with its name and extra fields. The data follows it.
    pub fn local_bytes(&self) -> usize {
        LOCAL_BYTES + self.name_bytes + self.extra_bytes
    }

    /// The checksum and the true sizes. `None` if the ZIP64 field among `extras` is too short.
    pub fn sums(&self, extras: &[u8]) -> Option<CrcAndSizes> {
        let [size_bytes, compressed_bytes] = widen([self.size_bytes, self.compressed_bytes], extras)?;
        Some(CrcAndSizes { crc32: self.crc32, compressed_bytes, size_bytes })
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

/// The fixed fields of a central directory header (4.3.12). The name, the extra fields and a comment follow
/// them.
pub struct CentralHeader {
    pub host: u8,
    pub common: LocalHeader,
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
            common: LocalHeader::parse(&mut fields)?,
            comment_bytes: fields.u16()?.into(),
            disk: fields.u16()?,
            // After the internal attributes.
            attributes: fields.skip(2)?.u32()?,
            local_offset: fields.u32()?,
        })
    }

    /// The length of the header with its name and extra fields. The comment follows it.
    pub fn central_bytes(&self) -> usize {
        CENTRAL_BYTES + self.common.name_bytes + self.common.extra_bytes
    }

    /// The part of a split archive in which the local header is.
    pub fn wide_disk(&self, extras: &[u8]) -> u32 {
        let values = [self.common.size_bytes, self.common.compressed_bytes, self.local_offset];
        let skipped_bytes = 8 * values.iter().filter(|&&value| value == SEE_ZIP64).count();
        let wide = || find_extra(extras, extra::ZIP64)?.skip(skipped_bytes)?.u32();
        (self.disk == u16::MAX).then(wide).flatten().unwrap_or(self.disk.into())
    }
}
