//! Arguments that several commands share.

use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};
use plica::{Format, Level};

#[derive(Args)]
pub struct Threads {
    /// Number of threads, which changes only the speed [default: one for each core]
    #[arg(short = 'j', long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn count(&self) -> NonZeroUsize {
        match self.threads {
            Some(count) => NonZeroUsize::new(count.into()),
            None => std::thread::available_parallelism().ok(),
        }
        .unwrap_or(NonZeroUsize::MIN)
    }
}

#[derive(Args)]
pub struct Effort {
    /// Compression level: 0 stores, 1 is fastest, 12 is smallest
    #[arg(short, long, value_name = "N", default_value_t, value_parser = parse_level)]
    pub level: Level,
}

pub fn parse_level(text: &str) -> Result<Level, String> {
    let level = text.parse::<u8>().ok().and_then(|number| Level::try_from(number).ok());
    level.ok_or_else(|| format!("the level is a number from 0 to {}", Level::MAX))
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum StreamFormat {
    Gzip,
    Zlib,
    Raw,
    Bgzf,
    Adaptive,
}

impl StreamFormat {
    /// `None` if it is not DEFLATE.
    pub fn framing(self) -> Option<Format> {
        match self {
            Self::Gzip | Self::Bgzf => Some(Format::Gzip),
            Self::Zlib => Some(Format::Zlib),
            Self::Raw => Some(Format::Raw),
            Self::Adaptive => None,
        }
    }
}

/// A whole number of bytes, or of K, M, G or T. These are powers of 1024, with or without `B` or `iB`.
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

/// `$(cat FILE)` keeps the byte-order mark and the carriage return of a file from Windows.
pub fn without_file_marks(value: &[u8]) -> &[u8] {
    let value = value.strip_prefix("\u{feff}".as_bytes()).unwrap_or(value);
    value.strip_suffix(b"\r").unwrap_or(value)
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
