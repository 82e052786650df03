//! Turning entries into the bytes of ZIP's records. `records` parses them.

use std::io;

use crate::archive::zip::crypto::aes;
use crate::archive::zip::records::{
    CENTRAL_SIGNATURE, DESCRIPTOR_SIGNATURE, DosTime, END_SIGNATURE, END64_BYTES, END64_SIGNATURE,
    LOCAL_SIGNATURE, LOCATOR_SIGNATURE, NTFS_TIMES_TAG, SEE_ZIP64, attribute, extra, flag, host, ntfs_ticks,
};
use crate::archive::zip::zone::DosZone;
use crate::archive::{Entry, EntryKind, ZipMethod, invalid_input, unix_seconds};

/// Unix, and APPNOTE 6.3, which brought UTF-8 names.
const MADE_BY: u16 = (host::UNIX as u16) << 8 | 63;
const NEEDS_DEFLATE: u16 = 20;
const NEEDS_ZIP64: u16 = 45;
const NEEDS_AES: u16 = 51;
const GROWTH_HINT_SIGNATURE: u16 = 0xa028;

/// Appends integers, little-endian.
macro_rules! put {
    ($out:expr, $($value:expr),+) => {{ $($out.extend_from_slice(&$value.to_le_bytes());)+ }};
}

/// All that the local header, the descriptor and the central header say about one entry that is being
/// written.
pub struct EntryRecord {
    /// With `/` after a folder's.
    pub name: Vec<u8>,
    pub method: ZipMethod,
    pub crc32: u32,
    pub compressed_bytes: u64,
    pub size_bytes: u64,
    flags: u16,
    dos_time: DosTime,
    modified_unix_seconds: Option<i64>,
    attributes: u32,
    /// Fixed before the data is written, so that rewriting the local header keeps its length.
    has_local_zip64: bool,
    /// The local header has padding that becomes a ZIP64 field if need be.
    has_room_for_zip64: bool,
    is_bare: bool,
}

impl EntryRecord {
    /// The record of a stored entry that has no checksum yet. The contents must not outgrow the entry's size.
    /// An entry that ZIP cannot hold is refused, and its name is given back.
    pub fn new(entry: Entry, zone: DosZone) -> Result<Self, (Vec<u8>, io::Error)> {
        let Entry { mut name, kind, size_bytes, modified, mode, .. } = entry;
        let (unix_type, default_mode, dos_attributes) = match kind {
            EntryKind::File => (attribute::FILE, 0o644, 0),
            EntryKind::Folder => (attribute::FOLDER, 0o755, attribute::DOS_FOLDER),
            EntryKind::Symlink => (attribute::SYMLINK, 0o777, 0),
            EntryKind::HardLink | EntryKind::Special => {
                return Err((name, invalid_input("ZIP holds only files, folders and symbolic links")));
            }
        };
        if kind == EntryKind::Folder {
            name.push(b'/');
        }
        if name.len() > u16::MAX.into() {
            return Err((name, io::Error::other("the name is longer than the 65535 bytes that ZIP allows")));
        }
        let modified_unix_seconds = modified.map(unix_seconds);
        Ok(Self {
            flags: if !name.is_ascii() && str::from_utf8(&name).is_ok() { flag::UTF8 } else { 0 },
            name,
            method: ZipMethod::STORED,
            crc32: 0,
            compressed_bytes: 0,
            size_bytes,
            dos_time: modified_unix_seconds.map_or(DosTime::MIN, |seconds| DosTime::new(seconds, zone)),
            modified_unix_seconds,
            attributes: (unix_type | mode.unwrap_or(default_mode) & attribute::MODE_MASK) << 16
                | dos_attributes,
            has_local_zip64: size_bytes >= SEE_ZIP64.into(),
            has_room_for_zip64: false,
            is_bare: false,
        })
    }

    /// Declares a file's data encrypted with AES-256, in the form AE-2. A link's target stays as open as
    /// its name: bsdtar would take the encrypted bytes for the target.
    pub fn use_aes(&mut self) {
        if self.is_file() {
            self.flags |= flag::ENCRYPTED;
            self.has_local_zip64 = self.stored_bytes() >= SEE_ZIP64.into();
        }
    }

    /// Keeps the contents from being compressed, and drops the exact time, which would take an extra field.
    pub fn make_bare(&mut self) {
        (self.is_bare, self.modified_unix_seconds) = (true, None);
    }

    /// Not every reader inflates the target of a link.
    pub fn may_deflate(&self) -> bool {
        self.is_file() && !self.is_bare
    }

    pub fn is_encrypted(&self) -> bool {
        self.flags & flag::ENCRYPTED != 0
    }

    /// The length of the data if the contents are not compressed.
    pub fn stored_bytes(&self) -> u64 {
        self.size_bytes.saturating_add(if self.is_encrypted() { aes::OVERHEAD_BYTES } else { 0 })
    }

