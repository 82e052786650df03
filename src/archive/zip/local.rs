//! Checking a member's local header against the central directory.

use std::time::SystemTime;

use super::crypto::Encryption;
use super::data::WHOLE_BYTES;
use super::names::unicode_path;
use super::records::{
    DESCRIPTOR_LENGTHS, Header, LOCAL_BYTES, MAX_DESCRIPTOR_BYTES, flag, is_descriptor_of, widen,
};
use super::time::{DosTime, TimeSource, exact_modified};
use super::two_names::NameMatch;
use super::{ZipArchive, ZipMember, ZipMethod};
use crate::archive::read_at::Window;
use crate::archive::{EntryKind, Error, ReadAt};

/// One read of this size serves a run of tiny members.
const MIN_READ_BYTES: u64 = 16 << 10;
const OTHER_NAME_OR_METHOD: &str = "its local header has another name or method than the central directory";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Checks {
    /// All that the contents depend on.
    Contents,
    /// Also the local copies of the name, flags, checksum and sizes, and that a DEFLATE stream fills the
    /// data. Only streaming readers depend on those.
    Everything,
}

/// What decoding needs of a local header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct DataStart {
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Placement {
    Found(DataStart),
    /// Why the member cannot be read.
    Lost(&'static str),
}

/// What a local header adds to the central one.
#[derive(Default)]
pub(crate) struct LocalFacts {
    /// An exact time, if the central header has none.
    pub modified: Option<SystemTime>,
    /// [`Error::TwoNames`], if the name is nearly the central one.
    pub name_doubt: Option<Error>,
}

/// A member's local header, which has the same name or nearly so.
pub(super) struct LocalHeader<'a> {
    pub header: Header,
    name: &'a [u8],
    pub extras: &'a [u8],
    /// The name that is only nearly the central one.
    near_name: Option<&'a [u8]>,
    data_offset: u64,
    /// From the start of the data to the next record.
    pub room_bytes: u64,
}

impl LocalHeader<'_> {
    pub fn data_start(&self, member: &ZipMember) -> DataStart {
        DataStart::new(self.data_offset, self.header.flags | member.flags, self.header.dos_time)
    }

    pub fn check_aes_field(&self, member: &ZipMember) -> Result<(), Error> {
        if Encryption::of(&self.header, self.extras) == (member.encryption, member.method) {
            return Ok(());
        }
        Err(Error::damaged(
            "its local header has another AES field than the central directory",
            member.offset,
        ))
    }
}

/// It does not depend on the member's sizes, which may be wrong.
pub(super) fn local_facts(
    archive: &ZipArchive<impl ReadAt>,
    member: &ZipMember,
    window: &mut Window,
) -> Result<LocalFacts, Error> {
    // Salvaging has compared the headers of the members that it has placed.
    if member.placement.is_some() {
        return Ok(LocalFacts::default());
    }
    let local = read_header(archive, member, window)?;
    let lacks_exact_time = member.time_source != TimeSource::ExtraField;
    Ok(LocalFacts {
        modified: lacks_exact_time.then(|| exact_modified(local.header.dos_time, local.extras)).flatten(),
        name_doubt: local
            .near_name
            .map(|name| Error::TwoNames { local_name: name.to_vec(), offset: member.offset }),
    })
}

/// All the data lies within the member's limit.
pub(super) fn find_data(
    archive: &ZipArchive<impl ReadAt>,
    member: &ZipMember,
    checks: Checks,
    window: &mut Window,
) -> Result<DataStart, Error> {
    match member.placement.as_deref() {
        Some(Placement::Found(start)) => Ok(*start),
        Some(Placement::Lost(defect)) => Err(Error::damaged(defect, member.offset)),
        None => check_header(archive, member, checks, window),
    }
}

/// What may lie between the data and the next record.
pub(super) fn gaps_after(member: &ZipMember) -> &'static [u64] {
    if member.flags & flag::DESCRIPTOR == 0 { &[0] } else { &DESCRIPTOR_LENGTHS }
}

/// Checks all of the local header, and tells whether the next record follows the data and any descriptor directly.
pub(super) fn fills_its_room(
    archive: &ZipArchive<impl ReadAt>,
    member: &ZipMember,
    window: &mut Window,
) -> Result<bool, Error> {
    let start = check_header(archive, member, Checks::Everything, window)?;
    let spare_bytes = member.limit - start.offset - member.compressed_bytes;
    Ok(gaps_after(member).contains(&spare_bytes))
}

