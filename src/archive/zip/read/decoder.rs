//! Opening a member: from its local header, through the password, to its contents.

use std::mem;
use std::num::NonZeroUsize;
use std::ops::Range;

use super::archive_core::ArchiveCore;
use super::contents::{CheckedContents, Delivered, explain};
use super::local::{Checks, LocalFacts};
use super::unpack::{DecodeBuffers, Unpacker};
use crate::ErrorKind;
use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::crypto::{Decryptor, Encryption, Lock};
use crate::archive::zip::data::{MemberData, WHOLE_BYTES};
use crate::archive::zip::member::DataStart;
use crate::archive::zip::methods::{MemoryBudget, MemoryClaim};
use crate::archive::{Error, ReadAt, ZipMember};

/// Decodes members of one archive, one after another, with buffers that serve them all. Each thread has its
/// own.
pub(crate) struct MemberDecoder<'a, R> {
    pub(super) core: &'a ArchiveCore<R>,
    pub(super) cache: ReadCache<'a>,
    checks: Checks,
    buffers: DecodeBuffers,
    threads: NonZeroUsize,
    /// Members of this size or more are inflated on several threads.
    shared_size_bytes: u64,
    budget: Option<&'a MemoryBudget>,
    delivered: Delivered,
}

impl<'a, R: ReadAt> MemberDecoder<'a, R> {
    pub fn over(core: &'a ArchiveCore<R>, checks: Checks) -> Self {
        Self {
            core,
            cache: ReadCache::new(&core.source),
            checks,
            buffers: DecodeBuffers::default(),
            threads: NonZeroUsize::MIN,
            shared_size_bytes: 0,
            budget: None,
            delivered: Delivered::default(),
        }
    }

    /// Has members of `shared_size_bytes` or more inflated on several threads.
    pub(crate) fn sharing(self, threads: NonZeroUsize, shared_size_bytes: u64) -> Self {
        Self { threads, shared_size_bytes, ..self }
    }

    /// Makes the decoder claim its memory from `budget`. A thread may use only one decoder of a budget at a
    /// time, or it could wait for itself.
    pub(crate) fn within(self, budget: &'a MemoryBudget) -> Self {
        Self { budget: Some(budget), ..self }
    }

    /// Reads the member's local header. It is an error if that is missing or has quite another name.
    pub(crate) fn local_facts(&mut self, member: &ZipMember) -> Result<LocalFacts, Error> {
        self.core.local_facts(member, &mut self.cache)
    }

    /// What was handed out of the member that was decoded last.
    pub(crate) fn delivered(&self) -> Delivered {
        self.delivered
    }

    /// Hands the contents to `deliver` in portions, never more than the declared size.
    /// They are sound only if this returns `Ok`.
    pub(crate) fn decode<E: From<Error>>(
        &mut self,
        member: &ZipMember,
        deliver: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let unused_bytes = self.decode_counting_unused(member, deliver)?;
        if self.checks == Checks::Everything && unused_bytes > 0 {
            let (preamble_bytes, code_bytes) = member.encryption.frame_bytes()?;
            let offset = member.compressed_bytes - (preamble_bytes + code_bytes) as u64 - unused_bytes;
            return Err(Error::Deflate(crate::Error::new(ErrorKind::TrailingData, offset)).into());
        }
        Ok(())
    }

    /// Returns how many bytes of the data follow a DEFLATE stream.
    pub fn decode_counting_unused<E: From<Error>>(
        &mut self,
        member: &ZipMember,
        deliver: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<u64, E> {
        let opened = self.open(member);
        self.delivered = Delivered::default();
        self.drain(opened?, deliver)
    }

    pub fn open(&mut self, member: &ZipMember) -> Result<CheckedContents<'a>, Error> {
        let (preamble_bytes, code_bytes) = member.encryption.frame_bytes()?;
        Unpacker::check_method(member)?;
        let DataStart { offset, is_streamed, time_byte } =
            self.core.find_data(member, self.checks, &mut self.cache)?;
        if member.compressed_bytes < (preamble_bytes + code_bytes) as u64 {
            return Err(Error::damaged("its data is too short to be encrypted", member.offset));
        }
        let span = offset + preamble_bytes as u64..offset + member.compressed_bytes - code_bytes as u64;
        if !member.is_encrypted() {
            return self.start(member, span, None);
        }
        // A writer that streams does not know the checksum yet, and uses the time instead.
        let crc32_byte = (member.crc32 >> 24) as u8;
        let lock = Lock {
            encryption: member.encryption,
            preamble: self.cache.get(offset, preamble_bytes)?.to_vec(),
            check_bytes: [crc32_byte, if is_streamed { time_byte } else { crc32_byte }],
        };
        self.unlock(member, &span, &lock)
    }

    /// Finds the spelling of the password that the member was encrypted with. Nothing is remembered from
    /// other members, whose order would then decide the result.
    fn unlock(
        &mut self,
        member: &ZipMember,
        span: &Range<u64>,
        lock: &Lock,
    ) -> Result<CheckedContents<'a>, Error> {
        let spellings = self.core.password.as_ref().ok_or(Error::NeedsPassword)?.spellings();
        let fitting = spellings.filter_map(|spelling| Some((spelling, lock.open(spelling)?)));
        // Each AES key takes long to derive, and short data is authenticated as soon as it is fetched.
        if matches!(member.encryption, Encryption::Aes { .. }) && span.end - span.start <= WHOLE_BYTES {
            let mut failure = Error::WrongPassword;
            for (_, decryptor) in fitting {
                match self.start(member, span.clone(), Some(decryptor)) {
                    Err(error @ Error::Authentication) => failure = error,
                    result => return result,
                }
            }
            return Err(failure);
        }
        // Where several pass the check, only decoding tells the right one.
        let mut fitting: Vec<_> = fitting.collect();
        let (_, mut chosen) = fitting.pop().ok_or(Error::WrongPassword)?;
        for (spelling, decryptor) in fitting {
            let trial = self.start(member, span.clone(), Some(decryptor));
            match trial.and_then(|contents| self.drain(contents, |_| Ok(()))) {
                Ok(_) => {
                    chosen = lock.open(spelling).ok_or(Error::WrongPassword)?;
                    break;
                }
                Err(error @ Error::Io(_)) => return Err(error),
                Err(_) => {}
            }
        }
        self.start(member, span.clone(), Some(chosen))
    }

    fn start(
        &mut self,
        member: &ZipMember,
        span: Range<u64>,
        decryptor: Option<Decryptor>,
    ) -> Result<CheckedContents<'a>, Error> {
        let data = MemberData::new(self.cache.take(), span, decryptor)?;
        let threads =
            if member.entry.size_bytes >= self.shared_size_bytes { self.threads } else { NonZeroUsize::MIN };
        let unpacker =
            Unpacker::new(member, data, mem::take(&mut self.buffers), threads, MemoryClaim::new(self.budget));
        Ok(CheckedContents::new(member, unpacker.map_err(|error| explain(error, member.encryption))?))
    }

    /// Returns how many bytes of the data follow a DEFLATE stream.
    fn drain<E: From<Error>>(
        &mut self,
        mut contents: CheckedContents<'a>,
        deliver: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<u64, E> {
        let result = contents.deliver_all(deliver);
        self.delivered = contents.delivered();
        self.cache = contents.unpacker.with_data(|data| data.cache.take());
        let (buffers, unused_bytes) = contents.unpacker.into_buffers();
        self.buffers = buffers;
        result.map(|()| unused_bytes)
    }
}