    /// AE-2 leaves the checksum out, because it would give away short contents.
    fn shown_crc32(&self) -> u32 {
        if self.is_encrypted() { 0 } else { self.crc32 }
    }

    /// Moves the checksum and sizes from the local header to a descriptor after the data.
    pub fn use_descriptor(&mut self) {
        self.flags |= flag::DESCRIPTOR;
        // Java expects a wide descriptor exactly when a size does not fit in 32 bits.
        self.has_local_zip64 = self.size_bytes > u32::MAX.into();
    }

    /// For contents of unknown size, whose local header will be rewritten.
    pub fn keep_room_for_zip64(&mut self) {
        self.has_room_for_zip64 = true;
    }

    fn is_file(&self) -> bool {
        self.attributes >> 16 & attribute::TYPE_MASK == attribute::FILE
    }

    /// Appends the local header (4.3.7).
    pub fn put_local_header(&self, out: &mut Vec<u8>) {
        let (crc32, sizes) = match self.flags & flag::DESCRIPTOR {
            0 => (self.shown_crc32(), [self.size_bytes, self.compressed_bytes]),
            _ => (0, [0, 0]),
        };
        let is_zip64 = self.has_local_zip64
            || self.has_room_for_zip64 && sizes.iter().any(|&size| size >= SEE_ZIP64.into());
        let (narrow, wide) = match is_zip64 {
            true => ([SEE_ZIP64; 2], &sizes[..]),
            false => (sizes.map(narrow), &[][..]),
        };
        out.extend_from_slice(LOCAL_SIGNATURE);
        let extra_length_at = self.put_common(out, crc32, narrow, is_zip64);
        self.put_name_and_extras(out, wide, self.has_room_for_zip64, extra_length_at);
    }

    /// Appends the data descriptor (4.3.9).
    pub fn put_descriptor(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(DESCRIPTOR_SIGNATURE);
        put!(out, self.shown_crc32());
        match (u32::try_from(self.compressed_bytes), u32::try_from(self.size_bytes)) {
            (Ok(compressed), Ok(size)) if !self.has_local_zip64 => put!(out, compressed, size),
            _ => put!(out, self.compressed_bytes, self.size_bytes),
        }
    }

    /// Appends the central header (4.3.12).
    pub fn put_central_header(&self, out: &mut Vec<u8>, local_offset: u64) {
        let values = [self.size_bytes, self.compressed_bytes, local_offset];
        // All three or none: with only some, unzip 6.0 takes a size of exactly 0xffffffff for a marker.
        let is_zip64 = values.iter().any(|&value| value >= SEE_ZIP64.into());
        let ([size, compressed, offset], wide) =
            if is_zip64 { ([SEE_ZIP64; 3], &values[..]) } else { (values.map(narrow), &[][..]) };
        out.extend_from_slice(CENTRAL_SIGNATURE);
        put!(out, MADE_BY);
        let extra_length_at =
            self.put_common(out, self.shown_crc32(), [size, compressed], is_zip64 || self.has_local_zip64);
        // No comment, disk 0, no internal attributes.
        put!(out, 0u16, 0u16, 0u16, self.attributes, offset);
        self.put_name_and_extras(out, wide, false, extra_length_at);
    }

    /// Returns where the length of the extra fields goes.
    fn put_common(
        &self,
        out: &mut Vec<u8>,
        crc32: u32,
        [size, compressed]: [u32; 2],
        is_zip64: bool,
    ) -> usize {
        let (version_needed, method) = match (self.is_encrypted(), is_zip64) {
            (true, _) => (NEEDS_AES, ZipMethod::AES),
            (false, true) => (NEEDS_ZIP64, self.method),
            (false, false) => (NEEDS_DEFLATE, self.method),
        };
        put!(out, version_needed, self.flags, method.0, self.dos_time.time, self.dos_time.date);
        put!(out, crc32, compressed, size, self.name.len() as u16, 0u16);
        out.len() - 2
    }

    fn put_name_and_extras(
        &self,
        out: &mut Vec<u8>,
        zip64_values: &[u64],
        keeps_room: bool,
        extra_length_at: usize,
    ) {
        out.extend_from_slice(&self.name);
        let start = out.len();
        if !zip64_values.is_empty() {
            put!(out, extra::ZIP64, size_of_val(zip64_values) as u16);
            zip64_values.iter().for_each(|value| put!(out, value));
        } else if keeps_room {
            put!(out, extra::GROWTH_HINT, 16u16, GROWTH_HINT_SIGNATURE, 12u16, 0u32, 0u64);
        }
        if let Some(seconds) = self.modified_unix_seconds {
            if let Ok(seconds) = i32::try_from(seconds) {
                // The flag says that only the time of last change follows.
                put!(out, extra::TIMESTAMP, 5u16, 1u8, seconds);
            } else if let Some(ticks) = ntfs_ticks(seconds) {
                put!(out, extra::NTFS, 32u16, 0u32, NTFS_TIMES_TAG, 24u16, ticks, ticks, ticks);
            }
        }
        if self.flags & flag::UTF8 == 0 && !self.name.is_ascii() {
            put!(out, extra::BYTE_NAME, 0u16);
        }
        if self.is_encrypted() {
            put!(out, extra::AES, 7u16, aes::AE_2, aes::VENDOR, aes::WRITTEN_STRENGTH as u8, self.method.0);
        }
        let extra_bytes = (out.len() - start) as u16;
        out[extra_length_at..][..2].copy_from_slice(&extra_bytes.to_le_bytes());
    }
}

