//! Sharing independent entries among threads.

use std::cmp::Reverse;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::files::system::spare_descriptors;
use crate::parallel::memory::threads_that_fit;
use crate::parallel::panics::rethrown;

/// Neighbouring entries make a *run* for one thread, up to this weight. They share a folder and reads of the archive.
const RUN_BYTES: u64 = 1 << 20;
/// What making a file costs, in bytes that could be decoded in that time.
const ENTRY_WEIGHT_BYTES: u64 = 16 << 10;
/// Runs this heavy start first, so that no thread is left alone with one at the end.
const HEAVY_BYTES: u64 = 4 << 20;
/// The threads meet after about this many entries, so that what they have found need not be held to the end.
const BATCH_ITEMS: usize = 1 << 16;
/// More threads only wait for the locks of the file system.
const MAX_THREADS: usize = 64;
/// The open files of one thread: a folder, another that is being entered or a file that is being written, and a part of
/// a split archive.
const THREAD_DESCRIPTORS: usize = 3;
/// The memory of one thread: the buffers for one entry, or a large one's inflater that runs ahead.
const THREAD_BYTES: u64 = 8 << 20;

/// As many of the threads as the limits on memory and open files allow, with `reserved_bytes` kept free.
pub(super) fn affordable(threads: NonZeroUsize, reserved_bytes: u64) -> NonZeroUsize {
    let others = threads_that_fit(threads.get() - 1, THREAD_BYTES, reserved_bytes + THREAD_BYTES);
    if others == 0 {
        return NonZeroUsize::MIN;
    }
    // The caller's thread takes a share, and another is left for the destination and for open parts.
    let shares = spare_descriptors() / 8 * 7 / THREAD_DESCRIPTORS;
    NonZeroUsize::MIN.saturating_add(others.min(shares.saturating_sub(2)))
}

/// Neighbouring items for one thread.
struct ItemRun<'a, T> {
    items: &'a [T],
    weight_bytes: u64,
    /// Its place among the runs, in the order of the items.
    number: usize,
    batch: usize,
}

/// Calls `work` once for each item, with a state for each thread. After each batch of items `gather` gets the states.
/// Which items make a batch does not depend on `threads`.
pub(super) fn share_out<'a, T: Sync, S: Send>(
    items: &'a [T],
    threads: NonZeroUsize,
    size_bytes: impl Fn(&T) -> u64,
    new_state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, &'a T) + Sync,
    mut gather: impl FnMut(Vec<S>),
) {
    let mut runs = Vec::new();
    let (mut start, mut weight_bytes) = (0, 0u64);
    for (index, item) in items.iter().enumerate() {
        weight_bytes = weight_bytes.saturating_add(size_bytes(item)).saturating_add(ENTRY_WEIGHT_BYTES);
        if weight_bytes >= RUN_BYTES || index + 1 == items.len() {
            runs.push(ItemRun { items: &items[start..=index], weight_bytes, number: runs.len(), batch: 0 });
            (start, weight_bytes) = (index + 1, 0);
        }
    }
    let heavy_first = |run: &ItemRun<T>| Reverse(run.weight_bytes.max(HEAVY_BYTES));
    runs.sort_by_key(heavy_first);
    let mut item_count = 0;
    for run in &mut runs {
        (run.batch, item_count) = (item_count / BATCH_ITEMS, item_count + run.items.len());
    }
    for batch in runs.chunk_by_mut(|one, next| one.batch == next.batch) {
        let thread_count = threads.get().min(batch.len()).min(MAX_THREADS);
        // Runs that follow each other come from distant parts of the archive: threads in one folder wait for its lock.
        let part_length = batch.len().div_ceil(thread_count);
        batch.sort_by_key(|run| (heavy_first(run), run.number % part_length));
        gather(work_through(batch, thread_count, &new_state, &work));
    }
}

/// Has the threads take the runs in order, and returns their states.
fn work_through<'a, T: Sync, S: Send>(
    runs: &[ItemRun<'a, T>],
    thread_count: usize,
    new_state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, &'a T) + Sync,
) -> Vec<S> {
    let next_run = AtomicUsize::new(0);
    let take_runs = || {
        let mut state = new_state();
        while let Some(run) = runs.get(next_run.fetch_add(1, Ordering::Relaxed)) {
            run.items.iter().for_each(|item| work(&mut state, item));
        }
        state
    };
    thread::scope(|scope| {
        // The caller works too, and so a thread that cannot start costs only time.
        let others: Vec<_> = (1..thread_count)
            .map_while(|_| thread::Builder::new().spawn_scoped(scope, take_runs).ok())
            .collect();
        let mut states = vec![take_runs()];
        states.extend(others.into_iter().map(|other| rethrown(other.join())));
        states
    })
}
