//! Removing unfinished files when the process is told to stop.

use std::thread;

use anyhow::{Context, Result};
use plica::files::abandon_unfinished_files;
use signal_hook::consts::{SIGINT, SIGTERM};

/// The process still dies of the signal, so that a shell stops its loop or script.
#[cfg(unix)]
pub fn clean_up_on_interrupt() -> Result<()> {
    use signal_hook::consts::{SIGHUP, SIGQUIT, SIGXCPU, SIGXFSZ};

    let ignored = ignored_signals();
    // Where it is not known what was ignored, SIGHUP is left alone for the sake of nohup.
    let is_ours = |&signal: &i32| ignored.map_or(signal != SIGHUP, |mask| mask >> (signal - 1) & 1 == 0);
    let wanted = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGXFSZ].into_iter().filter(is_ours);
    let mut signals = signal_hook::iterator::Signals::new(wanted).context("cannot watch for signals")?;
    let watch = move || {
        // Once SIGXFSZ is caught, a write past the size limit fails like any other.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            crate::reference::abandon_decoder();
            abandon_unfinished_files();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    };
    thread::Builder::new().spawn(watch).map(drop).context("cannot watch for signals")
}

/// Ends the process as a write to a closed pipe would, had Rust's runtime not set SIGPIPE to be ignored.
pub fn die_of_closed_pipe() -> ! {
    abandon_unfinished_files();
    #[cfg(unix)]
    let _ = signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGPIPE);
    std::process::exit(1)
}

/// A shell script starts its background jobs with SIGINT ignored.
pub fn is_background_job() -> bool {
    #[cfg(unix)]
    return ignored_signals().is_some_and(|mask| mask >> (SIGINT - 1) & 1 != 0);
    #[cfg(not(unix))]
    false
}

/// The signals that the parent set to be ignored, where the system tells.
#[cfg(unix)]
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
}

#[cfg(not(unix))]
pub fn clean_up_on_interrupt() -> Result<()> {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    let is_interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&is_interrupted))
            .context("cannot watch for signals")?;
    }
    let watch = move || {
        while !is_interrupted.load(Ordering::Relaxed) {
            thread::sleep(std::time::Duration::from_millis(50));
        }
        abandon_unfinished_files();
        std::process::exit(128 + SIGINT);
    };
    thread::Builder::new().spawn(watch).map(drop).context("cannot watch for signals")
}
