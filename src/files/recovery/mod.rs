//! Recovery files: Hamming parity that is kept beside a file, and brings it back after damage.
//!
//! ```
//! use std::io::Cursor;
//! use plica::files::recovery::{Options, Recovery, protect};
//!
//! let original = b"to be, or not to be. ".repeat(1000);
//! let (options, mut parity) = (Options::default(), Cursor::new(Vec::new()));
//! protect(&original, &mut parity, &options)?;
//!
//! let mut damaged = original.clone();
//! damaged[5000..6000].fill(0);
//! let recovery = Recovery::new(parity.into_inner())?;
//! assert!(recovery.examine(&damaged, &options, |_offset, _found, _right| {})?.can_be_restored());
//!
//! let mut restored = Cursor::new(Vec::new());
//! recovery.restore(&damaged, &mut restored, &options)?;
//! assert_eq!(restored.into_inner(), original);
//! # Ok::<(), plica::files::recovery::Error>(())
//! ```
//!
//! Parity cannot tell an edit from damage: restoring undoes either. `spec/recovery.md` has the format.

mod code;
mod diagnosis;
mod examine;
mod layout;
mod mend;
mod padded;
mod protect;
mod scan;
mod sums;

use std::io;
use std::num::NonZeroUsize;

pub use self::diagnosis::Diagnosis;
pub use self::examine::Recovery;
pub use self::protect::protect;
use super::Meter;
use crate::parallel::memory::threads_that_fit;

/// The most memory that making or using a recovery file takes.
const JOB_BYTES: u64 = 32 << 20;

/// Settings for making and using a recovery file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// For [`protect`]: the parity as a share of the file, from 1 to 100. Checksums add about 1. The default is 7.
    pub redundancy_percent: u8,
    /// At most two are used. The default is one for each core.
    pub threads: NonZeroUsize,
    /// Counts the bytes that are read, which is each of them more than once.
    pub meter: Meter,
}

impl Default for Options {
    fn default() -> Self {
        Self { redundancy_percent: 7, threads: super::all_cores(), meter: Meter::default() }
    }
}

/// Why a recovery file cannot be made or used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file that is protected cannot be read.
    #[error(transparent)]
    Read(io::Error),
    /// The recovery file cannot be read.
    #[error(transparent)]
    ReadRecovery(io::Error),
    /// The output cannot be written, or read back.
    #[error(transparent)]
    Write(io::Error),
    /// [`Options::redundancy_percent`] is out of range.
    #[error("the redundancy is from 1 to 100 percent")]
    Redundancy,
    /// Neither end has the magic number.
    #[error("not a recovery file of Plica's, or both copies of its header are lost")]
    NotRecovery,
    /// A later release wrote it.
    #[error("a recovery file of version {0}, which needs a newer Plica")]
    UnknownVersion(u32),
    /// Both copies of the header are damaged, or the file ends within the first copy of the checksums.
    #[error("too little of the recovery file is left to use")]
    Unusable,
    /// What could be mended does not have the original's hash.
    #[error("the damage is beyond repair")]
    BeyondRepair,
}

/// Runs two jobs, at the same time if `options` allow it.
fn both<A: Send, B>(options: &Options, one: impl Fn() -> A + Sync, other: impl FnOnce() -> B) -> (A, B) {
    std::thread::scope(|scope| {
        let spawn = || std::thread::Builder::new().spawn_scoped(scope, &one).ok();
        let thread =
            (options.threads.get() > 1 && threads_that_fit(1, 0, JOB_BYTES) > 0).then(spawn).flatten();
        let other = other();
        let join = |thread: std::thread::ScopedJoinHandle<'_, A>| {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        (thread.map_or_else(&one, join), other)
    })
}
