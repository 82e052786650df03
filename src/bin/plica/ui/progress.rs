//! The progress bar.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{iter, thread};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use plica::files::Meter;

use super::messages::is_quiet;
use super::screen;

const DELAY: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);
const WITH_TOTAL: &str = "{wide_bar} {percent:>3}% {bytes_per_sec:>12} {eta:>3} left";
const WITHOUT_TOTAL: &str = "{spinner} {bytes}, {bytes_per_sec}";

/// Runs `work`. If that takes long and standard error is a terminal, a bar follows the first of `meters` that knows its
/// total, or else the first that has moved. There is none when `data_on_terminal`, for it would mix with the data.
pub fn watch<T>(data_on_terminal: bool, meters: &[&Meter], work: impl FnOnce() -> T) -> T {
    watch_with_sizes(data_on_terminal, meters, iter::empty(), work)
}

/// The sum of `sizes` is the total for a meter that has none. They are asked for only once there is a bar.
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

fn draw(meters: &[&Meter], sizes: impl Iterator<Item = u64>, finished: &Receiver<()>) {
    let still_working_after = |pause| finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout);
    let mut sum = Sum { sizes: Some(sizes), bytes: 0 };
    // Made now, so that its rate counts from the start of the work.
    let bar = ProgressBar::hidden();
    let mut pause = DELAY;
    while still_working_after(pause) {
        let next_frame = Instant::now() + REFRESH;
        let summed_bytes = sum.advance_until(next_frame);
        pause = next_frame.saturating_duration_since(Instant::now());

        let mut on_screen = screen::bar();
        let meter =
            meters.iter().min_by_key(|meter| (meter.total_bytes().is_none(), meter.done_bytes() == 0));
        let done_bytes = meter.map_or(0, |meter| meter.done_bytes());
        let total_bytes = meter.and_then(|meter| meter.total_bytes()).or(summed_bytes);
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

/// A sum that is added up a little at a time, between the frames.
struct Sum<I> {
    sizes: Option<I>,
    bytes: u64,
}

impl<I: Iterator<Item = u64>> Sum<I> {
    /// The sum, if it is complete and not zero.
    fn advance_until(&mut self, deadline: Instant) -> Option<u64> {
        while let Some(size) = self.sizes.as_mut().and_then(Iterator::next) {
            self.bytes = self.bytes.saturating_add(size);
            if Instant::now() >= deadline {
                return None;
            }
        }
        self.sizes = None;
        Some(self.bytes).filter(|&bytes| bytes > 0)
    }
}
