//! Bounds on the memory that an entry can make its decoder take for *history*: a dictionary, a window or a
//! model.

use std::sync::{Condvar, Mutex};

use crate::parallel::panics::{lock, unpoisoned};

/// The most that one decoder may keep of what it has decoded. It is also the largest PPMd model.
pub const MAX_HISTORY_BYTES: u32 = 256 << 20;

/// A smaller Zstandard window would also limit the size of blocks.
const MIN_WINDOW_BYTES: u64 = 128 << 10;
const MIN_MODEL_BYTES: u64 = 1 << 20;
/// In PPMd a byte adds a context and a symbol at each of 16 orders at most. Counting every outgrown array of
/// symbols as lost, that is under 2 KiB.
pub const MAX_MODEL_BYTES_PER_BYTE: u64 = 4 << 10;

/// The largest Zstandard window that contents of this size have a use for.
pub fn useful_window_bytes(size_bytes: u64) -> u64 {
    size_bytes.clamp(MIN_WINDOW_BYTES, 1 << 40).next_power_of_two()
}

/// The largest PPMd model that contents of this size have a use for.
pub fn useful_model_bytes(size_bytes: u64) -> u64 {
    size_bytes.saturating_mul(MAX_MODEL_BYTES_PER_BYTE).saturating_add(MIN_MODEL_BYTES)
}

/// The memory for history that the threads of one extraction share. A decoder claims its part before it
/// allocates, and waits while too much is taken.
///
/// A claim that is alone is granted whatever its size, and a thread holds nothing while it waits, so there is
/// no deadlock.
pub(crate) struct MemoryBudget {
    size_bytes: u64,
    claimed_bytes: Mutex<u64>,
    released: Condvar,
}

impl MemoryBudget {
    /// With this size all threads together need no more than one thread may.
    pub(crate) const DEFAULT_BYTES: u64 = MAX_HISTORY_BYTES as u64;

    pub(crate) fn new(size_bytes: u64) -> Self {
        Self { size_bytes, claimed_bytes: Mutex::new(0), released: Condvar::new() }
    }
}

/// One decoder's part of a budget, which is given back on drop. A claim without a budget never waits.
pub struct MemoryClaim<'a> {
    budget: Option<&'a MemoryBudget>,
    held_bytes: u64,
}

impl<'a> MemoryClaim<'a> {
    pub fn new(budget: Option<&'a MemoryBudget>) -> Self {
        Self { budget, held_bytes: 0 }
    }

    /// Gives back what is held, which the decoder must have freed, and waits for `wanted_bytes`.
    #[cfg_attr(not(feature = "zip-methods"), allow(dead_code))]
    pub fn renew(&mut self, wanted_bytes: u64) {
        self.release();
        let Some(budget) = self.budget else { return };
        let must_wait = |claimed: &mut u64| *claimed > 0 && *claimed + wanted_bytes > budget.size_bytes;
        *unpoisoned(budget.released.wait_while(lock(&budget.claimed_bytes), must_wait)) += wanted_bytes;
        self.held_bytes = wanted_bytes;
    }

    fn release(&mut self) {
        if let Some(budget) = self.budget.filter(|_| self.held_bytes > 0) {
            *lock(&budget.claimed_bytes) -= std::mem::take(&mut self.held_bytes);
            budget.released.notify_all();
        }
    }
}

impl Drop for MemoryClaim<'_> {
    fn drop(&mut self) {
        self.release();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn claims_that_fit_are_held_together_and_one_alone_may_be_larger() {
        let budget = MemoryBudget::new(100);
        let mut claims = [(); 4].map(|()| MemoryClaim::new(Some(&budget)));
        claims.iter_mut().for_each(|claim| claim.renew(25));
        assert_eq!(*lock(&budget.claimed_bytes), 100);
        drop(claims);
        let mut alone = MemoryClaim::new(Some(&budget));
        alone.renew(60);
        alone.renew(500);
        assert_eq!(*lock(&budget.claimed_bytes), 500);
    }

    #[test]
    fn claims_that_do_not_fit_take_turns() {
        let budget = MemoryBudget::new(100);
        let take_turns = || {
            let mut claim = MemoryClaim::new(Some(&budget));
            for wanted_bytes in [60, 70].repeat(200) {
                claim.renew(wanted_bytes);
                std::thread::yield_now();
                assert_eq!(*lock(&budget.claimed_bytes), wanted_bytes);
            }
        };
        std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(take_turns))));
    }
}
