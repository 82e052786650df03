//! Messages on standard error, and the pieces that they are made of.
//!
//! A command that cannot go on returns an error. One that goes on after a failure calls [`say_failure`]. Either way the
//! exit status is 1, unless the error is a [`UsageError`].

use std::ffi::OsStr;
use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use jiff::tz::Offset;
use plica::archive::{printable, utc_offset_seconds};

use super::screen;
use crate::io::stdio;

static IS_QUIET: AtomicBool = AtomicBool::new(false);
static HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// A mistake in the arguments that the parser cannot see. It makes the exit status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(pub String);

/// Returns a [`UsageError`] with a formatted message, as `bail!` returns any other error.
macro_rules! bail_usage {
    ($($format:tt)*) => { anyhow::bail!($crate::ui::messages::UsageError(format!($($format)*))) };
}
pub(crate) use bail_usage;

pub fn set_quiet(is_quiet: bool) {
    IS_QUIET.store(is_quiet, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    IS_QUIET.load(Ordering::Relaxed)
}

/// Prints a notice, which is no failure, unless `--quiet` is given.
pub fn remark(message: impl Display) {
    if !is_quiet() {
        say(message);
    }
}

/// Prints a line even under `--quiet`: a failure, or something that puts data at risk. The exit status is not affected.
pub fn say(message: impl Display) {
    let line = format!("plica: {message}\n");
    screen::without_bar(|| stdio::tell(&line));
}

/// Tells of a failure that does not stop the command, and makes its exit status 1.
pub fn say_failure(message: impl Display) {
    set_failed();
    say(message);
}

/// Makes the exit status 1, for a failure that is told in some other way.
pub fn set_failed() {
    HAS_FAILED.store(true, Ordering::Relaxed);
}

pub fn has_failed() -> bool {
    HAS_FAILED.load(Ordering::Relaxed)
}

/// A path or argument as text that is safe to print: control characters and invalid bytes are escaped.
pub fn shown(text: impl AsRef<OsStr>) -> String {
    printable(text.as_ref().as_encoded_bytes())
}

/// Formats a time by a `strftime` pattern. The zone is the local one, in which ZIP's times are read too.
pub fn local_time(time: SystemTime, pattern: &str) -> Option<String> {
    let offset = Offset::from_seconds(utc_offset_seconds(time)).ok()?;
    Some(offset.to_datetime(time.try_into().ok()?).strftime(pattern).to_string())
}

/// A number with its noun, such as `1 byte` or `2 entries`.
pub fn counted(count: u64, noun: &str) -> String {
    match noun {
        _ if count == 1 => format!("1 {noun}"),
        "entry" => format!("{count} entries"),
        "match" => format!("{count} matches"),
        _ => format!("{count} {noun}s"),
    }
}

/// The phrases that are present, with commas between them.
pub fn joined(phrases: impl IntoIterator<Item = Option<String>>) -> String {
    phrases.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
