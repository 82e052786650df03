//! An entry as the central directory describes it.

use super::records::{CentralHeader, attribute, flag, host, widen};
use super::{ZipMethod, names, time};
use crate::archive::{Entry, EntryKind};

/// An [`Entry`] together with how a ZIP archive stores it.
#[derive(Clone, Debug)]
pub struct ZipMember {
    pub(super) entry: Entry,
    pub(super) method: ZipMethod,
    flags: u16,
    pub(super) crc32: u32,
    pub(super) compressed_bytes: u64,
    /// The CRC-32 of the undecoded name, for comparison with the local header's.
    pub(super) name_crc32: u32,
    /// Where the local header is in the file, any prefix included.
    pub(super) offset: u64,
    /// Where the next member or the directory begins. Nothing of this member may lie there or beyond.
    pub(super) limit: u64,
}

impl ZipMember {
    /// `None` if the ZIP64 field is too short. The limit is left for the caller to set.
    pub(super) fn new(
        header: &CentralHeader,
        raw_name: &[u8],
        extras: &[u8],
        prefix_bytes: u64,
    ) -> Option<Self> {
        let common = &header.common;
        let [size_bytes, compressed_bytes, offset] =
            widen([common.size_bytes, common.compressed_bytes, header.local_offset], extras)?;
        let mut name = names::decode(header, raw_name, extras);
        let (kind, mode) = kind_and_mode(header, name.ends_with(b"/"), size_bytes);
        while name.pop_if(|byte| *byte == b'/').is_some() {}
        Some(Self {
            entry: Entry { name, kind, size_bytes, modified: time::modified(common.dos_time, extras), mode },
            method: common.method,
            flags: common.flags,
            crc32: common.crc32,
            compressed_bytes,
            name_crc32: crc32fast::hash(raw_name),
            offset: offset.saturating_add(prefix_bytes),
            limit: 0,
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

    /// The recorded CRC-32 of the contents.
    pub fn crc32(&self) -> u32 {
        self.crc32
    }

    /// Whether the contents need a password.
    pub fn is_encrypted(&self) -> bool {
        self.encryption().is_some()
    }

    pub(super) fn encryption(&self) -> Option<&'static str> {
        if self.flags & flag::ENCRYPTED == 0 {
            None
        } else if self.method == ZipMethod::AES {
            Some("WinZip AES")
        } else if self.flags & flag::STRONG_ENCRYPTION != 0 {
            Some("PKWARE strong encryption")
        } else {
            Some("ZipCrypto")
        }
    }
}

fn kind_and_mode(header: &CentralHeader, ends_in_slash: bool, size_bytes: u64) -> (EntryKind, Option<u32>) {
    // Other systems leave zero or junk where Unix has its mode.
    let unix_mode = if host::WITH_MODES.contains(&header.host) { header.attributes >> 16 } else { 0 };
    let mode = (unix_mode != 0).then_some(unix_mode & 0o7777);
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
