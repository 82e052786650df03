//! What the topics share. The fuzzers use `drive`, `inputs` and `peers` too.

pub mod builder;
pub mod drive;
pub mod inputs;
pub mod peers;
pub mod strategies;

use std::sync::{Mutex, PoisonError};

use plica::{Error, Format, Level};

use drive::{Chunking, Decoded};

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
/// result, and accept exactly what zlib-rs accepts.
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
    first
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
