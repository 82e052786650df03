//! Progress, as a count that another thread can watch.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A count of bytes that grows as work goes on, for another thread to watch. Clones share their counts.
#[derive(Clone, Debug, Default)]
pub struct Meter(Arc<Counts>);

#[derive(Debug, Default)]
struct Counts {
    done_bytes: AtomicU64,
    total_bytes: AtomicU64,
}

impl Meter {
    /// The bytes handled so far.
    pub fn done_bytes(&self) -> u64 {
        self.0.done_bytes.load(Ordering::Relaxed)
    }

    /// The bytes there are to handle, if that is known and not zero.
    pub fn total_bytes(&self) -> Option<u64> {
        Some(self.0.total_bytes.load(Ordering::Relaxed)).filter(|&bytes| bytes > 0)
    }

    /// Counts more bytes as handled.
    pub(crate) fn advance(&self, bytes: u64) {
        self.0.done_bytes.fetch_add(bytes, Ordering::Relaxed);
    }

    pub(crate) fn move_to(&self, done_bytes: u64) {
        self.0.done_bytes.store(done_bytes, Ordering::Relaxed);
    }

    /// Starts again from zero, towards `total_bytes`.
    pub(crate) fn start(&self, total_bytes: Option<u64>) {
        self.move_to(0);
        self.0.total_bytes.store(total_bytes.unwrap_or(0), Ordering::Relaxed);
    }
}