/// Reads the header, and with it the data of a small member.
pub(super) fn read_header<'a>(
    archive: &ZipArchive<impl ReadAt>,
    member: &ZipMember,
    window: &'a mut Window,
) -> Result<LocalHeader<'a>, Error> {
    let (source, offset) = (&archive.source, member.offset);
    if offset >= archive.data_limit {
        return Err(Error::damaged("its local header lies outside the archive's data", archive.data_limit));
    }
    let room_bytes = member.limit.min(archive.data_limit).saturating_sub(offset);
    if room_bytes < LOCAL_BYTES as u64 {
        return Err(Error::Overlap);
    }
    let ahead_bytes = match member.entry.kind {
        // Folders are extracted apart from their neighbours.
        EntryKind::Folder => room_bytes.min(MIN_READ_BYTES),
        _ if room_bytes <= WHOLE_BYTES => room_bytes.max(MIN_READ_BYTES),
        _ => MIN_READ_BYTES,
    };
    let read_ahead_to = archive.data_limit.min(offset + ahead_bytes);
    let header = Header::parse_local(window.get(source, offset, LOCAL_BYTES, read_ahead_to)?)
        .ok_or_else(|| Error::damaged("its local header is missing", offset))?;
    let header_bytes = LOCAL_BYTES + header.name_bytes + header.extra_bytes;
    let room_bytes = room_bytes.checked_sub(header_bytes as u64).ok_or(Error::Overlap)?;
    let record = window.get(source, offset, header_bytes, read_ahead_to)?;
    let (name, extras) = record[LOCAL_BYTES..].split_at(header.name_bytes);
    let near_name = match member.match_name(name) {
        NameMatch::Other => return Err(Error::damaged(OTHER_NAME_OR_METHOD, offset)),
        NameMatch::Near => Some(name),
        NameMatch::Same if member.has_unicode_path => {
            unicode_path(name, extras).filter(|path| member.as_path(path) != member.entry.name)
        }
        NameMatch::Same => None,
    };
    Ok(LocalHeader { header, name, extras, near_name, data_offset: offset + header_bytes as u64, room_bytes })
}

fn check_header(
    archive: &ZipArchive<impl ReadAt>,
    member: &ZipMember,
    checks: Checks,
    window: &mut Window,
) -> Result<DataStart, Error> {
    let damaged = |defect| Error::damaged(defect, member.offset);
    let local = read_header(archive, member, window)?;
    let (header, start) = (&local.header, local.data_start(member));
    let spare_bytes = local.room_bytes.checked_sub(member.compressed_bytes).ok_or(Error::Overlap)?;
    let is_same_method = match member.encryption {
        Encryption::Aes { .. } => header.method == ZipMethod::AES,
        _ => header.method == member.method || member.compressed_bytes == 0,
    };
    if !is_same_method || checks == Checks::Everything && local.near_name.is_some() {
        return Err(damaged(OTHER_NAME_OR_METHOD));
    }
    if checks == Checks::Contents {
        return Ok(start);
    }

    if (header.flags ^ member.flags) & member.telling_flags(local.name) != 0 {
        return Err(damaged("its local header has other flags than the central directory"));
    }
    if member.compressed_bytes > 0 {
        local.check_aes_field(member)?;
    }
    let mask = if archive.has_wrapped { u32::MAX.into() } else { u64::MAX };
    let sizes = [member.entry.size_bytes & mask, member.compressed_bytes & mask];
    let agrees = if header.flags & flag::DESCRIPTOR == 0 {
        let local_sizes = widen([header.size_bytes, header.compressed_bytes], local.extras);
        header.crc32 == member.crc32 && local_sizes.map(|pair| pair.map(|size| size & mask)) == Some(sizes)
    } else {
        let length = spare_bytes.min(MAX_DESCRIPTOR_BYTES) as usize;
        let descriptor = window.get(&archive.source, start.offset + member.compressed_bytes, length, 0)?;
        is_descriptor_of(descriptor, member.crc32, sizes[1], sizes[0])
    };
    if !agrees {
        return Err(damaged("its local checksum or sizes differ from those in the central directory"));
    }
    Ok(start)
}

/// The local header at `offset`, if there is one whose name ends before `limit`.
pub(super) fn header_at(
    source: &impl ReadAt,
    offset: u64,
    limit: u64,
    window: &mut Window,
) -> Result<Option<Header>, Error> {
    let room_bytes = limit.saturating_sub(offset);
    if room_bytes < LOCAL_BYTES as u64 {
        return Ok(None);
    }
    let header = Header::parse_local(window.get(source, offset, LOCAL_BYTES, 0)?);
    Ok(header.filter(|header| room_bytes >= (LOCAL_BYTES + header.name_bytes) as u64))
}

/// The local header at `offset`, if there is one before `limit` and it has the member's name, or nearly.
pub(super) fn find_header_of(
    member: &ZipMember,
    source: &impl ReadAt,
    offset: u64,
    limit: u64,
    window: &mut Window,
) -> Result<Option<Header>, Error> {
    let Some(header) = header_at(source, offset, limit, window)? else { return Ok(None) };
    let name = window.get(source, offset + LOCAL_BYTES as u64, header.name_bytes, 0)?;
    Ok((member.match_name(name) != NameMatch::Other).then_some(header))
}
