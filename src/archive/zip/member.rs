//! An entry as the central directory describes it.

use std::ops::Range;

use super::crypto::Encryption;
use super::local::Placement;
use super::names::NameDecoder;
use super::records::{CentralHeader, attribute, flag, host, widen};
use super::{ZipMethod, time};
use crate::archive::{Entry, EntryKind};

/// An [`Entry`] together with how a ZIP archive stores it.
#[derive(Clone, Debug)]
pub struct ZipMember {
    pub(super) entry: Entry,
    pub(super) method: ZipMethod,
    pub(super) encryption: Encryption,
    pub(super) flags: u16,
    pub(super) crc32: u32,
    pub(super) compressed_bytes: u64,
    /// The CRC-32 of the undecoded name, for comparison with the local header's.
    pub(super) name_crc32: u32,
    /// Where the local header is in the source.
    pub(super) offset: u64,
    /// Where the next member or the directory begins. Nothing of this member may lie there or beyond.
    pub(super) limit: u64,
    /// What salvaging found out. The local header is then not read again.
    pub(super) placement: Option<Box<Placement>>,
}

impl ZipMember {
    /// `None` if the ZIP64 field is too short. The offset is as stated, and the limit is not set.
    pub(super) fn new(
        header: &CentralHeader,
        raw_name: &[u8],
        extras: &[u8],
        names: &mut NameDecoder,
    ) -> Option<Self> {
        let common = &header.common;
        let [size_bytes, compressed_bytes, offset] =
            widen([common.size_bytes, common.compressed_bytes, header.local_offset], extras)?;
        let mut name = names.decode(header, raw_name, extras);
        let (kind, mode) = kind_and_mode(header, name.ends_with(b"/"), size_bytes);
        while name.pop_if(|byte| *byte == b'/').is_some() {}
        let (encryption, method) = Encryption::of(common, extras);
        Some(Self {
            entry: Entry {
                name,
                kind,
                size_bytes,
                modified: time::modified(common.dos_time, extras),
                mode,
                owner: None,
            },
            method,
            // Some writers flag folders and empty files too, and store nothing for them.
            encryption: if compressed_bytes == 0 { Encryption::None } else { encryption },
            flags: common.flags,
            crc32: common.crc32,
            compressed_bytes,
            name_crc32: crc32fast::hash(raw_name),
            offset,
            limit: 0,
            placement: None,
        })
    }

    /// The name, kind, size, time and mode.
    pub fn entry(&self) -> &Entry {
        &self.entry
    }

    /// How the contents are compressed.
    pub fn method(&self) -> ZipMethod {
        self.method
    }

    /// The length of the contents as stored.
    pub fn compressed_bytes(&self) -> u64 {
        self.compressed_bytes
    }

    /// Where the local header begins. The parts of a split archive count as one file.
    pub fn header_offset(&self) -> u64 {
        self.offset
    }

    /// The recorded CRC-32 of the contents. Under AES encryption it is often left as zero.
    pub fn crc32(&self) -> u32 {
        self.crc32
    }

    /// Whether the contents need a password.
    pub fn is_encrypted(&self) -> bool {
        self.encryption != Encryption::None
    }

    /// Of a member that salvaging has placed; otherwise empty.
    pub(super) fn data_span(&self) -> Range<u64> {
        match self.placement.as_deref() {
            Some(Placement::Found(start)) => start.offset..start.offset.saturating_add(self.compressed_bytes),
            _ => 0..0,
        }
    }

    /// Some writers use another code page or separator in the local header than in the central one.
    pub(super) fn has_local_name(&self, local_name: &[u8]) -> bool {
        fn skeleton(name: &[u8]) -> impl Iterator<Item = &u8> {
            name.iter().filter(|byte| byte.is_ascii() && !b"/\\".contains(byte))
        }
        crc32fast::hash(local_name) == self.name_crc32 || skeleton(local_name).eq(skeleton(&self.entry.name))
    }

    /// Stricter: separators are in the same places, and other letters differ only if the code pages can.
    pub(super) fn has_equal_local_name(&self, local_name: &[u8]) -> bool {
        let name = &self.entry.name[..];
        let are_both_utf8 = str::from_utf8(local_name).is_ok()
            && [name, &[name, b"/"].concat()].map(crc32fast::hash).contains(&self.name_crc32);
        let components = |name: &[u8]| -> Vec<Vec<u8>> {
            let parts = name.split(|byte| b"/\\".contains(byte)).filter(|part| !part.is_empty());
            parts
                .map(|part| part.iter().copied().filter(|byte| are_both_utf8 || byte.is_ascii()).collect())
                .collect()
        };
        crc32fast::hash(local_name) == self.name_crc32 || components(local_name) == components(name)
    }

    /// The flags that change what a reader makes of this member. Writers let the others differ.
    pub(super) fn telling_flags(&self, local_name: &[u8]) -> u16 {
        let when = |condition: bool, flags: u16| if condition { flags } else { 0 };
        when(self.compressed_bytes > 0, flag::ENCRYPTED | flag::STRONG_ENCRYPTION)
            | when(self.method == ZipMethod::IMPLODE, flag::IMPLODE_8K_WINDOW | flag::IMPLODE_LITERAL_TREE)
            | when(!local_name.is_ascii() && crc32fast::hash(local_name) == self.name_crc32, flag::UTF8)
    }
}

fn kind_and_mode(header: &CentralHeader, ends_in_slash: bool, size_bytes: u64) -> (EntryKind, Option<u32>) {
    // Other systems leave zero or junk where Unix has its mode.
    let unix_mode = if host::WITH_MODES.contains(&header.host) { header.attributes >> 16 } else { 0 };
    let mode = (unix_mode != 0).then_some(unix_mode & attribute::MODE_MASK);
    let unix_type = unix_mode & attribute::TYPE_MASK;
    let is_marked_folder =
        unix_type == attribute::FOLDER || unix_type == 0 && header.attributes & attribute::DOS_FOLDER != 0;
    if ends_in_slash || is_marked_folder && size_bytes == 0 {
        // A file's mode on a folder would lock its contents in.
        (EntryKind::Folder, mode.filter(|mode| unix_type == attribute::FOLDER || mode & 0o100 != 0))
    } else if unix_type == attribute::SYMLINK {
        (EntryKind::Symlink, mode)
    } else {
        // Including the FIFO that Info-ZIP records when it reads standard input.
        (EntryKind::File, mode)
    }
}
