//! Checking a member's contents, as they are handed out, against the size and CRC-32 that the directory
//! declares.

use std::io;

use crc32fast::Hasher;

use super::unpack::Unpacker;
use crate::archive::zip::crypto::Encryption;
use crate::archive::zip::data::MemberData;
use crate::archive::{Error, ZipMember};

/// The length and CRC-32 of what has been handed out of a member's contents, whether or not they proved
/// sound.
#[derive(Clone, Copy, Default)]
pub(crate) struct Delivered {
    pub size_bytes: u64,
    pub crc32: u32,
}

/// The decompressed bytes of one member, counted and summed on their way out.
pub struct CheckedContents<'a> {
    pub unpacker: Unpacker<'a>,
    encryption: Encryption,
    declared_bytes: u64,
    is_size_a_bound: bool,
    declared_crc32: u32,
    actual_bytes: u64,
    hasher: Hasher,
}

impl<'a> CheckedContents<'a> {
    pub fn new(member: &ZipMember, unpacker: Unpacker<'a>) -> Self {
        Self {
            unpacker,
            encryption: member.encryption,
            declared_bytes: member.entry.size_bytes,
            is_size_a_bound: member.is_size_a_bound,
            declared_crc32: member.crc32,
            actual_bytes: 0,
            hasher: Hasher::new(),
        }
    }

    /// Hands `deliver` the next bytes, `max_bytes` at most, and returns their count. Once the declared
    /// size is reached it returns `Ok` only if all the contents are sound.
    pub fn deliver_portion<E: From<Error>>(
        &mut self,
        max_bytes: usize,
        deliver: impl FnOnce(&[u8]) -> Result<(), E>,
    ) -> Result<usize, E> {
        let (encryption, declared_bytes) = (self.encryption, self.declared_bytes);
        let fail = |error| E::from(explain(error, encryption));
        let mut count = 0;
        if !self.is_complete() {
            let portion = self.unpacker.peek().map_err(fail)?;
            if portion.is_empty() && self.is_size_a_bound {
                self.declared_bytes = self.actual_bytes;
            } else if portion.is_empty() {
                return Err(fail(Error::TooShort { declared_bytes, actual_bytes: self.actual_bytes }));
            }
            // Any excess is found at the end, so that what is delivered does not depend on the sizes of the portions.
            count = (declared_bytes - self.actual_bytes).min(portion.len().min(max_bytes) as u64) as usize;
            self.hasher.update(&portion[..count]);
            deliver(&portion[..count])?;
            self.unpacker.consume(count);
            self.actual_bytes += count as u64;
        }
        if self.is_complete() {
            self.check_end().map_err(fail)?;
        }
        Ok(count)
    }

    pub fn deliver_all<E: From<Error>>(
        &mut self,
        mut deliver: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        loop {
            self.deliver_portion(usize::MAX, &mut deliver)?;
            if self.is_complete() {
                return Ok(());
            }
        }
    }

    pub fn delivered(&self) -> Delivered {
        Delivered { size_bytes: self.actual_bytes, crc32: self.hasher.clone().finalize() }
    }

    fn is_complete(&self) -> bool {
        self.actual_bytes == self.declared_bytes
    }

    fn check_end(&mut self) -> Result<(), Error> {
        if !self.unpacker.peek()?.is_empty() {
            return Err(Error::TooLong { declared_bytes: self.declared_bytes });
        }
        self.unpacker.with_data(MemberData::finish)?;
        match self.hasher.clone().finalize() {
            actual if actual == self.declared_crc32 || !self.encryption.has_crc32() => Ok(()),
            // The fuzzer's input chooses between the two outcomes.
            _ if cfg!(fuzzing) && self.declared_crc32 % 2 == 1 => Ok(()),
            actual => Err(Error::Checksum { declared: self.declared_crc32, actual }),
        }
    }
}

/// Rewords damage under ZipCrypto. One wrong password in 256 passes its check, and then looks like any
/// damage.
pub fn explain(error: Error, encryption: Encryption) -> Error {
    match error {
        Error::Io(_) | Error::TooLarge(_) => error,
        _ if encryption == Encryption::ZipCrypto => Error::WrongPasswordOrDamaged,
        _ => error,
    }
}

/// The contents of one member of a ZIP archive, from [`ZipArchive::open`](crate::archive::ZipArchive::open).
///
/// It never gives more than the declared size. The read that would deliver the last byte checks the size,
/// the CRC-32 and any authentication code, so `read_exact` misses nothing; what came before is unchecked
/// until then. A defect is an [`io::Error`] that holds an [`Error`], and every later read fails too.
#[doc(alias = "ZipFile")]
pub struct ZipMemberReader<'a> {
    state: ReaderState<'a>,
}

/// How far a [`ZipMemberReader`] has come.
enum ReaderState<'a> {
    Reading(Box<CheckedContents<'a>>),
    Finished,
    Failed(Error),
}

impl<'a> ZipMemberReader<'a> {
    /// Empty contents have no last byte, and are checked here.
    pub(in crate::archive::zip) fn new(mut contents: CheckedContents<'a>) -> Result<Self, Error> {
        if contents.is_complete() {
            contents.deliver_all::<Error>(|_| Ok(()))?;
            return Ok(Self { state: ReaderState::Finished });
        }
        Ok(Self { state: ReaderState::Reading(Box::new(contents)) })
    }
}

impl io::Read for ZipMemberReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let contents = match &mut self.state {
            ReaderState::Reading(contents) => contents,
            ReaderState::Finished => return Ok(0),
            ReaderState::Failed(error) => return Err(error.repeated().into()),
        };
        let result = contents.deliver_portion::<Error>(buffer.len(), |portion| {
            buffer[..portion.len()].copy_from_slice(portion);
            Ok(())
        });
        let result = result.map_err(|error| match error {
            // A caller would try again for ever.
            Error::Io(error) if error.kind() == io::ErrorKind::Interrupted => {
                Error::Io(io::Error::other(error))
            }
            error => error,
        });
        match &result {
            Ok(_) if contents.is_complete() => self.state = ReaderState::Finished,
            Ok(_) => {}
            Err(error) => self.state = ReaderState::Failed(error.repeated()),
        }
        Ok(result?)
    }
}

debug_summary!(ZipMemberReader<'a>);
