//! One pass over the whole file, which collects all that looks like a header, a descriptor or an end record.

use std::ops::Range;

use memchr::memmem;

use super::descriptor::Descriptor;
use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::read::{find_zip64_end, in_source};
use crate::archive::zip::records::{
    CENTRAL_BYTES, CENTRAL_SIGNATURE, CentralHeader, DESCRIPTOR_SIGNATURE, DosTime, END_SIGNATURE,
    END64_BYTES, EndRecord, LOCAL_BYTES, LOCAL_SIGNATURE, LOCATOR_BYTES, LOCATOR_SIGNATURE, LocalHeader,
    MAX_DESCRIPTOR_BYTES, MAX_LOCAL_BYTES, NameDecoder, check_limits,
};
use crate::archive::{Error, NameEncoding, ReadAt, ZipMember};

const ZIP64_ENDS_BYTES: u64 = (END64_BYTES + LOCATOR_BYTES) as u64;
const STEP_BYTES: u64 = 2 << 20;
/// Any record that begins within a step is at hand, but for a central header's comment.
const AHEAD_BYTES: u64 = MAX_LOCAL_BYTES + CENTRAL_BYTES as u64;
/// For the descriptor or locator before a record.
const BEHIND_BYTES: u64 = MAX_DESCRIPTOR_BYTES;

/// The records that were found. Each list is in the order of the file.
#[derive(Default)]
pub struct RecordScan {
    pub size_bytes: u64,
    pub locals: Vec<FoundLocal>,
    pub centrals: Vec<FoundHeader>,
    pub endings: Vec<FoundEnd>,
}

/// A local or central header that was found, and the member that it describes.
pub struct FoundHeader {
    pub offset: u64,
    /// For a local header, this is where the data begins.
    pub end_offset: u64,
    /// Of the name and the extra fields.
    pub variable_bytes: u64,
    /// From a central header, it has the stated offset.
    pub member: ZipMember,
    pub dos_time: DosTime,
    pub has_guessed_name: bool,
}

/// A local header that was found, and what the later steps learn about its entry.
pub struct FoundLocal {
    pub header: FoundHeader,
    /// Those that state their own distance from the start of the data, nearest first.
    pub descriptors: Vec<Descriptor>,
    /// Where the entry claims to end, with any descriptor. Without this its checksum and sizes are unknown.
    pub end_offset: Option<u64>,
    /// The data has passed its checksum.
    pub is_sound: bool,
    /// Otherwise, up to here it may show the headers of another archive.
    pub reach_offset: u64,
    pub standing: Standing,
}

/// What a local header is taken to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// An entry, for all that is known.
    Unlisted,
    /// A central record is paired with it.
    Listed,
    /// Part of the data of a sound entry.
    Enclosed,
    /// It seems to belong to another archive.
    Foreign,
}

/// An end record that was found, together with any ZIP64 records before it.
#[derive(Clone, Copy)]
pub struct FoundEnd {
    pub offset: u64,
    pub end_offset: u64,
    pub entry_count: u64,
    /// By the directory's size.
    pub directory_offset: u64,
    /// What the stated offset of the directory lacks. Shifts wrap, and so may stand for bytes that are gone.
    pub shift_bytes: u64,
}

impl FoundLocal {
    pub fn is_entry(&self) -> bool {
        matches!(self.standing, Standing::Unlisted | Standing::Listed)
    }

    /// The flag for a descriptor may be the damaged bit.
    pub fn may_have_descriptor(&self) -> bool {
        self.header.member.has_descriptor() || self.header.member.compressed_bytes == 0
    }
}

impl RecordScan {
    pub fn local_at(&self, offset: u64) -> Option<usize> {
        self.locals.binary_search_by_key(&offset, |local| local.header.offset).ok()
    }

    pub fn is_in_directory(&self, offset: u64) -> bool {
        self.centrals.binary_search_by_key(&offset, |record| record.offset).is_ok()
            || self.endings.binary_search_by_key(&offset, |ending| ending.offset).is_ok()
    }

    /// Whether a record begins there, or the file ends.
    pub fn is_boundary(&self, offset: u64) -> bool {
        offset == self.size_bytes || self.local_at(offset).is_some() || self.is_in_directory(offset)
    }

    /// `bytes` follow the data, which ends at `offset`, and any signature. Each descriptor leads back to its
    /// header, so no header needs a search of its own.
    fn add_descriptor(&mut self, offset: u64, signature_bytes: usize, bytes: &[u8]) {
        for descriptor in Descriptor::parse(bytes, offset + signature_bytes as u64) {
            let data_offset = offset.wrapping_sub(descriptor.sums.compressed_bytes);
            if let Ok(index) = self.locals.binary_search_by_key(&data_offset, |local| local.header.end_offset)
                && self.locals[index].may_have_descriptor()
                && descriptor.suits(&self.locals[index].header.member)
            {
                return descriptor.add_to(&mut self.locals[index].descriptors);
            }
        }
    }

    /// A descriptor without a signature is known by the record that follows it.
    fn add_descriptor_before(&mut self, offset: u64, before: &[u8]) {
        for length in [20, 12] {
            if let Some(start) = before.len().checked_sub(length) {
                self.add_descriptor(offset - length as u64, 0, &before[start..]);
            }
        }
    }
}

