//! The process group of the running decoder. Signals for Plica do not reach it, so a handler has to end it.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process_group};

/// The number of the group, or one of the states below.
static STATE: AtomicI32 = AtomicI32::new(NONE);
const NONE: i32 = 0;
/// Plica is about to end.
const ABANDONED: i32 = -1;
/// A decoder may exist, but its number is not known yet. `STARTING - signal` says that a signal waits for it.
const STARTING: i32 = -2;
const MAX_START_MILLISECONDS: u32 = 1000;

/// For a signal handler to call first, and async-signal-safe. If it returns true the handler must return: a decoder
/// is starting, perhaps on this very thread, and the signal is raised again as soon as that decoder can be ended.
#[must_use]
pub fn postpone_signal(signal: i32) -> bool {
    STATE.compare_exchange(STARTING, STARTING - signal, SeqCst, SeqCst).is_ok()
}

/// Ends the decoder, for a process that is about to end. No other can start. It is async-signal-safe.
pub fn abandon_decoder() {
    // Another thread may be starting one. The wait is bounded, since it may also be this one.
    for _ in 0..MAX_START_MILLISECONDS {
        match STATE.fetch_update(SeqCst, SeqCst, |state| (state > STARTING).then_some(ABANDONED)) {
            Ok(state) => return kill(state),
            Err(_) => thread::sleep(Duration::from_millis(1)),
        }
    }
}

pub fn spawn(command: &mut Command) -> io::Result<Child> {
    replace(STARTING);
    let child = command.process_group(0).spawn();
    let signal = STARTING - replace(child.as_ref().map_or(NONE, |child| child.id().cast_signed()));
    if signal > 0 {
        let _ = signal_hook::low_level::raise(signal);
    }
    child
}

/// Ends the decoder and all that it has started.
pub fn end() {
    // The number stays until then, for a signal that comes in between.
    kill(STATE.load(SeqCst));
    replace(NONE);
}

/// Once the decoder is abandoned this never returns, so that no verdict is drawn from its death.
fn replace(new: i32) -> i32 {
    loop {
        match STATE.fetch_update(SeqCst, SeqCst, |state| (state != ABANDONED).then_some(new)) {
            Ok(old) => return old,
            Err(_) => thread::park(),
        }
    }
}

fn kill(state: i32) {
    if let Some(group) = Pid::from_raw(state.max(NONE)) {
        let _ = kill_process_group(group, Signal::KILL);
    }
}
