//! What do Plica's tests, fuzzers and benchmarks share?
//!
//! A test makes data, packs it with the library or with a builder, and has the result judged. The builders write
//! each field by themselves, so that any of them can be wrong.
//!
//! | Job | Modules |
//! |---|---|
//! | Data | [`inputs`] and [`samples`] generate it, [`strategies`] does so for proptest, and [`corpus`] reads it for benchmarks |
//! | Builders | [`bits`], [`deflate`], [`gzip`], [`tar`] and [`zip`] |
//! | Running Plica | [`drive`] feeds the codec, [`inspect`] records a walk, and [`scratch`] runs the command |
//! | Judges | [`oracle`] is a slow and obvious decoder, and [`peers`] has zlib-rs and libdeflate |

pub mod bits;
pub mod corpus;
pub mod deflate;
pub mod drive;
pub mod gzip;
pub mod inputs;
#[cfg(feature = "archive")]
pub mod inspect;
pub mod oracle;
#[cfg(feature = "peers")]
pub mod peers;
pub mod samples;
#[cfg(feature = "harness")]
pub mod scratch;
#[cfg(feature = "harness")]
pub mod strategies;
pub mod tar;
pub mod zip;

use std::sync::{Mutex, PoisonError};

use plica::{Format, Level};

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
