//! The progress bar.

use std::fs::File;
use std::io::{self, IsTerminal, Seek};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};
use std::{iter, thread};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use plica::files::Meter;

use crate::messages::is_quiet;
use crate::screen;

const DELAY: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);
const WITH_TOTAL: &str = "{wide_bar} {percent:>3}% {bytes_per_sec:>12} {eta:>3} left";
const WITHOUT_TOTAL: &str = "{spinner} {bytes}, {bytes_per_sec}";

static FOLLOWED: Mutex<Weak<File>> = Mutex::new(Weak::new());

/// While `file` lives, its position and length stand in for a meter that has no total. A tar archive does not tell
/// beforehand how much it holds.
pub fn follow(file: &Arc<File>) {
    if let Ok(mut followed) = FOLLOWED.lock() {
        *followed = Arc::downgrade(file);
    }
}

/// Runs `work`. If that takes long and standard error is a terminal, a bar follows the meter meanwhile.
/// There is none when `data_on_terminal`, for it would mix with the data.
pub fn watch<T>(data_on_terminal: bool, work: impl FnOnce(&Meter) -> T) -> T {
    watch_with_sizes(data_on_terminal, iter::empty(), work)
}

/// The sum of `sizes` is the total for a meter that has none. They are asked for only once there is a bar.
pub fn watch_with_sizes<T>(
    data_on_terminal: bool,
    sizes: impl Iterator<Item = u64> + Send,
    work: impl FnOnce(&Meter) -> T,
) -> T {
    let meter = &Meter::default();
    if data_on_terminal || is_quiet() || !io::stderr().is_terminal() {
        return work(meter);
    }
    thread::scope(|scope| {
        let (_working, finished) = mpsc::channel();
        // The work can do without a bar.
        let _ = thread::Builder::new().spawn_scoped(scope, move || draw(meter, sizes, &finished));
        work(meter)
    })
}

fn draw(meter: &Meter, sizes: impl Iterator<Item = u64>, finished: &Receiver<()>) {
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
        let (done_bytes, total_bytes) = match (meter.total_bytes(), followed_position()) {
            (None, Some((position, length))) => (position, Some(length)),
            (total_bytes, _) => (meter.done_bytes(), total_bytes.or(summed_bytes)),
        };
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

fn followed_position() -> Option<(u64, u64)> {
    let file = FOLLOWED.lock().ok()?.upgrade()?;
    Some(((&*file).stream_position().ok()?, file.metadata().ok()?.len()))
}

/// Is added up between the frames.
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
