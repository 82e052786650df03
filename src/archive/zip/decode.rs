//! Decoding and checking the contents of members.

use crc32fast::Hasher;

use super::records::{Header, LOCAL_BYTES, flag, is_descriptor_of, widen};
use super::{ZipArchive, ZipMember, ZipMethod};
use crate::archive::read_at::Window;
use crate::archive::{Error, ReadAt};
use crate::{Decompressor, Format, Status, decompress_into};

/// Members up to this size are read and decoded in one step.
const WHOLE_BYTES: u64 = 1 << 20;
/// Larger ones go in pieces that are still in the cache when they are summed and written.
const PIECE_BYTES: usize = 256 << 10;
/// One read of this size serves a run of tiny members.
const MIN_READ_BYTES: u64 = 16 << 10;
const MAX_DESCRIPTOR_BYTES: u64 = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Checks {
    /// All that the contents depend on.
    Contents,
    /// Also the local copies of the checksum and sizes, which only streaming readers use.
    Everything,
}

/// One thread's means of reading members, with buffers that serve them all.
pub(crate) struct MemberDecoder<'a, R> {
    archive: &'a ZipArchive<R>,
    checks: Checks,
    window: Window,
    output: Vec<u8>,
    decompressor: Option<Decompressor>,
}

impl<'a, R: ReadAt> MemberDecoder<'a, R> {
    pub(crate) fn new(archive: &'a ZipArchive<R>, checks: Checks) -> Self {
        Self { archive, checks, window: Window::default(), output: Vec::new(), decompressor: None }
    }

    /// Hands the contents to `deliver` in pieces, never more than the declared size.
    /// They are sound only if this returns `Ok`.
    pub(crate) fn decode<E: From<Error>>(
        &mut self,
        member: &ZipMember,
        mut deliver: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Some(scheme) = member.encryption() {
            return Err(Error::UnsupportedEncryption(scheme).into());
        }
        let data_offset = self.find_data(member)?;
        let declared_bytes = member.entry.size_bytes;
        let (mut actual_bytes, mut hasher) = (0u64, Hasher::new());
        let mut accept = |piece: &[u8]| {
            actual_bytes += piece.len() as u64;
            if actual_bytes > declared_bytes {
                return Err(Error::TooLong { declared_bytes }.into());
            }
            hasher.update(piece);
            deliver(piece)
        };
        match member.method {
            // No data is no contents, whatever the method.
            _ if member.compressed_bytes == 0 => {}
            ZipMethod::STORED => self.read_pieces(member, data_offset, &mut accept)?,
            ZipMethod::DEFLATE => match self.inflate_whole(member, data_offset)? {
                Some(contents) => accept(contents)?,
                None => self.inflate_pieces(member, data_offset, &mut accept)?,
            },
            method => return Err(Error::UnsupportedMethod(method).into()),
        }
        if actual_bytes < declared_bytes {
            return Err(Error::TooShort { declared_bytes, actual_bytes }.into());
        }
        match hasher.finalize() {
            actual if actual == member.crc32 => Ok(()),
            actual => Err(Error::Checksum { declared: member.crc32, actual }.into()),
        }
    }