/// Appends the end records (4.3.14 to 4.3.16) to a central directory that will be written at `offset`.
pub fn put_end(directory: &mut Vec<u8>, entry_count: u64, offset: u64) {
    let directory_bytes = directory.len() as u64;
    let narrow_count = u16::try_from(entry_count).unwrap_or(u16::MAX);
    if narrow_count == u16::MAX || directory_bytes.max(offset) >= SEE_ZIP64.into() {
        directory.extend_from_slice(END64_SIGNATURE);
        // The record's length leaves out its first twelve bytes.
        put!(directory, END64_BYTES as u64 - 12, MADE_BY, NEEDS_ZIP64, 0u32, 0u32);
        put!(directory, entry_count, entry_count, directory_bytes, offset);
        directory.extend_from_slice(LOCATOR_SIGNATURE);
        put!(directory, 0u32, offset + directory_bytes, 1u32);
    }
    directory.extend_from_slice(END_SIGNATURE);
    put!(directory, 0u16, 0u16, narrow_count, narrow_count, narrow(directory_bytes), narrow(offset), 0u16);
}

fn narrow(value: u64) -> u32 {
    u32::try_from(value).unwrap_or(SEE_ZIP64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::ZipMember;
    use crate::archive::zip::records::{
        CENTRAL_BYTES, CentralHeader, LOCAL_BYTES, LocalHeader, NameDecoder, widen,
    };

    const EDGES: [u64; 5] = [7, 0xffff_fffe, 0xffff_ffff, 0x1_0000_0000, 5 << 40];

    fn record(size_bytes: u64, compressed_bytes: u64) -> EntryRecord {
        let entry = Entry { size_bytes, ..Entry::new("a", EntryKind::File) };
        EntryRecord { compressed_bytes, ..EntryRecord::new(entry, DosZone::Utc).unwrap() }
    }

    #[test]
    fn central_sizes_and_offsets_survive_around_4_gib() {
        for size in EDGES {
            for compressed in EDGES {
                for offset in EDGES {
                    let mut bytes = Vec::new();
                    record(size, compressed).put_central_header(&mut bytes, offset);
                    let header = CentralHeader::parse(&bytes).unwrap();
                    assert_eq!(
                        header.common.extra_bytes > 0,
                        size.max(compressed).max(offset) >= 0xffff_ffff
                    );
                    let extras = &bytes[CENTRAL_BYTES + 1..];
                    let member =
                        ZipMember::from_central(&header, b"a", extras, &mut NameDecoder::new(None)).unwrap();
                    assert_eq!(
                        (member.entry.size_bytes, member.compressed_bytes, member.offset),
                        (size, compressed, offset)
                    );
                }
            }
        }
    }

    #[test]
    fn local_sizes_survive_around_4_gib() {
        for size in EDGES {
            let mut bytes = Vec::new();
            record(size, size - 1).put_local_header(&mut bytes);
            let header = LocalHeader::parse_local(&bytes).unwrap();
            let sizes = widen([header.size_bytes, header.compressed_bytes], &bytes[LOCAL_BYTES + 1..]);
            assert_eq!(sizes, Some([size, size - 1]));
        }
    }

    #[test]
    fn room_kept_in_a_local_header_takes_any_sizes() {
        let lengths = EDGES.map(|size| {
            let (mut record, mut bytes) = (record(0, 0), Vec::new());
            record.keep_room_for_zip64();
            (record.size_bytes, record.compressed_bytes) = (size - 1, size);
            record.put_local_header(&mut bytes);
            let header = LocalHeader::parse_local(&bytes).unwrap();
            let sizes = widen([header.size_bytes, header.compressed_bytes], &bytes[LOCAL_BYTES + 1..]);
            assert_eq!(sizes, Some([size - 1, size]));
            bytes.len()
        });
        assert_eq!(lengths, [LOCAL_BYTES + 21; 5]);
    }

    #[test]
    fn a_descriptor_is_wide_only_when_a_size_needs_it() {
        for (size, compressed, length) in [(0xffff_ffff, 9, 16), (1 << 32, 9, 24), (0xffff_fff0, 1 << 32, 24)]
        {
            let (mut record, mut bytes) = (record(size, compressed), Vec::new());
            record.use_descriptor();
            record.put_descriptor(&mut bytes);
            assert_eq!(bytes.len(), length);
        }
    }
}
