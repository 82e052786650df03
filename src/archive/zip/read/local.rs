//! Reading a member's local header, and checking it against what the central directory says.

use std::time::SystemTime;

use super::archive_core::ArchiveCore;
use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::crypto::Encryption;
use crate::archive::zip::data::WHOLE_BYTES;
use crate::archive::zip::member::{DataStart, Placement};
use crate::archive::zip::name_match::NameMatch;
use crate::archive::zip::records::{
    CrcAndSizes, LOCAL_BYTES, LocalHeader, MAX_DESCRIPTOR_BYTES, TimeSource, exact_modified, flag,
    unicode_path,
};
use crate::archive::{EntryKind, Error, ReadAt, ZipMember, ZipMethod};

/// One read of this size serves a run of tiny members.
const MIN_READ_BYTES: u64 = 16 << 10;
const OTHER_NAME_OR_METHOD: &str = "its local header has another name or method than the central directory";

/// How much of a member is checked when it is decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Checks {
    /// All that the contents depend on.
    Contents,
    /// Also the local copies of the name, flags, checksum and sizes, and that a DEFLATE stream fills the
    /// data. Only streaming readers depend on those.
    Everything,
}

/// What a local header tells that the central one does not.
#[derive(Default)]
pub(crate) struct LocalFacts {
    /// An exact time, if the central header has none.
    pub modified: Option<SystemTime>,
    /// [`Error::TwoNames`], if the name is nearly the central one.
    pub name_doubt: Option<Error>,
}

/// A local header that has been found to have its member's name, or nearly so.
pub struct MatchedHeader<'a> {
    pub header: LocalHeader,
    name: &'a [u8],
    pub extras: &'a [u8],
    /// The name that is only nearly the central one.
    near_name: Option<&'a [u8]>,
    data_offset: u64,
    /// From the start of the data to the next record.
    pub room_bytes: u64,
}

impl MatchedHeader<'_> {
    pub fn data_start(&self, member: &ZipMember) -> DataStart {
        DataStart::new(self.data_offset, self.header.flags | member.flags, self.header.dos_time)
    }

    pub fn check_aes_field(&self, member: &ZipMember) -> Result<(), Error> {
        if Encryption::of(&self.header, self.extras) == (member.encryption, member.method) {
            return Ok(());
        }
        let defect = "its local header has another AES field than the central directory";
        Err(Error::damaged(defect, member.offset))
    }
}

impl<R: ReadAt> ArchiveCore<R> {
    /// Reads what the local header adds. This does not depend on the member's sizes, which may be wrong.
    pub fn local_facts(&self, member: &ZipMember, cache: &mut ReadCache) -> Result<LocalFacts, Error> {
        // Salvaging has compared the headers of the members that it has placed.
        if member.placement.is_some() {
            return Ok(LocalFacts::default());
        }
        let local = self.read_header(member, cache)?;
        let lacks_exact_time = member.time_source != TimeSource::ExtraField;
        Ok(LocalFacts {
            modified: lacks_exact_time.then(|| exact_modified(local.header.dos_time, local.extras)).flatten(),
            name_doubt: local
                .near_name
                .map(|name| Error::TwoNames { local_name: name.to_vec(), offset: member.offset }),
        })
    }

    /// Finds the start of the member's data. On success, all of the data lies within the member's limit.
    pub fn find_data(
        &self,
        member: &ZipMember,
        checks: Checks,
        cache: &mut ReadCache,
    ) -> Result<DataStart, Error> {
        match member.placement.as_deref() {
            Some(Placement::Found(start)) => Ok(*start),
            Some(Placement::Lost(defect)) => Err(Error::damaged(defect, member.offset)),
            None => self.check_header(member, checks, cache),
        }
    }

    /// Checks all of the local header, and tells whether the next record follows the data and any descriptor directly.
    pub fn fills_its_room(&self, member: &ZipMember, cache: &mut ReadCache) -> Result<bool, Error> {
        let start = self.check_header(member, Checks::Everything, cache)?;
        let spare_bytes = member.limit - start.offset - member.compressed_bytes;
        Ok(member.gaps_after().contains(&spare_bytes))
    }

    /// Reads the header, and with it the data of a small member.
    pub fn read_header<'a>(
        &self,
        member: &ZipMember,
        cache: &'a mut ReadCache,
    ) -> Result<MatchedHeader<'a>, Error> {
        let (offset, data_limit) = (member.offset, self.directory.data_limit);
        if offset >= data_limit {
            return Err(Error::damaged("its local header lies outside the archive's data", data_limit));
        }
        let room_bytes = member.limit.min(data_limit).saturating_sub(offset);
        if room_bytes < LOCAL_BYTES as u64 {
            return Err(Error::Overlap);
        }
        let ahead_bytes = match member.entry.kind {
            // Folders are extracted apart from their neighbours.
            EntryKind::Folder => room_bytes.min(MIN_READ_BYTES),
            _ if room_bytes <= WHOLE_BYTES => room_bytes.max(MIN_READ_BYTES),
            _ => MIN_READ_BYTES,
        };
        let read_ahead_to = data_limit.min(offset + ahead_bytes);
        let header = LocalHeader::parse_local(cache.get_ahead(offset, LOCAL_BYTES, read_ahead_to)?)
            .ok_or_else(|| Error::damaged("its local header is missing", offset))?;
        let header_bytes = header.local_bytes();
        let room_bytes = room_bytes.checked_sub(header_bytes as u64).ok_or(Error::Overlap)?;
        let record = cache.get_ahead(offset, header_bytes, read_ahead_to)?;
        let (name, extras) = record[LOCAL_BYTES..].split_at(header.name_bytes);
        let near_name = match member.match_name(name) {
            NameMatch::Other => return Err(Error::damaged(OTHER_NAME_OR_METHOD, offset)),
            NameMatch::Near => Some(name),
            NameMatch::Same if member.has_unicode_path => {
                unicode_path(name, extras).filter(|path| member.as_path(path) != member.entry.name)
            }
            NameMatch::Same => None,
        };
        let data_offset = offset + header_bytes as u64;
        Ok(MatchedHeader { header, name, extras, near_name, data_offset, room_bytes })
    }

    fn check_header(
        &self,
        member: &ZipMember,
        checks: Checks,
        cache: &mut ReadCache,
    ) -> Result<DataStart, Error> {
        let damaged = |defect| Error::damaged(defect, member.offset);
        let local = self.read_header(member, cache)?;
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
        let mask = if self.directory.has_wrapped { u32::MAX.into() } else { u64::MAX };
        let masked = |sums: CrcAndSizes| CrcAndSizes {
            compressed_bytes: sums.compressed_bytes & mask,
            size_bytes: sums.size_bytes & mask,
            ..sums
        };
        let agrees = if header.flags & flag::DESCRIPTOR == 0 {
            header.sums(local.extras).map(masked) == Some(masked(member.sums()))
        } else {
            let length = spare_bytes.min(MAX_DESCRIPTOR_BYTES) as usize;
            let descriptor = cache.get(start.offset + member.compressed_bytes, length)?;
            masked(member.sums()).match_descriptor(descriptor).is_some()
        };
        if !agrees {
            return Err(damaged("its local checksum or sizes differ from those in the central directory"));
        }
        Ok(start)
    }
}
