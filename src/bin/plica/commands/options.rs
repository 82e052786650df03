//! Arguments that several commands share.

use std::ffi::{OsStr, OsString};
use std::num::NonZeroUsize;
use std::ops::Range;
use std::thread::available_parallelism;

use clap::Args;
use plica::Level;
use plica::files::{Patterns, recovery};

use crate::ui::messages::UsageError;
use crate::ui::password::without_file_marks;

// The `--threads` option.
#[derive(Args)]
pub struct Threads {
    /// Number of threads, which changes only the speed [default: one for each core]
    #[arg(short = 'j', long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn count(&self) -> NonZeroUsize {
        thread_count(self.threads.map(usize::from))
    }

    pub fn recovery_options(&self) -> recovery::Options {
        let mut options = recovery::Options::default();
        options.threads = self.count();
        options
    }
}

/// The number of threads that was asked for, or else one for each core.
pub fn thread_count(asked: Option<usize>) -> NonZeroUsize {
    asked.map_or_else(|| available_parallelism().ok(), NonZeroUsize::new).unwrap_or(NonZeroUsize::MIN)
}

// The `--level` option.
#[derive(Args)]
pub struct LevelArgument {
    /// Compression level: 0 stores, 1 is fastest, 12 is smallest
    #[arg(short, long, value_name = "N", default_value_t, value_parser = parse_level)]
    pub level: Level,
}

pub fn parse_level(text: &str) -> Result<Level, String> {
    let level = text.parse::<u8>().ok().and_then(|number| Level::try_from(number).ok());
    level.ok_or_else(|| format!("the level is a number from 0 to {}", Level::MAX))
}

/// Parses a whole number of bytes, or of K, M, G or T. These are powers of 1024, with or without `B` or `iB`.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        "T" | "TB" | "TIB" => Some(40),
        _ => None,
    };
    let bytes = shift.and_then(|shift| digits.parse::<u64>().ok()?.checked_mul(1 << shift));
    bytes.ok_or_else(|| "a size is a whole number of bytes, or of K, M, G or T, such as 500M".into())
}

/// Parses `OFFSET:LENGTH`, or `OFFSET:` for all from there.
pub fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let (offset, length) = text.split_once(':').ok_or("a range is OFFSET:LENGTH, such as 2G:64K")?;
    let start = parse_size(offset)?;
    let end = if length.is_empty() { Some(u64::MAX) } else { start.checked_add(parse_size(length)?) };
    Ok(start..end.ok_or("OFFSET and LENGTH add up to more than 64 bits can hold")?)
}

/// The patterns of `--exclude`. One that was read from a Windows text file may have a byte-order mark or a carriage
/// return, so it is also tried without those.
pub fn exclusions(globs: &[OsString]) -> Result<Patterns, UsageError> {
    let cleaned = globs.iter().filter_map(|glob| {
        let bytes = without_file_marks(glob.as_encoded_bytes());
        str::from_utf8(bytes).ok().filter(|_| bytes.len() < glob.len()).map(OsStr::new)
    });
    let globs: Vec<_> = globs.iter().map(OsString::as_os_str).chain(cleaned).collect();
    Patterns::to_exclude(&globs).map_err(|error| UsageError(format!("--exclude {error}")))
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes() {
        for (text, bytes) in [("0", 0), ("17", 17), ("2k", 2048), ("3MiB", 3 << 20), ("1TB", 1 << 40)] {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "M", "-1", "1.5G", "1X", "16777216T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
