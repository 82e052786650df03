//! Reading an archive from front to back by its local headers, for an input that cannot seek.

use std::io::{self, BufRead, Read};

use crc32fast::Hasher;
use memchr::memmem;

use super::lookahead::Lookahead;
use super::unpack::inflating_error;
use crate::Format;
use crate::archive::zip::records::{
    CENTRAL_BYTES, CENTRAL_SIGNATURE, CentralHeader, CrcAndSizes, DESCRIPTOR_SIGNATURE, END_BYTES,
    END_SIGNATURE, LOCAL_BYTES, LOCAL_SIGNATURE, LocalHeader, MAX_DESCRIPTOR_BYTES, NameDecoder,
    SPAN_MARKER_BYTES, SPAN_MARKERS, any_end_record_bytes, begins_as_zip,
};
use crate::archive::{Entry, Error, Notice, ZipMember, ZipMethod};
use crate::bufread::Decoder;

/// Reads a ZIP archive entry by entry from an input that cannot seek, such as a pipe. [`Read`] and [`BufRead`]
/// give the contents of the current entry.
///
/// Prefer [`ZipArchive`](crate::archive::ZipArchive) where the input allows it. This reader sees only the
/// local headers, so no entry has a mode, and a link appears as a file that holds its target. It decodes stored
/// and deflated entries that are not encrypted.
///
/// The CRC-32 and the sizes are checked by the read that finds the end of the contents, or else by the next
/// call of [`next_entry`](Self::next_entry). Until then the contents are unchecked, and [`Entry::size_bytes`]
/// does not bound them: a writer that streams leaves it zero. A defect is an [`io::Error`] that holds an
/// [`Error`].
///
/// ```
/// use plica::archive::{Entry, EntryKind, ZipStreamReader, ZipWriter};
///
/// # let mut writer = ZipWriter::new(Vec::new());
/// # writer.add(&Entry::new("notes.txt", EntryKind::File), &b"hello"[..])?;
/// # let bytes = writer.finish()?;
/// let mut archive = ZipStreamReader::new(&bytes[..]);
/// assert_eq!(archive.next_entry()?.unwrap().name, b"notes.txt");
/// assert_eq!(std::io::read_to_string(&mut archive)?, "hello");
/// assert!(archive.next_entry()?.is_none());
/// # Ok::<(), plica::archive::Error>(())
/// ```
#[doc(alias("read_zipfile_from_stream", "ZipInputStream", "funzip"))]
pub struct ZipStreamReader<R> {
    /// It owns the input, also while no entry is being inflated.
    inflater: Decoder<Lookahead<R>>,
    stage: Stage,
    member: Option<ZipMember>,
    /// Where the current entry's data begins.
    data_offset: u64,
    /// The CRC-32 and the length of the contents so far, the last `ready_bytes` of which are not yet consumed.
    hasher: Hasher,
    size_bytes: u64,
    ready_bytes: usize,
    /// How many of the entries so far have had no central header yet.
    unlisted_count: u64,
    notice: Option<Notice>,
}

/// What comes next in the input.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// A local header, or the central directory.
    Header,
    /// Stored data of a known length.
    Stored,
    /// Stored data that ends at its descriptor.
    StoredUpToDescriptor,
    Deflated,
    /// Data that is encrypted, or in another method.
    Unreadable,
    Directory,
    /// Whatever follows the end record.
    Ended,
}

impl<R: BufRead> ZipStreamReader<R> {
    /// Starts at the first byte of an archive. Nothing is read yet.
    pub fn new(reader: R) -> Self {
        let inflater = Decoder::new(Lookahead::new(reader), Format::Raw);
        let (member, data_offset, hasher, size_bytes, ready_bytes, unlisted_count, notice) =
            Default::default();
        let stage = Stage::Header;
        Self { inflater, stage, member, data_offset, hasher, size_bytes, ready_bytes, unlisted_count, notice }
    }

