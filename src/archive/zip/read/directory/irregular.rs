//! Wrong counts and lengths in the central directory or the end record, and the proof that they hide no
//! entry.

use std::collections::HashMap;
use std::ops::Range;

use memchr::memmem;

use super::probe::header_at;
use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::records::{LOCAL_BYTES, LOCAL_SIGNATURE, LocalHeader};
use crate::archive::{Error, Notice, ReadAt, ZipMember};

const STEP_BYTES: u64 = 256 << 10;

/// One such mistake. It becomes a notice if no entry can be lost, and otherwise the error with which opening
/// fails.
#[derive(Clone, Copy, Debug)]
pub enum Irregularity {
    /// The archive's comment runs past the end of the file.
    CutComment,
    /// The headers end at this offset, and are not as many as the end record says.
    EntryCount(u64),
    /// The header at this offset has a wrong length for its comment.
    CommentLength(u64),
}

impl Irregularity {
    pub fn notice(self) -> Notice {
        match self {
            Self::CutComment => Notice::CutComment,
            Self::EntryCount(_) => Notice::WrongEntryCount,
            Self::CommentLength(_) => Notice::WrongCommentLength,
        }
    }

    pub fn error(self) -> Error {
        match self {
            Self::CutComment => Error::Truncated,
            Self::EntryCount(offset) => Error::damaged(
                "the central directory does not hold the number of entries it declares",
                offset,
            ),
            Self::CommentLength(offset) => {
                Error::damaged("a header in the central directory has a wrong length for its comment", offset)
            }
        }
    }
}

/// Whether each member has a local header, and no other lies before, between or after them.
pub fn lists_every_header(
    source: &dyn ReadAt,
    members: &[ZipMember],
    data_limit: u64,
) -> Result<bool, Error> {
    let mut by_offset: Vec<_> = members.iter().collect();
    by_offset.sort_by_key(|member| member.offset);
    let (mut cache, mut covered_offset) = (ReadCache::new(source), 0);
    for member in by_offset {
        if has_header(&mut cache, covered_offset..member.offset.min(data_limit), data_limit)? {
            return Ok(false);
        }
        let Some(header) = header_at(&mut cache, member.offset, data_limit)? else {
            return Ok(false);
        };
        // A wrong size may reach into the next member, which must then not hide what follows that.
        let frame_bytes = header.local_bytes() as u64;
        let end_offset = (member.offset + frame_bytes).saturating_add(member.compressed_bytes);
        let is_within_room = end_offset <= member.limit || member.limit == 0 && end_offset <= data_limit;
        covered_offset =
            covered_offset.max(if is_within_room { end_offset } else { member.offset + frame_bytes });
    }
    Ok(!has_header(&mut cache, covered_offset..data_limit, data_limit)?)
}

/// Whether a local header begins in `span`. The code of a self-extractor holds the signature too, but
/// hardly with a known method after it.
fn has_header(cache: &mut ReadCache, span: Range<u64>, limit: u64) -> Result<bool, Error> {
    for start in span.clone().step_by(STEP_BYTES as usize) {
        let length = (span.end - start).min(STEP_BYTES) as usize;
        let bytes = cache.get(start, (limit - start).min((length + LOCAL_BYTES) as u64) as usize)?;
        let is_header = |at: usize| {
            span.start > 0
                || LocalHeader::parse_local(&bytes[at..]).is_none_or(|header| header.method.name().is_some())
        };
        if memmem::find_iter(bytes, LOCAL_SIGNATURE).any(|at| at < length && is_header(at)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The indices, in order, of the members that only repeat an earlier one's record of the same local header.
pub fn repeated_records(members: &[ZipMember]) -> Vec<usize> {
    let mut firsts = HashMap::new();
    let sharers = members.iter().enumerate().filter(|(_, member)| member.limit == 0);
    let repeats = sharers.filter(|&(index, member)| {
        let first = *firsts.entry(member.offset).or_insert(index);
        first != index && members[first].has_same_record(member)
    });
    repeats.map(|(index, _)| index).collect()
}
