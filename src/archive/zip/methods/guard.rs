//! Running a method's decoder, which may be another crate's, so that every failure is told by its true cause.
//!
//! A failure of the source stays an I/O error, and so does a lack of memory. Any other error, or a panic, is
//! damage.

use std::io::{self, BufReader, Read};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex};

use super::budget::MemoryClaim;
use crate::archive::zip::data::MemberData;
use crate::archive::{Error, ZipMember, ZipMethod, printable};
use crate::parallel::panics::lock;

/// What a method's decoder reads: the member's data, decrypted, up to its end.
pub type MethodInput<'a> = BufReader<Feed<'a>>;
/// A method's decoder, which gives the contents.
pub type MethodStream<'a> = Box<dyn Read + Send + 'a>;
/// The function that makes a method's decoder. It may read headers and tables from the input.
pub type Start = for<'a> fn(MethodInput<'a>, &ZipMember) -> io::Result<MethodStream<'a>>;

/// A method's decoder that gives an error in place of a panic, and cannot hide a failure of its input.
pub struct GuardedDecoder<'a> {
    stream: MethodStream<'a>,
    feed: Feed<'a>,
    method: ZipMethod,
}

impl<'a> GuardedDecoder<'a> {
    pub fn new(
        start: Start,
        member: &ZipMember,
        data: MemberData<'a>,
        claim: MemoryClaim<'a>,
    ) -> Result<Self, Error> {
        let method = member.method;
        let feed = Feed(Arc::new(Mutex::new(FeedState { data, failure: None, claim })));
        let stream = feed.guard(method, || start(BufReader::new(feed.clone()), member))?;
        Ok(Self { stream, feed, method })
    }

    /// Zero only at the end. It is not called again after an error.
    pub fn read(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        self.feed.guard(self.method, || self.stream.read(output))
    }

    pub fn with_data<T>(&mut self, action: impl FnOnce(&mut MemberData<'a>) -> T) -> T {
        action(&mut lock(&self.feed.0).data)
    }
}

/// A handle on a member's data. Decoders insist on owning their input, and the guard needs it too, so it is
/// shared.
#[derive(Clone)]
pub struct Feed<'a>(Arc<Mutex<FeedState<'a>>>);

/// What the handles of one feed share.
struct FeedState<'a> {
    data: MemberData<'a>,
    /// Why the data could not be had. Decoders reword such errors, or take them for the end.
    failure: Option<Error>,
    /// It outlives the decoder's memory, since the decoder holds the feed.
    #[cfg_attr(not(feature = "zip-methods"), allow(dead_code))]
    claim: MemoryClaim<'a>,
}

impl<'a> Feed<'a> {
    /// Waits until the decoder may allocate this much. What it claimed before must have been freed.
    #[cfg(feature = "zip-methods")]
    pub fn claim(&self, wanted_bytes: u64) {
        lock(&self.0).claim.renew(wanted_bytes);
    }

    /// For a decoder that will use all of it. Under too low a cap on memory, only this entry fails.
    #[cfg(feature = "zip-methods")]
    pub fn claim_exactly(&self, needed_bytes: u64) -> io::Result<()> {
        const SMALL_BYTES: u64 = 16 << 20;
        self.claim(needed_bytes);
        match (needed_bytes > SMALL_BYTES).then(crate::parallel::memory::spare_bytes).flatten() {
            Some(spare_bytes) if spare_bytes < needed_bytes => Err(io::ErrorKind::OutOfMemory.into()),
            _ => Ok(()),
        }
    }

    fn guard<T>(&self, method: ZipMethod, step: impl FnOnce() -> io::Result<T>) -> Result<T, Error> {
        let result = panic::catch_unwind(AssertUnwindSafe(step))
            .unwrap_or_else(|_| Err(invalid("the decoder gave up")));
        if let Some(failure) = lock(&self.0).failure.take() {
            return Err(failure);
        }
        result.map_err(|error| match error.downcast() {
            Ok(error) => error,
            Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Error::Io(error),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Error::Undecodable { method, reason: "it is cut short".into() }
            }
            Err(error) => Error::Undecodable { method, reason: printable(error.to_string().as_bytes()) },
        })
    }
}

impl Read for Feed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let FeedState { data, failure, .. } = &mut *lock(&self.0);
        if failure.is_none() {
            match data.copy_into(buffer) {
                Ok(count) => return Ok(count),
                Err(error) => *failure = Some(error),
            }
        }
        Err(io::ErrorKind::Other.into())
    }
}

/// Reads a field or header of a fixed size.
#[cfg(feature = "zip-methods")]
pub fn read_array<const N: usize>(input: &mut MethodInput) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes)
}

/// The error for data that asks for more than `MAX_HISTORY_BYTES`.
#[cfg(feature = "zip-methods")]
pub fn too_much_history() -> io::Error {
    Error::TooLarge("256 MiB for a decoder's dictionary or window").into()
}

/// The error for data that is not valid in its method.
pub fn invalid(reason: &'static str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason)
}
