//! An entry as the central directory describes it.

use std::ops::Range;

use super::crypto::Encryption;
use super::local::Placement;
use super::names::NameDecoder;
use super::records::{CentralHeader, attribute, extra, find_extra, flag, host, widen};
use super::time::TimeSource;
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
    /// While it is being measured: the contents may end before the entry's size.
    pub(super) is_size_a_bound: bool,
    /// The undecoded name, unless that is the entry's.
    pub(super) stored_name: Option<Box<[u8]>>,
    /// The CRC-32 of the undecoded name, by which salvaging looks for the other header.
    pub(super) name_crc32: u32,
    /// The creating system separates with `\`.
    pub(super) has_backslashes: bool,
    /// The entry's name is meant to be that of a Unicode path field.
    pub(super) has_unicode_path: bool,
    pub(super) time_source: TimeSource,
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
        let (modified, time_source) = time::modified(common.dos_time, extras);
        Some(Self {
            stored_name: (name != raw_name).then(|| raw_name.into()),
            has_unicode_path: common.flags & flag::UTF8 == 0
                && find_extra(extras, extra::UNICODE_PATH).is_some(),
            entry: Entry { size_bytes, modified, mode, ..Entry::new(name, kind) },
            method,
            // Some writers flag folders and empty files too, and store nothing for them.
            encryption: if compressed_bytes == 0 { Encryption::None } else { encryption },
            flags: common.flags,
            crc32: common.crc32,
            compressed_bytes,
            is_size_a_bound: false,
            name_crc32: crc32fast::hash(raw_name),
            has_backslashes: host::WITH_BACKSLASHES.contains(&header.host),
            time_source,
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

    /// The name as the header has it.
    pub(super) fn stored_name(&self) -> &[u8] {
        self.stored_name.as_deref().unwrap_or(&self.entry.name)
    }

    /// Whether the two come from central headers that say the same.
    pub(super) fn has_same_record(&self, other: &Self) -> bool {
        let numbers = |member: &Self| {
            (
                member.offset,
                member.method,
                member.encryption,
                member.flags,
                member.crc32,
                member.compressed_bytes,
            )
        };
        numbers(self) == numbers(other) && self.entry == other.entry && self.stored_name == other.stored_name
    }

    /// The flags that change what a reader makes of this member. Writers let the others differ.
    pub(super) fn telling_flags(&self, local_name: &[u8]) -> u16 {
        let when = |condition: bool, flags: u16| if condition { flags } else { 0 };
        when(self.compressed_bytes > 0, flag::ENCRYPTED | flag::STRONG_ENCRYPTION)
            | when(self.method == ZipMethod::IMPLODE, flag::IMPLODE_8K_WINDOW | flag::IMPLODE_LITERAL_TREE)
            | when(!local_name.is_ascii() && local_name == self.stored_name(), flag::UTF8)
    }
}

fn kind_and_mode(header: &CentralHeader, ends_in_slash: bool, size_bytes: u64) -> (EntryKind, Option<u32>) {
    // Other systems leave zero or junk where Unix has its mode.
    let unix_mode = if host::WITH_MODES.contains(&header.host) { header.attributes >> 16 } else { 0 };
    let unix_type = unix_mode & attribute::TYPE_MASK;
    // Python may leave out the type. With no right to read for the owner either, the bits are junk.
    let mode = (unix_type != 0 || unix_mode & 0o400 != 0).then_some(unix_mode & attribute::MODE_MASK);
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
