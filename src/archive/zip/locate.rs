//! Finding the central directory from the end of the file.

use memchr::memmem;

use super::records::{
    CENTRAL_SIGNATURE, END_BYTES, END_SIGNATURE, END64_BYTES, End, LOCAL_SIGNATURE, LOCATOR_BYTES,
    parse_locator,
};
use crate::archive::{Error, ReadAt};

/// The end record with the longest comment, and as much again of padding or junk after it.
const SEARCHED_BYTES: u64 = END_BYTES as u64 + 2 * 65_536;

pub(super) struct Directory {
    pub offset: u64,
    pub end_offset: u64,
    pub entry_count: u64,
    pub is_zip64: bool,
    /// Bytes before the archive that its offsets do not count.
    pub prefix_bytes: u64,
}

pub(super) fn find_directory(source: &impl ReadAt) -> Result<Directory, Error> {
    let size_bytes = source.size_bytes()?;
    let tail_offset = size_bytes.saturating_sub(SEARCHED_BYTES);
    let mut tail = vec![0; (size_bytes - tail_offset) as usize];
    source.read_exact_at(&mut tail, tail_offset)?;
    let begins_as_zip = size_bytes >= 4 && &read(source, 0)? == LOCAL_SIGNATURE;

    // The last end record that leads to a directory counts, unless it is in the comment of another.
    let mut found: Option<(usize, Directory)> = None;
    let mut last_failure = None;
    for start in memmem::rfind_iter(&tail, END_SIGNATURE) {
        let Some((end, record_bytes)) = End::parse(&tail[start..]) else { continue };
        if found.as_ref().is_some_and(|(later, _)| start + record_bytes <= *later) {
            continue;
        }
        match follow(source, end, tail_offset + start as u64) {
            Ok(directory) => found = Some((start, directory)),
            Err(error @ Error::Io(_)) => return Err(error),
            Err(error) => _ = last_failure.get_or_insert(error),
        }
    }
    match (found, last_failure) {
        // Reading on would pass off a stored inner archive, or one of two joined, as the whole.
        (Some((_, directory)), _) if begins_as_zip && directory.prefix_bytes > 0 => {
            Err(Error::damaged(unlisted_entries_defect(&directory), directory.offset))
        }
        (Some((_, directory)), _) => Ok(directory),
        (None, Some(error)) => Err(error),
        (None, None) => Err(if begins_as_zip { Error::Truncated } else { Error::NotAnArchive }),
    }
}

fn unlisted_entries_defect(directory: &Directory) -> &'static str {
    if directory.prefix_bytes.is_multiple_of(1 << 32) {
        "the archive passes 4 GiB without ZIP64, so the offsets in its central directory have wrapped"
    } else {
        "the central directory does not cover the start of the archive, which is cut short, damaged or joined to another"
    }
}

fn follow(source: &impl ReadAt, end: End, end_offset: u64) -> Result<Directory, Error> {
    let zip64 = find_zip64_end(source, end_offset)?;
    let is_zip64 = zip64.is_some();
    let (end, end_offset) = zip64.unwrap_or((end, end_offset));
    if end.disk != 0 {
        return Err(Error::Split);
    }
    let missing = || Error::damaged("the end record points to no central directory", end_offset);
    let last_possible = end_offset.checked_sub(end.directory_bytes).ok_or_else(missing)?;
    if end.directory_offset > last_possible {
        return Err(missing());
    }
    // A directory that lies later than stated has been moved by a prefix. Or else a gap follows it.
    for offset in [last_possible, end.directory_offset] {
        if end.directory_bytes == 0 || &read(source, offset)? == CENTRAL_SIGNATURE {
            return Ok(Directory {
                offset,
                end_offset: offset + end.directory_bytes,
                entry_count: end.entry_count,
                is_zip64,
                // With no entries there are no offsets, and all that comes before is prefix.
                prefix_bytes: if end.directory_bytes == 0 { offset } else { offset - end.directory_offset },
            });
        }
    }
    Err(missing())
}

fn find_zip64_end(source: &impl ReadAt, end_offset: u64) -> Result<Option<(End, u64)>, Error> {
    let Some(adjacent) = end_offset.checked_sub((END64_BYTES + LOCATOR_BYTES) as u64) else {
        return Ok(None);
    };
    let locator = read::<LOCATOR_BYTES>(source, end_offset - LOCATOR_BYTES as u64)?;
    let Some(stated) = parse_locator(&locator) else { return Ok(None) };
    // The stated offset is wrong after a prefix; the adjacent one if the record has extensible data.
    for offset in [adjacent, stated.min(adjacent)] {
        if let Some(end) = End::parse_zip64(&read::<END64_BYTES>(source, offset)?) {
            return Ok(Some((end, offset)));
        }
    }
    Ok(None)
}

fn read<const N: usize>(source: &impl ReadAt, offset: u64) -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    source.read_exact_at(&mut bytes, offset)?;
    Ok(bytes)
}
