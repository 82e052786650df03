//! What becomes of a panic on another thread.
//!
//! It continues on the thread that takes the result. Cleaning up after it may still need a lock that it has poisoned,
//! so a poisoned lock is used like any other.

use std::sync::{LockResult, Mutex, MutexGuard, PoisonError};

pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    unpoisoned(mutex.lock())
}

/// The guard that locking, or waiting on a condition variable, has given.
pub fn unpoisoned<G>(result: LockResult<G>) -> G {
    result.unwrap_or_else(PoisonError::into_inner)
}

/// The result of another thread. If that has panicked, the panic continues here.
pub fn rethrown<T>(result: std::thread::Result<T>) -> T {
    result.unwrap_or_else(|payload| std::panic::resume_unwind(payload))
}
