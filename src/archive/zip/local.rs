//! Checking a member's local header against the central directory.

use super::crypto::Encryption;
use super::data::WHOLE_BYTES;
use super::records::{
    DESCRIPTOR_LENGTHS, Header, LOCAL_BYTES, MAX_DESCRIPTOR_BYTES, flag, is_descriptor_of, widen,
};
use super::time::DosTime;
use super::{ZipArchive, ZipMember, ZipMethod};
use crate::archive::read_at::Window;
use crate::archive::{Error, ReadAt};

/// One read of this size serves a run of tiny members.
const MIN_READ_BYTES: u64 = 16 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Checks {
    /// All that the contents depend on.
    Contents,
    /// Also the local copies of the flags, checksum and sizes, and that a DEFLATE stream fills the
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
        None => read_local_header(archive, member, checks, window),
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
    let start = read_local_header(archive, member, Checks::Everything, window)?;
    let spare_bytes = member.limit - start.offset - member.compressed_bytes;
    Ok(gaps_after(member).contains(&spare_bytes))
}

fn read_local_header(
    archive: &ZipArchive<impl ReadAt>,
    member: &ZipMember,
    checks: Checks,
    window: &mut Window,
) -> Result<DataStart, Error> {
    let (source, offset) = (&archive.source, member.offset);
    let damaged = |defect| Error::damaged(defect, offset);
    if offset >= archive.data_limit {
        return Err(Error::damaged("its local header lies outside the archive's data", archive.data_limit));
    }
    let room_bytes = member.limit.min(archive.data_limit).saturating_sub(offset);
    if room_bytes < member.compressed_bytes.saturating_add(LOCAL_BYTES as u64) {
        return Err(Error::Overlap);
    }
    let ahead_bytes = if room_bytes <= WHOLE_BYTES { room_bytes.max(MIN_READ_BYTES) } else { MIN_READ_BYTES };
    let read_ahead_to = archive.data_limit.min(offset + ahead_bytes);
    let header = Header::parse_local(window.get(source, offset, LOCAL_BYTES, read_ahead_to)?)
        .ok_or_else(|| damaged("its local header is missing"))?;
    let header_bytes = LOCAL_BYTES + header.name_bytes + header.extra_bytes;
    let spare_bytes =
        (room_bytes - member.compressed_bytes).checked_sub(header_bytes as u64).ok_or(Error::Overlap)?;
    let record = window.get(source, offset, header_bytes, read_ahead_to)?;
    let (name, extras) = record[LOCAL_BYTES..].split_at(header.name_bytes);
    let is_same_method = match member.encryption {
        Encryption::Aes { .. } => header.method == ZipMethod::AES,
        _ => header.method == member.method || member.compressed_bytes == 0,
    };
    let is_same_name =
        member.has_local_name(name) && (checks == Checks::Contents || member.has_equal_local_name(name));
    if !is_same_method || !is_same_name {
        return Err(damaged("its local header has another name or method than the central directory"));
    }

    let data_offset = offset + header_bytes as u64;
    if checks == Checks::Everything {
        if (header.flags ^ member.flags) & member.telling_flags(name) != 0 {
            return Err(damaged("its local header has other flags than the central directory"));
        }
        if member.compressed_bytes > 0
            && Encryption::of(&header, extras) != (member.encryption, member.method)
        {
            return Err(damaged("its local header has another AES field than the central directory"));
        }
        let mask = if archive.has_wrapped { u32::MAX.into() } else { u64::MAX };
        let sizes = [member.entry.size_bytes & mask, member.compressed_bytes & mask];
        let agrees = if header.flags & flag::DESCRIPTOR == 0 {
            let local_sizes = widen([header.size_bytes, header.compressed_bytes], extras);
            header.crc32 == member.crc32
                && local_sizes.map(|pair| pair.map(|size| size & mask)) == Some(sizes)
        } else {
            let length = spare_bytes.min(MAX_DESCRIPTOR_BYTES) as usize;
            let descriptor = window.get(source, data_offset + member.compressed_bytes, length, 0)?;
            is_descriptor_of(descriptor, member.crc32, sizes[1], sizes[0])
        };
        if !agrees {
            return Err(damaged("its local checksum or sizes differ from those in the central directory"));
        }
    }
    Ok(DataStart::new(data_offset, header.flags | member.flags, header.dos_time))
}

/// The local header at `offset`, if there is one before `limit` and it has the member's name.
pub(super) fn find_header_of(
    member: &ZipMember,
    source: &impl ReadAt,
    offset: u64,
    limit: u64,
    window: &mut Window,
) -> Result<Option<Header>, Error> {
    let room_bytes = limit.saturating_sub(offset);
    if room_bytes < LOCAL_BYTES as u64 {
        return Ok(None);
    }
    Ok(match Header::parse_local(window.get(source, offset, LOCAL_BYTES, 0)?) {
        Some(header) if room_bytes >= (LOCAL_BYTES + header.name_bytes) as u64 => {
            let name = window.get(source, offset + LOCAL_BYTES as u64, header.name_bytes, 0)?;
            member.has_local_name(name).then_some(header)
        }
        _ => None,
    })
}
