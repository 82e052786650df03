//! The settings for making and using a recovery file, and the second thread that they may allow.

use std::num::NonZeroUsize;
use std::thread;

use crate::files::Meter;
use crate::files::system::all_cores;
use crate::parallel::memory::threads_that_fit;
use crate::parallel::panics::rethrown;

/// The most memory that making or using a recovery file takes.
const JOB_BYTES: u64 = 32 << 20;

/// Settings for making and using a recovery file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The parity that [`protect`](super::protect) writes, as a share of the file, from 1 to 100. Checksums add about
    /// 1. The default is 7.
    pub redundancy_percent: u8,
    /// How many threads may work; at most two are used. The default is one for each core.
    pub threads: NonZeroUsize,
    /// Counts the bytes that are read, which is each of them more than once.
    pub meter: Meter,
}

impl Default for Options {
    fn default() -> Self {
        Self { redundancy_percent: 7, threads: all_cores(), meter: Meter::default() }
    }
}

/// Runs two jobs, at the same time if `options` allow it.
pub fn both<A: Send, B>(options: &Options, one: impl Fn() -> A + Sync, other: impl FnOnce() -> B) -> (A, B) {
    let has_room = options.threads.get() > 1 && threads_that_fit(1, 0, JOB_BYTES) > 0;
    thread::scope(|scope| {
        let thread = has_room.then(|| thread::Builder::new().spawn_scoped(scope, &one).ok()).flatten();
        let other = other();
        (thread.map_or_else(&one, |thread| rethrown(thread.join())), other)
    })
}
