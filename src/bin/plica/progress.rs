//! The progress bar.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use plica::files::Meter;

use crate::messages::is_quiet;

const DELAY: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

/// Runs `work`. If that takes long and standard error is a terminal, a bar follows the meter meanwhile.
/// There is none when `data_on_terminal`, for it would mix with the data.
pub fn watch<T>(data_on_terminal: bool, work: impl FnOnce(&Meter) -> T) -> T {
    let meter = &Meter::default();
    if data_on_terminal || is_quiet() || !io::stderr().is_terminal() {
        return work(meter);
    }
    thread::scope(|scope| {
        let (_working, finished) = mpsc::channel();
        // The work can do without a bar.
        let _ = thread::Builder::new().spawn_scoped(scope, move || draw(meter, &finished));
        work(meter)
    })
}

fn draw(meter: &Meter, finished: &Receiver<()>) {
    let still_working_after = |pause| finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout);
    // Made now, so that its rate counts from the start of the work.
    let bar = ProgressBar::hidden();
    if !still_working_after(DELAY) {
        return;
    }
    let template = match meter.total_bytes() {
        Some(total) => {
            bar.set_length(total);
            "{wide_bar} {bytes} of {total_bytes}, {bytes_per_sec}, {eta} left"
        }
        None => "{spinner} {bytes}, {bytes_per_sec}",
    };
    bar.set_style(ProgressStyle::with_template(template).expect("the templates are valid"));
    bar.set_draw_target(ProgressDrawTarget::stderr());
    loop {
        bar.set_position(meter.done_bytes());
        if !still_working_after(REFRESH) {
            break;
        }
    }
    bar.finish_and_clear();
}