    /// Checks the local header against the directory and returns where the data begins.
    fn find_data(&mut self, member: &ZipMember) -> Result<u64, Error> {
        let (source, offset) = (&self.archive.source, member.offset);
        let damaged = |defect| Error::damaged(defect, offset);
        if offset >= self.archive.directory_offset {
            return Err(damaged("its local header lies outside the archive's data"));
        }
        let room_bytes = member.limit.saturating_sub(offset);
        if room_bytes < member.compressed_bytes.saturating_add(LOCAL_BYTES as u64) {
            return Err(Error::Overlap);
        }
        let ahead_bytes =
            if room_bytes <= WHOLE_BYTES { room_bytes.max(MIN_READ_BYTES) } else { MIN_READ_BYTES };
        let read_ahead_to = self.archive.directory_offset.min(offset + ahead_bytes);
        let header = Header::parse_local(self.window.get(source, offset, LOCAL_BYTES, read_ahead_to)?)
            .ok_or_else(|| damaged("its local header is missing"))?;
        let header_bytes = LOCAL_BYTES + header.name_bytes + header.extra_bytes;
        let spare_bytes =
            (room_bytes - member.compressed_bytes).checked_sub(header_bytes as u64).ok_or(Error::Overlap)?;
        let record = self.window.get(source, offset, header_bytes, read_ahead_to)?;
        let (name, extras) = record[LOCAL_BYTES..].split_at(header.name_bytes);
        if header.method != member.method || !is_same_name(name, member) {
            return Err(damaged("its local header has another name or method than the central directory"));
        }

        let data_offset = offset + header_bytes as u64;
        if self.checks == Checks::Everything {
            let (size_bytes, compressed_bytes) = (member.entry.size_bytes, member.compressed_bytes);
            let agrees = if header.flags & flag::DESCRIPTOR == 0 {
                header.crc32 == member.crc32
                    && widen([header.size_bytes, header.compressed_bytes], extras)
                        == Some([size_bytes, compressed_bytes])
            } else {
                let length = spare_bytes.min(MAX_DESCRIPTOR_BYTES) as usize;
                let descriptor = self.window.get(source, data_offset + compressed_bytes, length, 0)?;
                is_descriptor_of(descriptor, member.crc32, compressed_bytes, size_bytes)
            };
            if !agrees {
                return Err(damaged(
                    "its local checksum or sizes differ from those in the central directory",
                ));
            }
        }
        Ok(data_offset)
    }

    fn read_pieces<E: From<Error>>(
        &mut self,
        member: &ZipMember,
        data_offset: u64,
        mut accept: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        for (offset, length) in pieces(data_offset, member.compressed_bytes) {
            accept(self.window.get(&self.archive.source, offset, length, 0).map_err(Error::Io)?)?;
        }
        Ok(())
    }

    /// `None` if the member is large or in any way irregular: the piecewise path then has the last word.
    fn inflate_whole(&mut self, member: &ZipMember, data_offset: u64) -> Result<Option<&[u8]>, Error> {
        if member.entry.size_bytes.max(member.compressed_bytes) > WHOLE_BYTES {
            return Ok(None);
        }
        let input =
            self.window.get(&self.archive.source, data_offset, member.compressed_bytes as usize, 0)?;
        let output = front(&mut self.output, member.entry.size_bytes as usize);
        Ok(decompress_into(input, Format::Raw, output).ok().map(|produced| &output[..produced]))
    }

    fn inflate_pieces<E: From<Error>>(
        &mut self,
        member: &ZipMember,
        data_offset: u64,
        mut accept: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let decompressor = self.decompressor.get_or_insert_with(|| Decompressor::new(Format::Raw));
        decompressor.reset();
        let output = front(&mut self.output, PIECE_BYTES);
        for (offset, length) in pieces(data_offset, member.compressed_bytes) {
            let mut input = self.window.get(&self.archive.source, offset, length, 0).map_err(Error::Io)?;
            loop {
                let progress = decompressor.decompress(input, output).map_err(Error::Deflate)?;
                input = &input[progress.consumed..];
                accept(&output[..progress.produced])?;
                match progress.status {
                    Status::Finished => return Ok(()),
                    Status::NeedsInput => break,
                    Status::NeedsOutput => {}
                }
            }
        }
        Ok(decompressor.finish().map_err(Error::Deflate)?)
    }
}

/// Some writers use another code page or separator in the local header than in the central one.
fn is_same_name(local_name: &[u8], member: &ZipMember) -> bool {
    let skeleton = |name: &[u8]| -> Vec<u8> {
        name.iter().copied().filter(|byte| byte.is_ascii() && !b"/\\".contains(byte)).collect()
    };
    crc32fast::hash(local_name) == member.name_crc32 || skeleton(local_name) == skeleton(&member.entry.name)
}

fn pieces(start: u64, total_bytes: u64) -> impl Iterator<Item = (u64, usize)> {
    (0..total_bytes)
        .step_by(PIECE_BYTES)
        .map(move |done| (start + done, (total_bytes - done).min(PIECE_BYTES as u64) as usize))
}

/// The first `length` bytes of a buffer that only ever grows, and so is cleared only once.
pub(super) fn front(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    if buffer.len() < length {
        buffer.resize(length, 0);
    }
    &mut buffer[..length]
}