pub fn scan(source: &dyn ReadAt, encoding: Option<NameEncoding>) -> Result<RecordScan, Error> {
    let size_bytes = source.size_bytes()?;
    let (mut scan, mut cache) = (RecordScan { size_bytes, ..RecordScan::default() }, ReadCache::new(source));
    for step_offset in (0..size_bytes).step_by(STEP_BYTES as usize) {
        let start = step_offset.saturating_sub(BEHIND_BYTES);
        let end = size_bytes.min(step_offset + STEP_BYTES + AHEAD_BYTES);
        let bytes = cache.get(start, (end - start) as usize)?;
        let places =
            memmem::find_iter(bytes, b"PK").map(|index| (start + index as u64, bytes.split_at(index)));
        for (offset, (before, here)) in
            places.filter(|(offset, _)| (step_offset..step_offset + STEP_BYTES).contains(offset))
        {
            let names = NameDecoder::new(encoding);
            match here.first_chunk() {
                Some(LOCAL_SIGNATURE) => {
                    scan.add_descriptor_before(offset, before);
                    // In the order of their data too, which overlapping headers might not be.
                    let previous_end = scan.locals.last().map_or(0, |local| local.header.end_offset);
                    scan.locals.extend(
                        local(here, offset, names).filter(|local| local.header.end_offset > previous_end),
                    );
                }
                Some(CENTRAL_SIGNATURE) => {
                    scan.add_descriptor_before(offset, before);
                    scan.centrals.extend(central(source, here, offset, names));
                }
                Some(DESCRIPTOR_SIGNATURE) => scan.add_descriptor(offset, 4, &here[4..]),
                Some(END_SIGNATURE) if scan.endings.last().is_none_or(|last| last.end_offset <= offset) => {
                    scan.endings.extend(ending(source, before, here, offset)?);
                }
                _ => {}
            }
        }
        check_limits(scan.locals.len().max(scan.centrals.len()).max(scan.endings.len()) as u64, 0)?;
    }
    Ok(scan)
}

/// The name and the extra fields, if they are credible. No header lies within them, so that all the records
/// together are no larger than the file.
fn variable_fields<'a>(header: &LocalHeader, bytes: &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let fields = bytes.get(..header.name_bytes + header.extra_bytes)?;
    let (name, extras) = fields.split_at(header.name_bytes);
    let is_header =
        |index: usize| matches!(bytes[index..].first_chunk(), Some(LOCAL_SIGNATURE | CENTRAL_SIGNATURE));
    (!memchr::memchr_iter(b'P', fields).any(is_header) && !name.is_empty() && !name.contains(&0))
        .then_some((name, extras))
}

impl FoundHeader {
    fn new(span: Range<u64>, header: &LocalHeader, member: ZipMember, names: &NameDecoder) -> Self {
        Self {
            offset: span.start,
            end_offset: span.end,
            variable_bytes: (header.name_bytes + header.extra_bytes) as u64,
            member,
            dos_time: header.dos_time,
            has_guessed_name: names.has_guessed,
        }
    }
}

fn local(bytes: &[u8], offset: u64, mut names: NameDecoder) -> Option<FoundLocal> {
    let header = LocalHeader::parse_local(bytes)?;
    let (name, extras) = variable_fields(&header, &bytes[LOCAL_BYTES..])?;
    let member = ZipMember::from_local(&header, name, extras, &mut names)?;
    let header = FoundHeader::new(offset..offset + header.local_bytes() as u64, &header, member, &names);
    let (descriptors, standing) = (Vec::new(), Standing::Unlisted);
    Some(FoundLocal { header, descriptors, end_offset: None, is_sound: false, reach_offset: 0, standing })
}

fn central(source: &dyn ReadAt, bytes: &[u8], offset: u64, mut names: NameDecoder) -> Option<FoundHeader> {
    let header = CentralHeader::parse(bytes)?;
    let (name, extras) = variable_fields(&header.common, &bytes[CENTRAL_BYTES..])?;
    let mut member = ZipMember::from_central(&header, name, extras, &mut names)?;
    member.offset = in_source(source, header.wide_disk(extras), member.offset).unwrap_or(member.offset);
    let end_offset = offset + (header.central_bytes() + header.comment_bytes) as u64;
    Some(FoundHeader::new(offset..end_offset, &header.common, member, &names))
}

fn ending(source: &dyn ReadAt, before: &[u8], bytes: &[u8], offset: u64) -> Result<Option<FoundEnd>, Error> {
    let Some((end, record_bytes)) = EndRecord::parse(bytes) else { return Ok(None) };
    let end_offset = offset + record_bytes as u64;
    let has_locator =
        before.last_chunk::<LOCATOR_BYTES>().is_some_and(|last| last.starts_with(LOCATOR_SIGNATURE));
    let zip64 = if has_locator { find_zip64_end(source, offset)? } else { None };
    // One that lies further back would put the endings out of order.
    let (end, offset) =
        zip64.filter(|&(_, start)| offset - start == ZIP64_ENDS_BYTES).unwrap_or((end, offset));
    let directory_offset = offset.saturating_sub(end.directory_bytes);
    let stated = in_source(source, end.directory_disk, end.directory_offset).unwrap_or(end.directory_offset);
    let (entry_count, shift_bytes) = (end.entry_count, directory_offset.wrapping_sub(stated));
    let found = FoundEnd { offset, end_offset, entry_count, directory_offset, shift_bytes };
    Ok((entry_count > 0).then_some(found))
}
