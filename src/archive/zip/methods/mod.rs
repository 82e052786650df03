//! Methods other than DEFLATE. Each decoder is a `Read` over a `BufRead`, and knows nothing of archives.

#[cfg(feature = "zip-methods")]
mod borrowed;
mod implode;
mod legacy;
#[cfg(feature = "zip-methods")]
mod ppmd;
mod reduce;
mod shrink;
#[cfg(feature = "zip-methods")]
mod zstd;

use std::io::{self, BufReader, Read};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::budget::{Claim, MAX_HISTORY_BYTES};
use super::data::Data;
use super::{ZipMember, ZipMethod};
use crate::archive::{Error, printable};

type Input<'a> = BufReader<Feed<'a>>;
type Stream<'a> = Box<dyn Read + Send + 'a>;
type Start = for<'a> fn(Input<'a>, &ZipMember) -> io::Result<Stream<'a>>;

fn start_of(method: ZipMethod) -> Option<Start> {
    Some(match method.0 {
        1 => shrink::start,
        2..=5 => reduce::start,
        6 => implode::start,
        #[cfg(feature = "zip-methods")]
        12 => borrowed::start_bzip2,
        #[cfg(feature = "zip-methods")]
        14 => borrowed::start_lzma,
        #[cfg(feature = "zip-methods")]
        20 | 93 => zstd::start,
        #[cfg(feature = "zip-methods")]
        95 => borrowed::start_xz,
        #[cfg(feature = "zip-methods")]
        98 => ppmd::start,
        _ => return None,
    })
}

pub(super) fn has_decoder(method: ZipMethod) -> bool {
    start_of(method).is_some()
}

/// A smaller Zstandard window would also limit the size of blocks.
const MIN_WINDOW_BYTES: u64 = 128 << 10;
const MIN_MODEL_BYTES: u64 = 1 << 20;
/// In PPMd a byte adds a context and a symbol at each of 16 orders at most. Counting every outgrown array of
/// symbols as lost, that is under 2 KiB.
const MAX_MODEL_BYTES_PER_BYTE: u64 = 4 << 10;

/// The largest Zstandard window that contents of this size have a use for.
fn useful_window_bytes(size_bytes: u64) -> u64 {
    size_bytes.clamp(MIN_WINDOW_BYTES, 1 << 40).next_power_of_two()
}

/// The largest PPMd model that contents of this size have a use for.
fn useful_model_bytes(size_bytes: u64) -> u64 {
    size_bytes.saturating_mul(MAX_MODEL_BYTES_PER_BYTE).saturating_add(MIN_MODEL_BYTES)
}

impl ZipMember {
    /// The most that its decoder can claim for a dictionary, window or model, whatever its data asks for.
    pub(crate) fn max_history_bytes(&self) -> u64 {
        let useful_bytes = match self.method.name() {
            Some("lzma") => self.entry.size_bytes,
            // The dictionary of xz doubles as it fills.
            Some("xz" | "zstd") => useful_window_bytes(self.entry.size_bytes),
            Some("ppmd") => useful_model_bytes(self.entry.size_bytes),
            _ => 0,
        };
        useful_bytes.min(MAX_HISTORY_BYTES.into())
    }
}

/// A decoder that fails in place of panicking, and cannot hide the true cause of a failure.
pub(super) struct Decoder<'a> {
    stream: Stream<'a>,
    feed: Feed<'a>,
    method: ZipMethod,
}

impl<'a> Decoder<'a> {
    pub fn new(member: &ZipMember, data: Data<'a>, claim: Claim<'a>) -> Result<Self, Error> {
        let method = member.method;
        let start = start_of(method).ok_or(Error::UnsupportedMethod(method))?;
        let feed = Feed(Arc::new(Mutex::new(Fed { data, failure: None, claim })));
        let stream = feed.guard(method, || start(BufReader::new(feed.clone()), member))?;
        Ok(Self { stream, feed, method })
    }

    /// Zero only at the end. It is not called again after an error.
    pub fn read(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        self.feed.guard(self.method, || self.stream.read(output))
    }

    pub fn with_data<T>(&mut self, action: impl FnOnce(&mut Data<'a>) -> T) -> T {
        action(&mut self.feed.lock().data)
    }
}

/// The data, shared with a decoder that insists on owning its input.
#[derive(Clone)]
struct Feed<'a>(Arc<Mutex<Fed<'a>>>);

struct Fed<'a> {
    data: Data<'a>,
    /// Why the data could not be had. Decoders reword such errors, or take them for the end.
    failure: Option<Error>,
    /// It outlives the decoder's memory, since the decoder holds the feed.
    #[cfg_attr(not(feature = "zip-methods"), allow(dead_code))]
    claim: Claim<'a>,
}

impl<'a> Feed<'a> {
    fn lock(&self) -> MutexGuard<'_, Fed<'a>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until the decoder may allocate this much. What it claimed before must have been freed.
    #[cfg(feature = "zip-methods")]
    fn claim(&self, wanted_bytes: u64) {
        self.lock().claim.renew(wanted_bytes);
    }

    /// For a decoder that will use all of it. Under too low a cap on memory, only this entry fails.
    #[cfg(feature = "zip-methods")]
    fn claim_exactly(&self, needed_bytes: u64) -> io::Result<()> {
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
        if let Some(failure) = self.lock().failure.take() {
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
        let Fed { data, failure, .. } = &mut *self.lock();
        if failure.is_none() {
            match data.copy_into(buffer) {
                Ok(count) => return Ok(count),
                Err(error) => *failure = Some(error),
            }
        }
        Err(io::ErrorKind::Other.into())
    }
}

fn invalid(reason: &'static str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason)
}