    /// Moves to the next entry. At the end it reads the rest of the input, and checks that the central directory
    /// has as many entries as there were.
    ///
    /// # Errors
    /// A defect is final, since nothing else shows where the next entry begins. An entry that cannot be decoded
    /// is passed over if its local header has its length.
    pub fn next_entry(&mut self) -> Result<Option<Entry>, Error> {
        if !self.has_next_entry()? {
            self.member = None;
            return self.read_to_archive_end().map(|()| None);
        }
        let input = self.inflater.get_mut();
        let offset = input.offset;
        let header = LocalHeader::parse_local(input.require(LOCAL_BYTES)?).ok_or(Error::NotZip)?;
        let record = &input.require(header.local_bytes())?[LOCAL_BYTES..header.local_bytes()];
        let (name, extras) = record.split_at(header.name_bytes);
        let member = ZipMember::from_local(&header, name, extras, &mut NameDecoder::new(None))
            .ok_or(Error::damaged("a ZIP64 field is too short", offset))?;
        // No data is no contents, whatever the method. What follows must be a record, or the header was wiped.
        let is_empty = member.sums() == CrcAndSizes::EMPTY
            && !member.has_descriptor()
            && input.peek(header.local_bytes() + 2)?[header.local_bytes()..].starts_with(b"PK");
        input.skip(header.local_bytes() as u64);
        self.stage = match member.method {
            _ if is_empty => Stage::Stored,
            _ if member.is_encrypted() => Stage::Unreadable,
            ZipMethod::STORED if member.has_descriptor() && member.compressed_bytes == 0 => {
                Stage::StoredUpToDescriptor
            }
            ZipMethod::STORED => Stage::Stored,
            ZipMethod::DEFLATE => Stage::Deflated,
            _ => Stage::Unreadable,
        };
        (self.data_offset, self.size_bytes) = (input.offset, 0);
        self.hasher.reset();
        self.inflater.restart();
        self.unlisted_count += 1;
        Ok(Some(self.member.insert(ZipMember { offset, ..member }).entry.clone()))
    }

    /// Passes over the rest of the current entry, and tells whether a local header follows it.
    pub fn has_next_entry(&mut self) -> Result<bool, Error> {
        if let Some(member) = self.member.as_ref().filter(|member| !member.has_descriptor())
            && self.stage == Stage::Unreadable
        {
            self.inflater.get_mut().skip(member.compressed_bytes);
            self.stage = Stage::Header;
        }
        while let count @ 1.. = self.contents()?.len() {
            self.consume(count);
        }
        let input = self.inflater.get_mut();
        if input.offset == 0 {
            match input.peek(LOCAL_SIGNATURE.len())? {
                head if SPAN_MARKERS.iter().any(|marker| head.starts_with(*marker)) => {
                    input.skip(SPAN_MARKER_BYTES)
                }
                head if !begins_as_zip(head) => return Err(Error::NotZip),
                _ => {}
            }
        }
        Ok(self.stage == Stage::Header && input.require(LOCAL_SIGNATURE.len())?.starts_with(LOCAL_SIGNATURE))
    }

    /// How the current entry is stored. A checksum and sizes that follow the data are zero until it has been read.
    pub fn member(&self) -> Option<&ZipMember> {
        self.member.as_ref()
    }

    /// What was odd about the archive's end, once that has been reached.
    pub fn notices(&self) -> &[Notice] {
        self.notice.as_slice()
    }

    /// The next bytes of the current entry. There are none at its end, which has then been checked.
    fn contents(&mut self) -> Result<&[u8], Error> {
        let Some(member) = &mut self.member else { return Ok(&[]) };
        if self.ready_bytes == 0 {
            let bytes = match self.stage {
                Stage::Stored => match member.compressed_bytes - self.size_bytes {
                    0 => &[],
                    left_bytes => {
                        let bytes = self.inflater.get_mut().require(1)?;
                        &bytes[..left_bytes.min(bytes.len() as u64) as usize]
                    }
                },
                Stage::StoredUpToDescriptor => {
                    let bytes = self.inflater.get_mut().require(MAX_DESCRIPTOR_BYTES as usize)?;
                    before_descriptor(bytes, self.hasher.clone().finalize(), self.size_bytes)
                }
                Stage::Deflated => self.inflater.fill_buf().map_err(inflating_error)?,
                Stage::Unreadable if member.is_encrypted() => {
                    return Err(Error::UnsupportedEncryption("in a stream"));
                }
                Stage::Unreadable => return Err(Error::UnsupportedMethod(member.method)),
                Stage::Header | Stage::Directory | Stage::Ended => return Ok(&[]),
            };
            self.hasher.update(bytes);
            (self.ready_bytes, self.size_bytes) = (bytes.len(), self.size_bytes + bytes.len() as u64);
        }
        if self.ready_bytes == 0 {
            let (input, crc32) = (self.inflater.get_mut(), self.hasher.clone().finalize());
            let compressed_bytes = input.offset - self.data_offset;
            check_end(member, CrcAndSizes { crc32, compressed_bytes, size_bytes: self.size_bytes }, input)?;
            self.stage = Stage::Header;
            return Ok(&[]);
        }
        let bytes = match self.stage {
            Stage::Deflated => self.inflater.fill_buf().map_err(inflating_error)?,
            _ => self.inflater.get_mut().peek(1)?,
        };
        Ok(&bytes[..self.ready_bytes.min(bytes.len())])
    }

