//! Finding the central directory, by a search for the end record from the end of the file.
//!
//! The signature may also occur in a comment, in junk or in an inner archive. "Finding the directory" in
//! `spec/zip.md` says which record counts.

use memchr::memmem;

use super::nested::is_data_of_an_entry;
use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::records::{
    CENTRAL_SIGNATURE, END_BYTES, END_SIGNATURE, END64_BYTES, EndRecord, LOCAL_SIGNATURE, LOCATOR_BYTES,
    SEE_ZIP64, SPAN_MARKER_BYTES, SPAN_MARKERS, parse_locator,
};
use crate::archive::{Error, ReadAt};

/// The end record with the longest comment.
const MAX_END_BYTES: u64 = END_BYTES as u64 + u16::MAX as u64;
/// The end record with the longest comment, and as much again of padding or junk after it.
const SEARCHED_BYTES: u64 = END_BYTES as u64 + 2 * 65_536;
/// If that holds none. What is found this far in counts only if its offsets are those of the whole file.
const FAR_SEARCHED_BYTES: u64 = 16 << 20;
/// As many signatures as fit in the nearer search.
const MAX_CANDIDATES: usize = SEARCHED_BYTES as usize / END_SIGNATURE.len();
pub const WRAP_BYTES: u64 = 1 << 32;

/// Whether the archive was written in several parts, and how the source holds them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Splitting {
    One,
    /// The source knows where each begins.
    Several,
    /// Several, that have been made one file.
    Joined,
}

/// Where the central directory is, and how the offsets that it states relate to the source.
pub struct DirectoryPlace {
    pub offset: u64,
    /// Where the end records begin.
    pub end_offset: u64,
    pub entry_count: u64,
    pub is_zip64: bool,
    pub parts: Splitting,
    /// What stated offsets lack: a prefix that they do not count or, if negative, one that is gone.
    pub shift_bytes: i64,
    /// How many times 4 GiB the directory's stated offset lacks besides, for want of ZIP64.
    pub wrap_count: u64,
    /// Where the first local header is, if the file begins with one.
    pub first_header_offset: Option<u64>,
    /// Bytes follow the end record and its comment.
    has_suffix: bool,
    /// The file ends before the comment does.
    pub has_cut_comment: bool,
}

impl DirectoryPlace {
    pub fn is_embedded(&self) -> bool {
        self.has_suffix && self.shift_bytes > SPAN_MARKER_BYTES as i64
    }

    /// Nothing vouches for the end record of such an archive: it may be a constant in a program.
    fn is_empty_after_prefix(&self) -> bool {
        self.offset == self.end_offset && self.shift_bytes != 0
    }

    /// Whether what seems a prefix is the start of another archive.
    fn leaves_entries_out(&self, source: &dyn ReadAt) -> Result<bool, Error> {
        let start = (self.wrap_count * WRAP_BYTES).saturating_add_signed(self.shift_bytes);
        Ok(match self.first_header_offset {
            Some(offset) => self.shift_bytes > offset as i64,
            None => start > 0 && is_data_of_an_entry(source, start..self.end_offset)?,
        })
    }
}

pub fn unlisted_entries(directory: &DirectoryPlace) -> Error {
    Error::damaged(
        "the central directory does not cover the start of the archive, which is cut short, damaged or joined to another",
        directory.offset,
    )
}

/// How much of an archive a file holds by itself, whatever its name says.
pub(crate) enum Extent {
    WholeArchive,
    LastOfParts(u64),
    Other,
}

pub(crate) fn extent(source: &impl ReadAt) -> Extent {
    match find_directory(source) {
        Ok(DirectoryPlace { shift_bytes: 0, has_cut_comment: false, .. }) => Extent::WholeArchive,
        Err(Error::Split { part_count }) => Extent::LastOfParts(part_count),
        _ => Extent::Other,
    }
}

/// Whether a ZIP64 locator before the last end record gives 0 for the number of disks, as OneDrive writes it (4.3.15).
pub(crate) fn counts_no_disks(source: &dyn ReadAt) -> Result<bool, Error> {
    let mut cache = ReadCache::new(source);
    let (tail, _) = cache.tail(source.size_bytes()?, LOCATOR_BYTES as u64 + MAX_END_BYTES)?;
    let locator =
        memmem::rfind(tail, END_SIGNATURE).and_then(|end| tail[..end].last_chunk::<LOCATOR_BYTES>());
    Ok(locator.is_some_and(|locator| parse_locator(locator).is_some() && locator.ends_with(&[0; 4])))
}

