//! The lock that lets messages and prompts share the terminal with the progress bar.

use std::sync::{Mutex, MutexGuard, PoisonError};

use indicatif::ProgressBar;

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// The bar that is on the screen. Only the holder of the guard may draw it.
pub fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the bar off the screen, runs `act`, and puts the bar back.
pub fn without_bar<T>(act: impl FnOnce() -> T) -> T {
    match &*bar() {
        Some(bar) => bar.suspend(act),
        None => act(),
    }
}
