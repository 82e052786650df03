//! Sharing the terminal between the progress bar and what is said or asked meanwhile.

use std::sync::{Mutex, MutexGuard, PoisonError};

use indicatif::ProgressBar;

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// The bar that is on the screen. Only the holder of the guard may draw it.
pub fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// No bar is on the screen while `act` runs.
pub fn without_bar<T>(act: impl FnOnce() -> T) -> T {
    match &*bar() {
        Some(bar) => bar.suspend(act),
        None => act(),
    }
}
