//! [`ZipMember`]: what the headers say about one entry, and where its data lies.

use std::ops::Range;

use super::crypto::Encryption;
use super::records::{
    CentralHeader, CrcAndSizes, DESCRIPTOR_LENGTHS, DosTime, LocalHeader, NameDecoder, TimeSource, attribute,
    best_modified, extra, find_extra, flag, host, widen,
};
use crate::archive::{Entry, EntryKind, ZipMethod};

/// An [`Entry`] together with how a ZIP archive stores it.
#[derive(Clone, Debug)]
#[doc(alias("ZipFile", "ZipEntry"))]
pub struct ZipMember {
    pub(super) entry: Entry,
    pub(super) method: ZipMethod,
    pub(super) encryption: Encryption,
    pub(super) flags: u16,
    pub(super) crc32: u32,
    pub(super) compressed_bytes: u64,
    /// Whether the contents may end before the entry's size. That is so only while the member is being
    /// measured.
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
    /// What salvaging or measuring found out. If it is set, the local header is not read again.
    pub(super) placement: Option<Box<Placement>>,
}

/// Where a member's data begins, with the little else that decoding needs from its local header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DataStart {
    pub offset: u64,
    pub is_streamed: bool,
    /// ZipCrypto may check a password against it.
    pub time_byte: u8,
}

impl DataStart {
    pub fn new(offset: u64, flags: u16, dos_time: DosTime) -> Self {
        Self { offset, is_streamed: flags & flag::DESCRIPTOR != 0, time_byte: (dos_time.time >> 8) as u8 }
    }
}

/// Where a member's data is, if salvaging or measuring has settled that in place of the local header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    Found(DataStart),
    /// Why the member cannot be read.
    Lost(&'static str),
}

impl ZipMember {
    /// The member that a central header describes, or `None` if its ZIP64 field is too short. The offset is
    /// as stated, and the limit is not set.
    pub(super) fn from_central(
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
        let (modified, time_source) = best_modified(common.dos_time, extras);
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

    /// The member as far as a local header alone tells: it has no mode, and is never a link. `None` if the
    /// ZIP64 field is too short. Neither the offset nor the limit is set.
    pub(super) fn from_local(
        header: &LocalHeader,
        raw_name: &[u8],
        extras: &[u8],
        names: &mut NameDecoder,
    ) -> Option<Self> {
        let sums = header.sums(extras)?;
        // Only the central header names the system, which decides what a backslash is.
        let is_from_unix =
            raw_name.contains(&b'/') || extra::OF_UNIX.iter().any(|&id| find_extra(extras, id).is_some());
        let host = if is_from_unix { host::UNIX } else { host::DOS };
        // With no data it would count as unencrypted, but a descriptor may yet give it some.
        let common = LocalHeader { compressed_bytes: 1, size_bytes: 0, ..*header };
        let central =
            CentralHeader { host, common, comment_bytes: 0, disk: 0, attributes: 0, local_offset: 0 };
        let mut member = Self::from_central(&central, raw_name, extras, names)?;
        member.set_sums(sums);
        Some(member)
    }

    /// The name, kind, size, time and mode.
    pub fn entry(&self) -> &Entry {
        &self.entry
    }

    /// How the contents are compressed.
    #[doc(alias = "compression")]
    pub fn method(&self) -> ZipMethod {
        self.method
    }

    /// The length of the contents as stored.
    #[doc(alias = "compressed_size")]
    pub fn compressed_bytes(&self) -> u64 {
        self.compressed_bytes
    }

    /// Where the local header begins. The parts of a split archive count as one file.
    #[doc(alias = "header_start")]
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

    pub(super) fn sums(&self) -> CrcAndSizes {
        let Self { crc32, compressed_bytes, .. } = *self;
        CrcAndSizes { crc32, compressed_bytes, size_bytes: self.entry.size_bytes }
    }

    pub(super) fn set_sums(&mut self, sums: CrcAndSizes) {
        (self.crc32, self.compressed_bytes) = (sums.crc32, sums.compressed_bytes);
        self.entry.size_bytes = sums.size_bytes;
    }

    /// Whether the flags say that a data descriptor follows the data.
    pub(super) fn has_descriptor(&self) -> bool {
        self.flags & flag::DESCRIPTOR != 0
    }

    /// The lengths that the gap between the data and the next record may have.
    pub(super) fn gaps_after(&self) -> &'static [u64] {
        if self.has_descriptor() { &DESCRIPTOR_LENGTHS } else { &[0] }
    }

    /// Where the data lies in the source, if the member has a placement. Otherwise the range is empty.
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
        let numbers =
            |member: &Self| (member.offset, member.method, member.encryption, member.flags, member.sums());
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

/// Sets each member's limit to the start of the next one, so that no byte of the archive is decoded twice.
pub fn set_limits(members: &mut [ZipMember], data_limit: u64) {
    let mut by_offset: Vec<&mut ZipMember> = members.iter_mut().collect();
    by_offset.sort_by_key(|member| member.offset);
    let mut limit = data_limit;
    for sharers in by_offset.chunk_by_mut(|left, right| left.offset == right.offset).rev() {
        // Members that share a header keep a limit of zero.
        if let [only] = sharers {
            only.limit = limit;
        }
        limit = limit.min(sharers[0].offset);
    }
}