    /// Reads the central directory, the end records and any padding. Only their number and lengths are checked.
    fn read_to_archive_end(&mut self) -> Result<(), Error> {
        let input = self.inflater.get_mut();
        while self.stage != Stage::Ended {
            self.stage = Stage::Directory;
            let record_bytes = if self.unlisted_count == 0 {
                let record = input.require(END_BYTES)?;
                if record.starts_with(END_SIGNATURE) {
                    self.stage = Stage::Ended;
                }
                any_end_record_bytes(record)
            } else if input.require(CENTRAL_SIGNATURE.len())?.starts_with(CENTRAL_SIGNATURE) {
                let header = CentralHeader::parse(input.require(CENTRAL_BYTES)?);
                self.unlisted_count -= 1;
                header.map(|header| (header.central_bytes() + header.comment_bytes) as u64)
            } else {
                None
            };
            let defect = "the entries are not followed by a central directory of just as many";
            input.skip(record_bytes.ok_or(Error::damaged(defect, input.offset))?);
        }
        while let bytes @ [_, ..] = input.peek(1)? {
            let count @ 1.. = bytes.iter().take_while(|&&byte| byte == 0).count() else {
                self.notice = Some(Notice::TrailingData);
                break;
            };
            input.consume(count);
        }
        Ok(())
    }
}

/// The start of `bytes` that is certainly stored data, given the CRC-32 and the length of the data before it.
/// The data ends at the first signature that begins a true descriptor. There is room for one in `bytes`.
fn before_descriptor(bytes: &[u8], crc32: u32, size_bytes: u64) -> &[u8] {
    let sums = CrcAndSizes { crc32, compressed_bytes: size_bytes, size_bytes };
    if bytes.starts_with(DESCRIPTOR_SIGNATURE) && sums.match_descriptor(bytes).is_some() {
        return &[];
    }
    // Only a signature with the right size after it is worth a stop, and one may begin in the last three bytes.
    let is_likely = |&at: &usize| {
        let size_field = &(size_bytes + at as u64).to_le_bytes()[..4];
        at > 0 && bytes.get(at + 8..at + 12).is_none_or(|field| field == size_field)
    };
    let cut_signature =
        || (bytes.len() - 3..bytes.len()).find(|&at| DESCRIPTOR_SIGNATURE.starts_with(&bytes[at..]));
    let stop = memmem::find_iter(bytes, DESCRIPTOR_SIGNATURE).find(is_likely).or_else(cut_signature);
    &bytes[..stop.unwrap_or(bytes.len())]
}

/// Holds what was `found` against the member's local header, or against its descriptor, which is consumed.
fn check_end(
    member: &mut ZipMember,
    found: CrcAndSizes,
    input: &mut Lookahead<impl BufRead>,
) -> Result<(), Error> {
    let mismatch = Error::damaged("its data does not have the stated checksum and sizes", member.offset);
    if member.has_descriptor() {
        let length = found.match_descriptor(input.require(MAX_DESCRIPTOR_BYTES as usize)?).ok_or(mismatch)?;
        input.consume(length);
        member.set_sums(found);
    } else if found.crc32 != member.crc32 {
        return Err(Error::Checksum { declared: member.crc32, actual: found.crc32 });
    } else if found != member.sums() {
        return Err(mismatch);
    }
    Ok(())
}

impl<R: BufRead> BufRead for ZipStreamReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.contents()?)
    }

    fn consume(&mut self, amount: usize) {
        let count = amount.min(self.ready_bytes);
        self.ready_bytes -= count;
        match self.stage {
            Stage::Deflated => self.inflater.consume(count),
            _ => self.inflater.get_mut().consume(count),
        }
    }
}

impl<R: BufRead> Read for ZipStreamReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&count| self.consume(count))
    }
}

debug_summary!(ZipStreamReader<R>, |reader| member: reader.member);
