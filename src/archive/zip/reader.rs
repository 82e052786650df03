//! Reading the central directory.

use super::ZipMember;
use super::locate::{Directory, find_directory};
use super::records::{CENTRAL_BYTES, CentralHeader};
use crate::archive::read_at::Window;
use crate::archive::{Error, ReadAt};

const READ_AHEAD_BYTES: u64 = 256 << 10;

/// A ZIP archive whose central directory has been read.
#[derive(Debug)]
pub struct ZipArchive<R> {
    pub(super) source: R,
    members: Vec<ZipMember>,
    pub(super) directory_offset: u64,
}

impl<R: ReadAt> ZipArchive<R> {
    /// Reads the central directory, and none of the entries' data.
    pub fn new(source: R) -> Result<Self, Error> {
        let directory = find_directory(&source)?;
        let mut members = read_members(&source, &directory)?;
        set_limits(&mut members, directory.offset);
        Ok(Self { source, members, directory_offset: directory.offset })
    }

    /// The members in the order of the central directory.
    pub fn members(&self) -> &[ZipMember] {
        &self.members
    }
}

fn read_members(source: &impl ReadAt, directory: &Directory) -> Result<Vec<ZipMember>, Error> {
    let mut window = Window::default();
    let mut members = Vec::new();
    let mut offset = directory.offset;
    while directory.end_offset - offset >= CENTRAL_BYTES as u64 {
        let read_ahead_to = directory.end_offset.min(offset + READ_AHEAD_BYTES);
        // A digital signature (4.3.13) may follow the last header. Damage shows in the count.
        let Some(header) = CentralHeader::parse(window.get(source, offset, CENTRAL_BYTES, read_ahead_to)?)
        else {
            break;
        };
        let (name_bytes, extra_bytes) = (header.common.name_bytes, header.common.extra_bytes);
        let record_bytes = CENTRAL_BYTES + name_bytes + extra_bytes + header.comment_bytes;
        if record_bytes as u64 > directory.end_offset - offset {
            return Err(Error::damaged("a header runs past the end of the central directory", offset));
        }
        let record = window.get(source, offset, record_bytes, read_ahead_to)?;
        let (name, rest) = record[CENTRAL_BYTES..].split_at(name_bytes);
        let member = ZipMember::new(&header, name, &rest[..extra_bytes], directory.prefix_bytes);
        members.push(member.ok_or(Error::damaged("a ZIP64 field is too short", offset))?);
        offset += record_bytes as u64;
    }
    let count = members.len() as u64;
    // Writers without ZIP64 let the 16-bit count wrap, or stick at its maximum.
    let has_overflowed = !directory.is_zip64
        && offset == directory.end_offset
        && count > 0xffff
        && [count & 0xffff, 0xffff].contains(&directory.entry_count);
    if count != directory.entry_count && !has_overflowed {
        return Err(Error::damaged(
            "the central directory does not hold the number of entries it declares",
            offset,
        ));
    }
    Ok(members)
}

/// Gives each member the bytes up to the next, so that no byte is decoded twice.
fn set_limits(members: &mut [ZipMember], directory_offset: u64) {
    let mut by_offset: Vec<&mut ZipMember> = members.iter_mut().collect();
    by_offset.sort_by_key(|member| member.offset);
    let mut limit = directory_offset;
    for sharers in by_offset.chunk_by_mut(|left, right| left.offset == right.offset).rev() {
        // Members that share a header keep a limit of zero.
        if let [only] = sharers {
            only.limit = limit;
        }
        limit = limit.min(sharers[0].offset);
    }
}
