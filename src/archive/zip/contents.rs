//! A member's contents, checked against what the central directory declares.

use std::{fmt, io};

use crc32fast::Hasher;

use super::ZipMember;
use super::crypto::Encryption;
use super::data::Data;
use super::unpack::Unpacker;
use crate::archive::Error;

/// How much of a member's contents has been handed out, sound or not.
#[derive(Clone, Copy, Default)]
pub(crate) struct Delivered {
    pub size_bytes: u64,
    pub crc32: u32,
}

pub(super) struct Contents<'a> {
    pub unpacker: Unpacker<'a>,
    encryption: Encryption,
    declared_bytes: u64,
    is_size_a_bound: bool,
    declared_crc32: u32,
    actual_bytes: u64,
    hasher: Hasher,
}

impl<'a> Contents<'a> {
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
    pub fn deliver_piece<E: From<Error>>(
        &mut self,
        max_bytes: usize,
        deliver: impl FnOnce(&[u8]) -> Result<(), E>,
    ) -> Result<usize, E> {
        let (encryption, declared_bytes) = (self.encryption, self.declared_bytes);
        let fail = |error| E::from(explain(error, encryption));
        let mut count = 0;
        if !self.is_complete() {
            let piece = self.unpacker.peek().map_err(fail)?;
            if piece.is_empty() && self.is_size_a_bound {
                self.declared_bytes = self.actual_bytes;
            } else if piece.is_empty() {
                return Err(fail(Error::TooShort { declared_bytes, actual_bytes: self.actual_bytes }));
            }
            // Any excess is found at the end, so that what is delivered does not depend on the sizes of the pieces.
            count = (declared_bytes - self.actual_bytes).min(piece.len().min(max_bytes) as u64) as usize;
            self.hasher.update(&piece[..count]);
            deliver(&piece[..count])?;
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
            self.deliver_piece(usize::MAX, &mut deliver)?;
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
        self.unpacker.with_data(Data::finish)?;
        match self.hasher.clone().finalize() {
            actual if actual == self.declared_crc32 || !self.encryption.has_crc32() => Ok(()),
            _ if cfg!(fuzzing) => Ok(()),
            actual => Err(Error::Checksum { declared: self.declared_crc32, actual }),
        }
    }
}

/// One wrong password in 256 passes ZipCrypto's check, and then looks like any damage.
pub(super) fn explain(error: Error, encryption: Encryption) -> Error {
    match error {
        Error::Io(_) | Error::TooLarge(_) => error,
        _ if encryption == Encryption::ZipCrypto => Error::WrongPasswordOrDamaged,
        _ => error,
    }
}

/// The contents of one member of a ZIP archive, from [`ZipArchive::open`](super::ZipArchive::open).
///
/// It never gives more than the declared size. The read that would deliver the last byte checks the size,
/// the CRC-32 and any authentication code, so `read_exact` misses nothing; what came before is unchecked
/// until then. A defect is an [`io::Error`] that holds an [`Error`], and every later read fails too.
pub struct ZipMemberReader<'a> {
    state: State<'a>,
}

enum State<'a> {
    Reading(Box<Contents<'a>>),
    Finished,
    Failed(io::ErrorKind, String),
}

impl<'a> ZipMemberReader<'a> {
    /// Empty contents have no last byte, and are checked here.
    pub(super) fn new(mut contents: Contents<'a>) -> Result<Self, Error> {
        if contents.is_complete() {
            contents.deliver_all::<Error>(|_| Ok(()))?;
            return Ok(Self { state: State::Finished });
        }
        Ok(Self { state: State::Reading(Box::new(contents)) })
    }
}

impl io::Read for ZipMemberReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let contents = match &mut self.state {
            State::Reading(contents) => contents,
            State::Finished => return Ok(0),
            State::Failed(kind, message) => return Err(io::Error::new(*kind, message.clone())),
        };
        let result = contents.deliver_piece::<io::Error>(buffer.len(), |piece| {
            buffer[..piece.len()].copy_from_slice(piece);
            Ok(())
        });
        match result {
            Ok(_) if contents.is_complete() => self.state = State::Finished,
            Ok(_) => {}
            // A caller would try again for ever.
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {
                self.state = State::Failed(io::ErrorKind::Other, error.to_string());
                return Err(io::Error::other(error));
            }
            Err(ref error) => self.state = State::Failed(error.kind(), error.to_string()),
        }
        result
    }
}

impl fmt::Debug for ZipMemberReader<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ZipMemberReader").finish_non_exhaustive()
    }
}
