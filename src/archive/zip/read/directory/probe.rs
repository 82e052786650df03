//! Looking for a local header at an offset that is only a guess.

use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::name_match::NameMatch;
use crate::archive::zip::records::{LOCAL_BYTES, LocalHeader};
use crate::archive::{Error, ZipMember};

/// The local header at `offset`, if there is one whose name ends before `limit`.
pub fn header_at(cache: &mut ReadCache, offset: u64, limit: u64) -> Result<Option<LocalHeader>, Error> {
    let room_bytes = limit.saturating_sub(offset);
    if room_bytes < LOCAL_BYTES as u64 {
        return Ok(None);
    }
    let header = LocalHeader::parse_local(cache.get(offset, LOCAL_BYTES)?);
    Ok(header.filter(|header| room_bytes >= (LOCAL_BYTES + header.name_bytes) as u64))
}

/// The local header at `offset`, if there is one before `limit` and it has the member's name, or nearly.
pub fn find_header_of(
    member: &ZipMember,
    cache: &mut ReadCache,
    offset: u64,
    limit: u64,
) -> Result<Option<LocalHeader>, Error> {
    let Some(header) = header_at(cache, offset, limit)? else { return Ok(None) };
    let name = cache.get(offset + LOCAL_BYTES as u64, header.name_bytes)?;
    Ok((member.match_name(name) != NameMatch::Other).then_some(header))
}