pub fn find_directory(source: &dyn ReadAt) -> Result<DirectoryPlace, Error> {
    let size_bytes = source.size_bytes()?;
    let mut cache = ReadCache::new(source);
    let head = cache.get(0, size_bytes.min(8) as usize)?;
    let marker_bytes =
        if SPAN_MARKERS.iter().any(|marker| head.starts_with(*marker)) { SPAN_MARKER_BYTES } else { 0 };
    let first_header_offset =
        head[marker_bytes as usize..].starts_with(LOCAL_SIGNATURE).then_some(marker_bytes);
    let search = EndSearch { source, size_bytes, first_header_offset };
    match search.find_by_whole_record() {
        Err(error) if !matches!(error, Error::Io(_)) => search.find_by_cut_record()?.ok_or(error),
        result => result,
    }
}

/// The file in which an end record is searched for.
struct EndSearch<'a> {
    source: &'a dyn ReadAt,
    size_bytes: u64,
    /// Where the first local header is, if the file begins with one.
    first_header_offset: Option<u64>,
}

impl EndSearch<'_> {
    /// Looks for an end record whose comment runs past the end of the file.
    fn find_by_cut_record(&self) -> Result<Option<DirectoryPlace>, Error> {
        let mut cache = ReadCache::new(self.source);
        let (tail, tail_offset) = cache.tail(self.size_bytes, MAX_END_BYTES)?;
        // What follows the record must be a comment, and not entries that were added.
        let earliest = memmem::rfind(tail, LOCAL_SIGNATURE).unwrap_or(0);
        for start in memmem::rfind_iter(tail, END_SIGNATURE).take_while(|&start| start >= earliest) {
            let record = EndRecord::parse_without_comment(&tail[start..]);
            let Some((end, _)) = record.filter(|(_, record_bytes)| start + record_bytes > tail.len()) else {
                continue;
            };
            match self.follow(end, tail_offset + start as u64) {
                Ok(directory) if !directory.is_empty_after_prefix() => {
                    let is_whole = !directory.leaves_entries_out(self.source)?;
                    return Ok(is_whole.then_some(DirectoryPlace { has_cut_comment: true, ..directory }));
                }
                Err(error @ Error::Io(_)) => return Err(error),
                _ => {}
            }
        }
        Ok(None)
    }

    fn find_by_whole_record(&self) -> Result<DirectoryPlace, Error> {
        let directory = match self.search(SEARCHED_BYTES)? {
            Some(directory) => directory,
            None => match self.search(FAR_SEARCHED_BYTES) {
                Ok(Some(directory)) if directory.shift_bytes == 0 => directory,
                Err(error @ Error::Io(_)) => return Err(error),
                _ if self.first_header_offset.is_some() => return Err(Error::Truncated),
                _ => return Err(Error::NotZip),
            },
        };
        // Reading on would pass off a stored inner archive, or one of two joined, as the whole.
        if directory.leaves_entries_out(self.source)? {
            return Err(unlisted_entries(&directory));
        }
        Ok(directory)
    }

    /// The last end record counts, unless an earlier one shows it to be part of a comment or of junk.
    fn search(&self, searched_bytes: u64) -> Result<Option<DirectoryPlace>, Error> {
        let mut cache = ReadCache::new(self.source);
        let (tail, tail_offset) = cache.tail(self.size_bytes, searched_bytes)?;
        let mut best: Option<(usize, Result<DirectoryPlace, Error>)> = None;
        for start in memmem::rfind_iter(tail, END_SIGNATURE).take(MAX_CANDIDATES) {
            let Some((end, record_bytes)) = EndRecord::parse(&tail[start..]) else { continue };
            let encloses_best = best.as_ref().is_none_or(|(later, _)| start + record_bytes > *later);
            let is_best_doubtful = best.as_ref().is_none_or(|(_, result)| match result {
                Ok(directory) => directory.is_empty_after_prefix(),
                Err(_) => true,
            });
            if !encloses_best && !is_best_doubtful {
                continue;
            }
            let has_suffix = start + record_bytes < tail.len();
            let result = self
                .follow(end, tail_offset + start as u64)
                .map(|directory| DirectoryPlace { has_suffix, ..directory });
            let is_better = match &result {
                Err(Error::Io(_)) => return result.map(Some),
                Ok(directory) if has_suffix && directory.is_empty_after_prefix() => false,
                // An archive with a prefix may be only a member of the one whose end record failed.
                Ok(directory) => {
                    encloses_best || directory.shift_bytes == 0 || matches!(best, Some((_, Ok(_))))
                }
                Err(_) => encloses_best && is_best_doubtful,
            };
            if is_better {
                best = Some((start, result));
            }
        }
        let Some((start, result)) = best else { return Ok(None) };
        let after =
            EndRecord::parse(&tail[start..]).map_or(tail.len(), |(_, record_bytes)| start + record_bytes);
        // Entries were added after this directory, and the one that lists them is lost.
        if result.is_ok() && tail[after..].starts_with(LOCAL_SIGNATURE) {
            return Err(Error::Truncated);
        }
        result.map(Some)
    }

    /// Goes from the end record at `end_offset` to the directory that it points to.
    fn follow(&self, end: EndRecord, end_offset: u64) -> Result<DirectoryPlace, Error> {
        let zip64 = find_zip64_end(self.source, end_offset)?;
        let is_zip64 = zip64.is_some();
        let (end, end_offset) = zip64.unwrap_or((end, end_offset));
        let missing = || Error::damaged("the end record points to no central directory", end_offset);
        let part_count = u64::from(end.disk) + 1;
        let (parts, stated) = match self.source.part_offsets().len() as u64 {
            _ if part_count == 1 => (Splitting::One, Some(end.directory_offset)),
            count if count == part_count => {
                (Splitting::Several, in_source(self.source, end.directory_disk, end.directory_offset))
            }
            _ if end.directory_disk > end.disk => return Err(missing()),
            // Only the first part begins with a span marker.
            1 if self.first_header_offset == Some(SPAN_MARKER_BYTES) => {
                (Splitting::Joined, end_offset.checked_sub(end.directory_bytes))
            }
            _ => return Err(Error::Split { part_count }),
        };
        let stated = stated.ok_or_else(missing)?;

        // A directory that is not where it is stated to be has been moved. Or else a gap follows it.
        let is_empty = end.directory_bytes == 0 && end.entry_count == 0;
        for offset in end_offset.checked_sub(end.directory_bytes).into_iter().chain([stated]) {
            if is_empty
                || offset < end_offset && ReadCache::new(self.source).get(offset, 4)? == CENTRAL_SIGNATURE
            {
                let may_wrap = !is_zip64 && parts == Splitting::One && !is_empty;
                let wrap_count = if may_wrap { offset.saturating_sub(stated) / WRAP_BYTES } else { 0 };
                let counted_bytes = if is_empty {
                    // With no entries there are no offsets, and all that comes before is prefix.
                    0
                } else if may_wrap && stated == u64::from(SEE_ZIP64) && offset < stated {
                    // `zip -fz` with descriptors refers to a ZIP64 end record, and then writes none.
                    offset
                } else {
                    stated + wrap_count * WRAP_BYTES
                };
                let shift_bytes = i128::from(offset) - i128::from(counted_bytes);
                return Ok(DirectoryPlace {
                    offset,
                    end_offset,
                    entry_count: end.entry_count,
                    is_zip64,
                    parts,
                    shift_bytes: shift_bytes.try_into().map_err(|_| missing())?,
                    wrap_count,
                    first_header_offset: self.first_header_offset,
                    has_suffix: false,
                    has_cut_comment: false,
                });
            }
        }
        Err(if end.is_version_2 {
            Error::UnsupportedEncryption("PKWARE's, of the central directory")
        } else {
            missing()
        })
    }
}

/// Turns an offset within one part of a split archive into an offset in the source.
pub fn in_source(source: &dyn ReadAt, disk: u32, offset: u64) -> Option<u64> {
    source.part_offsets().get(disk as usize)?.checked_add(offset)
}

pub fn find_zip64_end(source: &dyn ReadAt, end_offset: u64) -> Result<Option<(EndRecord, u64)>, Error> {
    let Some(adjacent) = end_offset.checked_sub((END64_BYTES + LOCATOR_BYTES) as u64) else {
        return Ok(None);
    };
    let mut cache = ReadCache::new(source);
    let locator = cache.get(end_offset - LOCATOR_BYTES as u64, LOCATOR_BYTES)?;
    let Some((disk, stated)) = parse_locator(locator) else { return Ok(None) };
    let stated = in_source(source, disk, stated).unwrap_or(stated);
    // The stated offset is wrong after a prefix; the adjacent one if the record has extensible data.
    for offset in [adjacent, stated.min(adjacent)] {
        if let Some(end) = EndRecord::parse_zip64(cache.get(offset, END64_BYTES)?) {
            return Ok(Some((end, offset)));
        }
    }
    Ok(None)
}
