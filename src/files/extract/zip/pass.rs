//! The threads and memory of one job on a ZIP archive.

use std::borrow::Borrow;
use std::num::NonZeroUsize;

use super::schedule::affordable;
use crate::archive::zip::{Checks, MemberDecoder, MemoryBudget};
use crate::archive::{Entry, ReadAt, ZipArchive, ZipMember};
use crate::files::extract::quota::Quota;
use crate::files::{Cause, ExtractOptions};
use crate::parallel::memory::spare_bytes;

/// What the threads of one extraction or verification share.
pub struct ZipPass<'a, R> {
    pub archive: &'a ZipArchive<R>,
    pub options: &'a ExtractOptions,
    /// As many of those asked for as the system's limits allow.
    pub threads: NonZeroUsize,
    budget: MemoryBudget,
}

impl<'a, R: ReadAt> ZipPass<'a, R> {
    pub fn new(archive: &'a ZipArchive<R>, options: &'a ExtractOptions) -> Self {
        // Under a cap on memory, the threads share little more than one of them needs alone.
        let largest_bytes = archive.members().iter().map(ZipMember::max_history_bytes).max().unwrap_or(0);
        let allowed_bytes = spare_bytes().map_or(u64::MAX, |bytes| largest_bytes.max(bytes / 4));
        let useful_bytes = largest_bytes.saturating_mul(options.threads.get() as u64);
        let budget_bytes = MemoryBudget::DEFAULT_BYTES.min(allowed_bytes).min(useful_bytes);
        let threads = affordable(options.threads, budget_bytes);
        Self { archive, options, threads, budget: MemoryBudget::new(budget_bytes) }
    }

    /// Checks the limits, and returns the declared size of the chosen contents.
    pub fn start(&self, chosen: impl Iterator<Item = impl Borrow<Entry>>) -> Result<u64, Cause> {
        let mut quota = Quota::default();
        chosen.for_each(|entry| quota.add(entry.borrow()));
        self.options.meter.start(Some(quota.content_bytes));
        quota.check(self.options).map(|()| quota.content_bytes)
    }

    /// Makes a decoder for one thread. The threads decode `parallel_bytes` side by side. A member that is over one
    /// thread's share of them would leave the other threads idle, so it gets their help.
    pub fn decoder(&self, checks: Checks, parallel_bytes: u64) -> MemberDecoder<'_, R> {
        let decoder = MemberDecoder::new(self.archive, checks).within(&self.budget);
        decoder.sharing(self.threads, parallel_bytes / self.threads.get() as u64)
    }
}
