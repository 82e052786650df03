//! Recovering the offsets and sizes of an archive that passes 4 GiB without ZIP64. macOS and Java 6 write
//! such archives, and keep only the low 32 bits of each value.

use super::locate::{DirectoryPlace, WRAP_BYTES, unlisted_entries};
use super::probe::find_header_of;
use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::member::set_limits;
use crate::archive::zip::records::{MAX_DESCRIPTOR_BYTES, MAX_LOCAL_BYTES};
use crate::archive::{Error, ReadAt, ZipMember, ZipMethod};

/// Each is a read. This allows a million entries in 64 GiB.
const MAX_PROBES: u64 = 1 << 24;
/// A local header with its name and extra fields, and a descriptor. More than this around data is a gap.
const MAX_FRAME_BYTES: u64 = MAX_LOCAL_BYTES + MAX_DESCRIPTOR_BYTES;
/// The writers in question use zlib, which grows its input by far less than one part in this many.
const USUAL_GROWTH_DIVISOR: u64 = 64;

/// Gives each member its true offset, sizes and limit, or fails for the whole archive.
pub fn unwrap_offsets(
    source: &dyn ReadAt,
    directory: &DirectoryPlace,
    members: &mut [ZipMember],
) -> Result<(), Error> {
    let unclear = || {
        Error::damaged(
            "the archive passes 4 GiB without ZIP64, and its wrapped offsets cannot be recovered",
            directory.offset,
        )
    };
    if (members.len() as u64).saturating_mul(directory.wrap_count + 1) > MAX_PROBES {
        return Err(unclear());
    }
    let mut cache = ReadCache::new(source);
    for member in members.iter_mut() {
        let mut found = None;
        for wraps in 0..=directory.wrap_count {
            let offset = member.offset.saturating_add(wraps * WRAP_BYTES);
            if find_header_of(member, &mut cache, offset, directory.offset)?.is_some()
                && found.replace(offset).is_some()
            {
                return Err(unclear());
            }
        }
        member.offset = found.ok_or_else(unclear)?;
    }
    if directory.first_header_offset.is_some_and(|first| members.iter().all(|member| member.offset != first))
    {
        return Err(unlisted_entries(directory));
    }
    set_limits(members, directory.offset);
    members.iter_mut().for_each(unwrap_sizes);
    Ok(())
}

/// Data fills the room up to the next member, and contents are hardly shorter than their data. The least
/// size that fits is taken: if the true one is larger still, the member outgrows it and is refused.
fn unwrap_sizes(member: &mut ZipMember) {
    // A size from a ZIP64 field has not wrapped.
    if member.compressed_bytes.max(member.entry.size_bytes) >= WRAP_BYTES {
        return;
    }
    let spare_bytes = member.limit.saturating_sub(member.offset).saturating_sub(member.compressed_bytes);
    if spare_bytes % WRAP_BYTES <= MAX_FRAME_BYTES {
        member.compressed_bytes += spare_bytes - spare_bytes % WRAP_BYTES;
    }
    let (data_bytes, size_bytes) = (member.compressed_bytes, &mut member.entry.size_bytes);
    // At worst DEFLATE spends nine bits on a byte.
    let is_too_small = *size_bytes + *size_bytes / 8 + MAX_FRAME_BYTES < data_bytes;
    if is_too_small && [ZipMethod::STORED, ZipMethod::DEFLATE].contains(&member.method) {
        let least_bytes = data_bytes - data_bytes / USUAL_GROWTH_DIVISOR;
        *size_bytes += least_bytes.saturating_sub(*size_bytes).next_multiple_of(WRAP_BYTES);
    }
}
