//! Reading the central directory: one header for each member, in a row near the end of the archive.

use std::ops::Range;

use memchr::memmem;

use super::irregular::{Irregularity, lists_every_header, repeated_records};
use super::joined::place_joined_parts;
use super::locate::{DirectoryPlace, Splitting, find_directory, in_source};
use super::wrapped::unwrap_offsets;
use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::member::set_limits;
use crate::archive::zip::records::{
    CENTRAL_BYTES, CENTRAL_SIGNATURE, CentralHeader, NameDecoder, check_limits,
};
use crate::archive::{Error, NameEncoding, ReadAt, ZipMember};

const READ_AHEAD_BYTES: u64 = 256 << 10;
const MAX_COMMENT_BYTES: u64 = 65_535;
/// The members of an archive, and what was noticed while they were read. Salvaging makes one of what it
/// finds.
#[derive(Debug, Default)]
pub struct CentralDirectory {
    /// Their offsets count from the start of the source.
    pub members: Vec<ZipMember>,
    /// No member reaches beyond this offset.
    pub data_limit: u64,
    /// The archive passes 4 GiB, and its headers hold only the low 32 bits of offsets and sizes.
    pub has_wrapped: bool,
    pub has_guessed_names: bool,
    pub is_embedded: bool,
    /// The wrong bookkeeping that has been found.
    pub irregularities: Vec<Irregularity>,
}

impl CentralDirectory {
    /// Finds and reads the directory. `encoding` is that of the names that declare none.
    pub fn read(source: &dyn ReadAt, encoding: Option<NameEncoding>) -> Result<Self, Error> {
        let place = find_directory(source)?;
        let mut directory = read_headers(source, &place, NameDecoder::new(encoding))?;
        if directory.has_wrapped {
            unwrap_offsets(source, &place, &mut directory.members)?;
        } else {
            set_limits(&mut directory.members, directory.data_limit);
        }
        directory.tolerate(source)?;
        Ok(directory)
    }

    /// Accepts wrong bookkeeping, and drops central headers that are there twice, unless an entry may be lost.
    fn tolerate(&mut self, source: &dyn ReadAt) -> Result<(), Error> {
        let repeats = repeated_records(&self.members);
        if self.irregularities.is_empty() && repeats.is_empty() {
            return Ok(());
        }
        if !lists_every_header(source, &self.members, self.data_limit)? {
            // Repeats that stay are refused one by one, as overlapping.
            return self.irregularities.first().map_or(Ok(()), |irregularity| Err(irregularity.error()));
        }
        let mut indices = 0..;
        self.members.retain(|_| indices.next().is_some_and(|index| repeats.binary_search(&index).is_err()));
        set_limits(&mut self.members, self.data_limit);
        Ok(())
    }
}

fn read_headers(
    source: &dyn ReadAt,
    place: &DirectoryPlace,
    mut names: NameDecoder,
) -> Result<CentralDirectory, Error> {
    check_limits(0, place.end_offset - place.offset)?;
    let mut cache = ReadCache::new(source);
    let (mut members, mut disks) = (Vec::new(), Vec::new());
    let (mut offset, mut wrong_comment) = (place.offset, None);
    while place.end_offset - offset >= CENTRAL_BYTES as u64 {
        let read_ahead_to = place.end_offset.min(offset + READ_AHEAD_BYTES);
        // A digital signature (4.3.13) may follow the last header. Damage shows in the count.
        let Some(header) = CentralHeader::parse(cache.get_ahead(offset, CENTRAL_BYTES, read_ahead_to)?)
        else {
            break;
        };
        let record_bytes = header.central_bytes();
        if record_bytes as u64 > place.end_offset - offset {
            return Err(Error::damaged("a header runs past the end of the central directory", offset));
        }
        let record = cache.get_ahead(offset, record_bytes, read_ahead_to)?;
        let (name, extras) = record[CENTRAL_BYTES..].split_at(header.common.name_bytes);
        let mut member = ZipMember::from_central(&header, name, extras, &mut names)
            .ok_or(Error::damaged("a ZIP64 field is too short", offset))?;
        let disk = if place.parts == Splitting::One { 0 } else { header.wide_disk(extras) };
        if place.parts == Splitting::Joined {
            disks.push(disk);
        } else {
            member.offset = in_source(source, disk, member.offset)
                .and_then(|offset| offset.checked_add_signed(place.shift_bytes))
                .unwrap_or(u64::MAX);
        }
        members.push(member);
        check_limits(members.len() as u64, 0)?;
        let comment = offset + record_bytes as u64..offset + (record_bytes + header.comment_bytes) as u64;
        let is_last = members.len() as u64 == place.entry_count;
        let next_offset = end_of_comment(&mut cache, &comment, place.end_offset, is_last)?;
        if next_offset != comment.end {
            wrong_comment.get_or_insert(Irregularity::CommentLength(offset));
        }
        offset = next_offset;
    }
    let count = members.len() as u64;
    // Writers without ZIP64 let the 16-bit count wrap, or stick at its maximum.
    let has_overflowed = !place.is_zip64
        && offset == place.end_offset
        && count > 0xffff
        && [count & 0xffff, 0xffff].contains(&place.entry_count);
    let wrong_count =
        (count != place.entry_count && !has_overflowed).then_some(Irregularity::EntryCount(offset));
    if let Some(irregularity) = wrong_count.filter(|_| members.is_empty()) {
        return Err(irregularity.error());
    }
    if place.parts == Splitting::Joined {
        place_joined_parts(source, place.offset, &mut members, &disks)?;
    }
    // Mozilla's omni.ja has the directory first, and only the end record last.
    let is_first = members.iter().all(|member| (offset..place.end_offset).contains(&member.offset));
    let cut_comment = place.has_cut_comment.then_some(Irregularity::CutComment);
    Ok(CentralDirectory {
        members,
        data_limit: if is_first { place.end_offset } else { place.offset },
        has_wrapped: place.wrap_count > 0,
        has_guessed_names: names.has_guessed,
        is_embedded: place.is_embedded(),
        irregularities: [cut_comment, wrong_count, wrong_comment].into_iter().flatten().collect(),
    })
}

/// Where the comment is declared to end or, if no header begins there, where the next one does.
fn end_of_comment(
    cache: &mut ReadCache,
    comment: &Range<u64>,
    end_offset: u64,
    is_last: bool,
) -> Result<u64, Error> {
    let signature_bytes = CENTRAL_SIGNATURE.len();
    let read_ahead_to = end_offset.min(comment.start + READ_AHEAD_BYTES);
    let is_right = match end_offset.checked_sub(comment.end) {
        None => false,
        Some(left_bytes) if left_bytes == 0 || is_last => true,
        Some(left_bytes) => {
            left_bytes >= CENTRAL_BYTES as u64
                && cache.get_ahead(comment.end, signature_bytes, read_ahead_to)? == CENTRAL_SIGNATURE
        }
    };
    if is_right {
        return Ok(comment.end);
    }
    let length = (end_offset - comment.start).min(MAX_COMMENT_BYTES + signature_bytes as u64) as usize;
    let found = memmem::find(cache.get_ahead(comment.start, length, read_ahead_to)?, CENTRAL_SIGNATURE);
    Ok(found.map_or(comment.end.min(end_offset), |at| comment.start + at as u64))
}
