//! Which compression methods are there, and how is each decoded?
//!
//! `row` below is the one table of methods. For a member in a method other than stored, DEFLATE or Deflate64,
//! `zip/read/unpack.rs` takes the row's `start` function, which makes a `Read` of the contents from a `BufRead`
//! of the data. A [`GuardedDecoder`] runs that, and the caller checks the size and the CRC-32.
//!
//! # To add a method
//!
//! 1. Write a file here with a function `start`. `bzip2.rs` is the shortest model. Any `io::Error` that the
//!    decoder gives is reported as damage. One that needs much memory claims it first, as in `lzma.rs`.
//! 2. Declare the file below, and add its row to `row`. If it uses another crate or claims memory, it belongs to the
//!    feature `zip-methods`: add the crate there in `Cargo.toml`, and copy bzip2's `cfg` and `optional!`.
//! 3. If the method gives flag bits a meaning, add them to `telling_flags` in `zip/member.rs`.
//!
//! `spec/zip.md` and the README list the methods. `tests/zip/methods.rs`, `samples` in `tests/zip/mutation.rs` and the
//! fuzzer's `seeds` in `fuzz/fuzz_targets/zip.rs` should get one of each.
//!
//! Only stored and DEFLATE are ever written.
//!
//! | Here | Job |
//! |---|---|
//! | `guard.rs` | What a decoder reads from, and turning its failures and panics into errors |
//! | `budget.rs` | Bounds on the memory that decoders take, on all threads together |
//! | `shrink.rs`, `reduce.rs`, `implode.rs` | The methods of PKZIP 1; `legacy.rs` has what they share |
//! | `bzip2.rs`, `lzma.rs`, `zstd.rs`, `ppmd.rs` | ZIP's headers around the decoders of other crates; `lzma.rs` also has xz |

mod budget;
#[cfg(feature = "zip-methods")]
mod bzip2;
mod guard;
mod implode;
mod legacy;
#[cfg(feature = "zip-methods")]
mod lzma;
#[cfg(feature = "zip-methods")]
mod ppmd;
mod reduce;
mod shrink;
#[cfg(feature = "zip-methods")]
mod zstd;

use std::fmt;

use self::DataShape::{Delimited, Transparent, Undelimited};
pub(crate) use self::budget::MemoryBudget;
pub use self::budget::MemoryClaim;
use self::budget::{MAX_HISTORY_BYTES, useful_model_bytes, useful_window_bytes};
pub use self::guard::GuardedDecoder;
use self::guard::Start;
use crate::archive::{Error, ZipMember, ZipMethod};

/// `Some(start)` for a decoder that needs the feature `zip-methods`, or `None` in a build without it.
macro_rules! optional {
    ($start:path) => {{
        #[cfg(feature = "zip-methods")]
        let start: Option<Start> = Some($start);
        #[cfg(not(feature = "zip-methods"))]
        let start = None;
        start
    }};
}

/// The table of methods, by their numbers (APPNOTE 4.4.5).
fn row(method: ZipMethod) -> Option<MethodRow> {
    // Most decoders need so little memory that they do not claim it.
    let no_claim = |_| 0;
    let (name, shape, start, claim_bytes): (_, _, Option<Start>, fn(u64) -> u64) = match method.0 {
        // These three have no `start`, since `zip/read/unpack.rs` decodes them without a copy.
        0 => ("stored", Transparent, None, no_claim),
        8 => ("deflate", Transparent, None, no_claim),
        9 => ("deflate64", Transparent, None, no_claim),

        1 => ("shrink", Undelimited, Some(shrink::start), no_claim),
        2..=5 => ("reduce", Undelimited, Some(reduce::start), no_claim),
        6 => ("implode", Undelimited, Some(implode::start), no_claim),
        12 => ("bzip2", Delimited, optional!(bzip2::start), no_claim),
        14 => ("lzma", Undelimited, optional!(lzma::start_lzma), |size_bytes| size_bytes),
        20 | 93 => ("zstd", Transparent, optional!(zstd::start), useful_window_bytes),
        // The dictionary of xz doubles as it fills.
        95 => ("xz", Transparent, optional!(lzma::start_xz), useful_window_bytes),
        98 => ("ppmd", Undelimited, optional!(ppmd::start), useful_model_bytes),

        // These are known only by name.
        94 => ("mp3", Undelimited, None, no_claim),
        96 => ("jpeg", Undelimited, None, no_claim),
        97 => ("wavpack", Undelimited, None, no_claim),
        99 => ("aes", Undelimited, None, no_claim),
        _ => return None,
    };
    Some(MethodRow { name, shape, start, claim_bytes })
}

/// All that Plica knows of one method.
struct MethodRow {
    /// What listings and messages call it.
    name: &'static str,
    shape: DataShape,
    /// Makes its decoder.
    start: Option<Start>,
    /// The most that the decoder claims from the memory budget, for contents of a given size. One that never
    /// needs more than a few megabytes claims nothing.
    claim_bytes: fn(u64) -> u64,
}

/// What a method's data shows by itself. Salvaging and measuring depend on this where headers are wrong.
#[derive(PartialEq)]
enum DataShape {
    /// The data need not show where the contents end. For LZMA and PPMd an end marker is optional.
    Undelimited,
    /// The data shows where the contents end.
    Delimited,
    /// It does so too, and holds incompressible bytes as they are. An archive within it then shows its headers.
    Transparent,
}

impl ZipMethod {
    pub(crate) fn name(self) -> Option<&'static str> {
        row(self).map(|row| row.name)
    }

    pub(super) fn start(self) -> Result<Start, Error> {
        row(self).and_then(|row| row.start).ok_or(Error::UnsupportedMethod(self))
    }

    pub(super) fn is_transparent(self) -> bool {
        row(self).is_some_and(|row| row.shape == Transparent)
    }

    pub(super) fn is_delimited(self) -> bool {
        row(self).is_some_and(|row| row.shape != Undelimited)
    }
}

impl fmt::Display for ZipMethod {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => formatter.pad(name),
            None => self.0.fmt(formatter),
        }
    }
}

impl ZipMember {
    /// The most that its decoder can claim for a dictionary, window or model, whatever its data asks for.
    pub(crate) fn max_history_bytes(&self) -> u64 {
        let useful_bytes = row(self.method).map_or(0, |row| (row.claim_bytes)(self.entry.size_bytes));
        useful_bytes.min(MAX_HISTORY_BYTES.into())
    }
}
