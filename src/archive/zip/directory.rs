//! Reading the central directory.

use std::ops::Range;

use memchr::memmem;

use super::irregular::Irregularity;
use super::locate::{Directory, Parts, in_source};
use super::names::NameDecoder;
use super::records::{CENTRAL_BYTES, CENTRAL_SIGNATURE, CentralHeader};
use super::{ZipMember, joined};
use crate::archive::read_at::Window;
use crate::archive::{Error, ReadAt};

const READ_AHEAD_BYTES: u64 = 256 << 10;
const MAX_COMMENT_BYTES: u64 = 65_535;
const MAX_ENTRIES: u64 = 10_000_000;
const MAX_DIRECTORY_BYTES: u64 = 2 << 30;

/// The limits of the reader, which the writer keeps to as well.
pub(super) fn check_limits(entry_count: u64, directory_bytes: u64) -> Result<(), Error> {
    if entry_count > MAX_ENTRIES {
        Err(Error::TooLarge("10,000,000 entries"))
    } else if directory_bytes > MAX_DIRECTORY_BYTES {
        Err(Error::TooLarge("2 GiB of central directory"))
    } else {
        Ok(())
    }
}

pub(super) struct Listing {
    /// Their offsets count from the start of the source.
    pub members: Vec<ZipMember>,
    /// Where the room for their data ends.
    pub data_limit: u64,
    /// Any of these may mean that members are missing.
    pub irregularities: Vec<Irregularity>,
}

pub(super) fn read_members(
    source: &impl ReadAt,
    directory: &Directory,
    names: &mut NameDecoder,
) -> Result<Listing, Error> {
    check_limits(0, directory.end_offset - directory.offset)?;
    let mut window = Window::default();
    let (mut members, mut disks) = (Vec::new(), Vec::new());
    let (mut offset, mut wrong_comment) = (directory.offset, None);
    while directory.end_offset - offset >= CENTRAL_BYTES as u64 {
        let read_ahead_to = directory.end_offset.min(offset + READ_AHEAD_BYTES);
        // A digital signature (4.3.13) may follow the last header. Damage shows in the count.
        let Some(header) = CentralHeader::parse(window.get(source, offset, CENTRAL_BYTES, read_ahead_to)?)
        else {
            break;
        };
        let (name_bytes, extra_bytes) = (header.common.name_bytes, header.common.extra_bytes);
        let record_bytes = CENTRAL_BYTES + name_bytes + extra_bytes;
        if record_bytes as u64 > directory.end_offset - offset {
            return Err(Error::damaged("a header runs past the end of the central directory", offset));
        }
        let record = window.get(source, offset, record_bytes, read_ahead_to)?;
        let (name, extras) = record[CENTRAL_BYTES..].split_at(name_bytes);
        let mut member = ZipMember::new(&header, name, extras, names)
            .ok_or(Error::damaged("a ZIP64 field is too short", offset))?;
        let disk = if directory.parts == Parts::One { 0 } else { header.wide_disk(extras) };
        if directory.parts == Parts::Joined {
            disks.push(disk);
        } else {
            member.offset = in_source(source, disk, member.offset)
                .and_then(|offset| offset.checked_add_signed(directory.shift_bytes))
                .unwrap_or(u64::MAX);
        }
        members.push(member);
        check_limits(members.len() as u64, 0)?;
        let comment = offset + record_bytes as u64..offset + (record_bytes + header.comment_bytes) as u64;
        let is_last = members.len() as u64 == directory.entry_count;
        let next_offset = end_of_comment(source, &comment, directory.end_offset, is_last, &mut window)?;
        if next_offset != comment.end {
            wrong_comment.get_or_insert(Irregularity::CommentLength(offset));
        }
        offset = next_offset;
    }
    let count = members.len() as u64;
    // Writers without ZIP64 let the 16-bit count wrap, or stick at its maximum.
    let has_overflowed = !directory.is_zip64
        && offset == directory.end_offset
        && count > 0xffff
        && [count & 0xffff, 0xffff].contains(&directory.entry_count);
    let wrong_count =
        (count != directory.entry_count && !has_overflowed).then_some(Irregularity::EntryCount(offset));
    if let Some(irregularity) = wrong_count.filter(|_| members.is_empty()) {
        return Err(irregularity.error());
    }
    if directory.parts == Parts::Joined {
        joined::place(source, directory.offset, &mut members, &disks)?;
    }
    // Mozilla's omni.ja has the directory first, and only the end record last.
    let is_first = members.iter().all(|member| (offset..directory.end_offset).contains(&member.offset));
    let cut_comment = directory.has_cut_comment.then_some(Irregularity::CutComment);
    Ok(Listing {
        members,
        data_limit: if is_first { directory.end_offset } else { directory.offset },
        irregularities: [cut_comment, wrong_count, wrong_comment].into_iter().flatten().collect(),
    })
}

/// Where the comment is declared to end or, if no header begins there, where the next one does.
fn end_of_comment(
    source: &impl ReadAt,
    comment: &Range<u64>,
    end_offset: u64,
    is_last: bool,
    window: &mut Window,
) -> Result<u64, Error> {
    let signature_bytes = CENTRAL_SIGNATURE.len();
    let read_ahead_to = end_offset.min(comment.start + READ_AHEAD_BYTES);
    let is_right = match end_offset.checked_sub(comment.end) {
        None => false,
        Some(left_bytes) if left_bytes == 0 || is_last => true,
        Some(left_bytes) => {
            left_bytes >= CENTRAL_BYTES as u64
                && window.get(source, comment.end, signature_bytes, read_ahead_to)? == CENTRAL_SIGNATURE
        }
    };
    if is_right {
        return Ok(comment.end);
    }
    let length = (end_offset - comment.start).min(MAX_COMMENT_BYTES + signature_bytes as u64) as usize;
    let found = memmem::find(window.get(source, comment.start, length, read_ahead_to)?, CENTRAL_SIGNATURE);
    Ok(found.map_or(comment.end.min(end_offset), |at| comment.start + at as u64))
}

/// Gives each member the bytes up to the next, so that no byte is decoded twice.
pub(super) fn set_limits(members: &mut [ZipMember], data_limit: u64) {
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
