//! Finding the members of a split archive whose parts have been joined into one file.
//!
//! Offsets count from the start of a part, and nothing says where each part began. So the first header of a
//! part is looked for directly after the member before it.

use super::probe::find_header_of;
use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::records::DESCRIPTOR_LENGTHS;
use crate::archive::{Error, ReadAt, ZipMember};

/// Makes the members' offsets count from the start of the file, and no longer from that of their `disks`.
pub fn place_joined_parts(
    source: &dyn ReadAt,
    directory_offset: u64,
    members: &mut [ZipMember],
    disks: &[u32],
) -> Result<(), Error> {
    let unclear = || {
        Error::damaged(
            "the parts of a split archive were joined, and one is missing, damaged or out of order",
            directory_offset,
        )
    };
    let cache = &mut ReadCache::new(source);
    let mut in_order: Vec<_> = disks.iter().copied().zip(members).collect();
    in_order.sort_by_key(|(disk, member)| (*disk, member.offset));
    let (mut current_disk, mut part_offset, mut previous) = (0, 0, None);
    for (disk, member) in in_order {
        if disk != current_disk {
            let offset = find_after(previous.ok_or_else(unclear)?, member, cache, directory_offset)?;
            part_offset = offset.and_then(|offset| offset.checked_sub(member.offset)).ok_or_else(unclear)?;
            current_disk = disk;
        }
        member.offset = member.offset.saturating_add(part_offset);
        previous = Some(&*member);
    }
    Ok(())
}

/// Where the header of `member` is, if it directly follows `previous`.
fn find_after(
    previous: &ZipMember,
    member: &ZipMember,
    cache: &mut ReadCache,
    limit: u64,
) -> Result<Option<u64>, Error> {
    let Some(header) = find_header_of(previous, cache, previous.offset, limit)? else {
        return Ok(None);
    };
    let data_offset = previous.offset + header.local_bytes() as u64;
    for gap_bytes in [0].into_iter().chain(DESCRIPTOR_LENGTHS) {
        let offset = (data_offset + gap_bytes).saturating_add(previous.compressed_bytes);
        if find_header_of(member, cache, offset, limit)?.is_some() {
            return Ok(Some(offset));
        }
    }
    Ok(None)
}
