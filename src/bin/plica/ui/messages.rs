//! What goes to standard error, and what decides the exit status.

use std::ffi::OsStr;
use std::fmt::Display;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use jiff::tz::Offset;
use plica::archive::{printable, utc_offset_seconds};

use super::screen;
use crate::io::stdio;

static IS_QUIET: AtomicBool = AtomicBool::new(false);
static HAS_FALLEN_SHORT: AtomicBool = AtomicBool::new(false);

/// How a command has ended, unless with an error.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Completion {
    Complete,
    /// The reasons have been printed.
    Incomplete,
}

impl Completion {
    pub fn complete_if(is_complete: bool) -> Self {
        if is_complete { Self::Complete } else { Self::Incomplete }
    }
}

/// Arguments that cannot be acted on, beyond what the parser sees.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(pub String);

pub fn set_quiet(is_quiet: bool) {
    IS_QUIET.store(is_quiet, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    IS_QUIET.load(Ordering::Relaxed)
}

/// Tells of something that is no failure, unless `--quiet` is given.
pub fn remark(message: impl Display) {
    if !is_quiet() {
        say(message);
    }
}

/// Tells of a failure, or of what puts data at risk.
pub fn say(message: impl Display) {
    let line = format!("plica: {message}\n");
    screen::without_bar(|| stdio::tell(&line));
}

/// Tells of a failure that does not stop the command. Its status will be 1.
pub fn fall_short(message: impl Display) {
    HAS_FALLEN_SHORT.store(true, Ordering::Relaxed);
    say(message);
}

pub fn has_fallen_short() -> bool {
    HAS_FALLEN_SHORT.load(Ordering::Relaxed)
}

/// A path or argument as harmless text.
pub fn shown(text: impl AsRef<OsStr>) -> String {
    printable(text.as_ref().as_encoded_bytes())
}

/// The time in the zone that ZIP's times are read in, laid out by a `strftime` pattern.
pub fn local_time(time: SystemTime, pattern: &str) -> Option<String> {
    let offset = Offset::from_seconds(utc_offset_seconds(time)).ok()?;
    Some(offset.to_datetime(time.try_into().ok()?).strftime(pattern).to_string())
}

pub fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// A reader such as `head` has had enough, which needs no comment.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
