//! Ending the process early, on a signal or for lack of memory, with no unfinished file left behind.
//!
//! The `on_` functions run in a signal handler or in the allocator. They must not allocate, or take a lock.

use std::sync::atomic::{AtomicI32, Ordering};
use std::time::Duration;

use plica::files::{abandon_unfinished_files, abandon_unfinished_files_then};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::low_level::{emulate_default_handler, exit};

const NO_REASON: i32 = 0;
const LACK_OF_MEMORY: i32 = -1;
/// How long a thread that is out of memory waits before it ends the process itself. As a rule another thread, which is
/// busy naming a file, does that sooner.
const PATIENCE: Duration = Duration::from_secs(10);

/// Why the process is ending: `NO_REASON`, `LACK_OF_MEMORY`, or the number of a signal.
static REASON: AtomicI32 = AtomicI32::new(NO_REASON);

pub fn on_signal(signal: i32) {
    // Once SIGXFSZ is caught, a write past the size limit fails like any other.
    #[cfg(unix)]
    if signal == signal_hook::consts::SIGXFSZ {
        return;
    }
    begin(signal);
}

pub fn on_lack_of_memory() -> ! {
    begin(LACK_OF_MEMORY);
    std::thread::sleep(PATIENCE);
    end()
}

/// Removes the unfinished files, and then ends the process. Only the first call has any effect.
fn begin(reason: i32) {
    if REASON.compare_exchange(NO_REASON, reason, Ordering::SeqCst, Ordering::SeqCst).is_ok() {
        abandon_unfinished_files_then(end);
    }
}

/// Ends the process in the way that fits `REASON`.
fn end() -> ! {
    match REASON.load(Ordering::SeqCst) {
        LACK_OF_MEMORY => {
            let message = b"plica: out of memory; fewer threads (-j 1) and levels below 10 need less\n";
            #[cfg(unix)]
            let _ = rustix::io::write(std::io::stderr(), message);
            #[cfg(not(unix))]
            let _ = std::io::Write::write_all(&mut std::io::stderr(), message);
            exit(1)
        }
        signal => {
            if cfg!(unix) {
                let _ = emulate_default_handler(signal);
            }
            exit(128 + signal)
        }
    }
}

/// Ends the process as a write to a closed pipe would, had Rust's runtime not set SIGPIPE to be ignored.
pub fn die_of_closed_pipe() -> ! {
    abandon_unfinished_files();
    #[cfg(unix)]
    let _ = emulate_default_handler(signal_hook::consts::SIGPIPE);
    exit(1)
}

/// Whether a shell script has started this process in the background. The sign of that is an ignored SIGINT.
pub fn is_background_job() -> bool {
    ignored_signals().is_some_and(|mask| mask >> (SIGINT - 1) & 1 != 0)
}

/// The signals to install a handler for. Those that the parent set to be ignored stay ignored.
#[cfg(unix)]
pub fn signals_to_catch() -> impl Iterator<Item = i32> {
    use signal_hook::consts::{SIGHUP, SIGQUIT, SIGXCPU, SIGXFSZ};

    let ignored = ignored_signals();
    // Where it is not known what was ignored, SIGHUP is left alone for the sake of nohup.
    let is_ours = move |&signal: &i32| ignored.map_or(signal != SIGHUP, |mask| mask >> (signal - 1) & 1 == 0);
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGXFSZ].into_iter().filter(is_ours)
}

#[cfg(not(unix))]
pub fn signals_to_catch() -> impl Iterator<Item = i32> {
    [SIGINT, SIGTERM].into_iter()
}

/// The signals that the parent set to be ignored, with signal N in bit N - 1. Only Linux reveals them.
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
}
