//! What the topics share. The fuzzers use `builder`, `drive`, `inputs`, `oracle` and `peers` too.

pub mod builder;
pub mod conformance;
pub mod drive;
pub mod inputs;
pub mod oracle;
pub mod peers;
pub mod strategies;

use std::sync::{Mutex, PoisonError};

use plica::{Error, ErrorKind, Format, Level};

use drive::{Chunking, Decoded};
use oracle::{Oracle, Outcome};

pub const FORMATS: [Format; 3] = [Format::Raw, Format::Zlib, Format::Gzip];

pub fn level(number: u8) -> Level {
    Level::try_from(number).unwrap()
}

pub fn levels() -> impl Iterator<Item = Level> {
    (0..=Level::MAX.get()).map(level)
}

/// Runs `work` on the CPU's best path and then on the portable one.
///
/// The switch is process-wide, so callers take turns. Other tests may meanwhile run on either path.
pub fn on_both_paths<T>(mut work: impl FnMut() -> T) -> [T; 2] {
    static SWITCH: Mutex<()> = Mutex::new(());
    let _turn = SWITCH.lock().unwrap_or_else(PoisonError::into_inner);
    plica::force_portable(false);
    let fast = work();
    plica::force_portable(true);
    let portable = work();
    plica::force_portable(false);
    [fast, portable]
}

/// Decodes the first stream or member whole and byte by byte on both paths. All of these must give the same
/// result, and accept exactly what zlib-rs accepts and, for a raw stream, the oracle.
#[track_caller]
pub fn decode_every_way(stream: &[u8], format: Format) -> Result<Decoded, Error> {
    let chunkings =
        [Chunking::whole(), Chunking::even(1, 1), Chunking::even(1, 4096), Chunking::even(usize::MAX, 1)];
    let mut results =
        on_both_paths(|| chunkings.each_ref().map(|chunking| drive::decode_one(stream, format, chunking)))
            .into_iter()
            .flatten();
    let first = results.next().unwrap();
    for other in results {
        assert_eq!(other, first, "the result depends on the chunking or the CPU path");
    }
    assert_eq!(
        first.as_ref().ok(),
        peers::zlib_rs_decode(stream, format).as_ref(),
        "zlib-rs differs: {first:?}"
    );
    if format == Format::Raw {
        assert_oracle_agrees(stream, &first);
    }
    first
}

/// A defect in the last bits of the input may show before or after their end does.
#[track_caller]
fn assert_oracle_agrees(stream: &[u8], result: &Result<Decoded, Error>) {
    let Outcome { data, verdict, .. } = Oracle::PLAIN.decode(stream);
    match (result.clone().map_err(|error| error.kind()), verdict) {
        (Err(ErrorKind::Truncated), Err(_)) | (Err(_), Err(ErrorKind::Truncated)) => {}
        (result, _) => {
            assert_eq!(result, verdict.map(|used_bytes| Decoded { data, used_bytes }), "the oracle differs")
        }
    }
}

/// Names the first difference, where `assert_eq!` would print megabytes.
#[track_caller]
pub fn assert_same_bytes(actual: &[u8], expected: &[u8], context: impl std::fmt::Debug) {
    assert!(
        actual == expected,
        "{context:?}: {} bytes for {} expected, differing from offset {}",
        actual.len(),
        expected.len(),
        actual.iter().zip(expected).take_while(|(a, b)| a == b).count()
    );
}
