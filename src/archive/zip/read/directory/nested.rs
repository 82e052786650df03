//! Telling an archive that follows a prefix from one that is an entry of an outer archive, whose own end is
//! lost.

use std::ops::Range;

use memchr::memmem;

use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::records::{LOCAL_BYTES, LOCAL_SIGNATURE, LocalHeader, MAX_LOCAL_BYTES, flag};
use crate::archive::{Error, ReadAt, ZipMethod};
use crate::bits::Fields;

/// What DEFLATE puts before bytes that it does not compress.
const STORED_BLOCK_HEADER_BYTES: usize = 5;

/// Whether a local header shortly before `span` has it for data.
pub fn is_data_of_an_entry(source: &dyn ReadAt, span: Range<u64>) -> Result<bool, Error> {
    let mut cache = ReadCache::new(source);
    let (before, _) = cache.tail(span.start, MAX_LOCAL_BYTES)?;
    Ok(memmem::find_iter(before, LOCAL_SIGNATURE)
        .any(|start| has_data_beyond(&before[start..], span.end - span.start) == Some(true)))
}

/// Whether `bytes` begin with the header of an entry that goes on for `further_bytes` after them.
fn has_data_beyond(bytes: &[u8], further_bytes: u64) -> Option<bool> {
    let header = LocalHeader::parse_local(bytes)?;
    let mut rest = Fields(&bytes[LOCAL_BYTES..]);
    let (name, extras) = (rest.bytes(header.name_bytes)?, rest.bytes(header.extra_bytes)?);
    // The code of a self-extractor holds the signature too.
    if ![ZipMethod::STORED, ZipMethod::DEFLATE].contains(&header.method)
        || name.is_empty()
        || name.contains(&0)
    {
        return None;
    }
    if header.flags & flag::DESCRIPTOR != 0 {
        return Some(rest.0.len() <= STORED_BLOCK_HEADER_BYTES);
    }
    Some(header.sums(extras)?.compressed_bytes >= rest.0.len() as u64 + further_bytes)
}
