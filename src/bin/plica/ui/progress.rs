//! The progress bar. A thread of its own draws it, from meters that the library advances as it works.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{iter, thread};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use plica::files::Meter;

use super::messages::is_quiet;
use super::screen;

/// Work that ends sooner gets no bar.
const DELAY: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);
const WITH_TOTAL: &str = "{wide_bar} {percent:>3}% {bytes_per_sec:>12} {eta:>3} left";
const WITHOUT_TOTAL: &str = "{spinner} {bytes}, {bytes_per_sec}";

/// Runs `work`. If that takes long and standard error is a terminal, a bar follows the first of `meters` that knows its
/// total, or else the first that has moved. There is no bar if `data_on_terminal`, since the two would mix.
pub fn watch<T>(data_on_terminal: bool, meters: &[&Meter], work: impl FnOnce() -> T) -> T {
    watch_with_sizes(data_on_terminal, meters, iter::empty(), work)
}

/// Like [`watch`], for meters that do not know their total. The sum of `sizes` stands in for it. They are taken only
/// once the bar is shown, so quick work does not pay for finding them.
pub fn watch_with_sizes<T>(
    data_on_terminal: bool,
    meters: &[&Meter],
    sizes: impl Iterator<Item = u64> + Send,
    work: impl FnOnce() -> T,
) -> T {
    if data_on_terminal || is_quiet() || !io::stderr().is_terminal() {
        return work();
    }
    thread::scope(|scope| {
        let (_working, finished) = mpsc::channel();
        // The work can do without a bar.
        let _ = thread::Builder::new().spawn_scoped(scope, move || draw(meters, sizes, &finished));
        work()
    })
}

/// Draws the bar until the sender of `finished` is dropped.
fn draw(meters: &[&Meter], sizes: impl Iterator<Item = u64>, finished: &Receiver<()>) {
    let still_working_after = |pause| finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout);
    let (mut sizes, mut summed_bytes) = (sizes.fuse(), 0u64);
    // Made now, so that its rate counts from the start of the work.
    let bar = ProgressBar::hidden();
    let mut pause = DELAY;
    while still_working_after(pause) {
        let next_frame = Instant::now() + REFRESH;
        // The sizes are added up between the frames, a few at a time.
        let is_sum_complete = sizes.all(|size_bytes| {
            summed_bytes = summed_bytes.saturating_add(size_bytes);
            Instant::now() < next_frame
        });
        let sum = Some(summed_bytes).filter(|&bytes| is_sum_complete && bytes > 0);
        pause = next_frame.saturating_duration_since(Instant::now());

        let mut on_screen = screen::bar();
        let meter =
            meters.iter().min_by_key(|meter| (meter.total_bytes().is_none(), meter.done_bytes() == 0));
        let done_bytes = meter.map_or(0, |meter| meter.done_bytes());
        let total_bytes = meter.and_then(|meter| meter.total_bytes()).or(sum);
        let template = if total_bytes.is_some() { WITH_TOTAL } else { WITHOUT_TOTAL };
        bar.set_style(ProgressStyle::with_template(template).expect("the templates are valid"));
        if on_screen.replace(bar.clone()).is_none() {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.update(|state| {
            state.set_len(total_bytes.unwrap_or(u64::MAX));
            state.set_pos(done_bytes);
        });
    }
    if let Some(bar) = screen::bar().take() {
        bar.finish_and_clear();
    }
}
