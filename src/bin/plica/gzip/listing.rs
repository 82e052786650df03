//! The table of `-l`, in gzip's columns, which scripts cut by position.

use std::fmt::{self, Display};
use std::path::Path;
use std::time::SystemTime;

use super::log::Verbosity;
use crate::ui::messages::{local_time, shown};

const DETAIL_HEADINGS: &str = "method  crc     date  time  ";

#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub compressed_bytes: u64,
    pub plain_bytes: u64,
    /// The part of `compressed_bytes` that is header and trailer.
    pub frame_bytes: u64,
}

impl Sizes {
    /// The space saved, as ` 53.0%`.
    pub fn saving(self) -> String {
        let data_bytes = self.compressed_bytes.saturating_sub(self.frame_bytes);
        let (data, plain) = (data_bytes as f64, self.plain_bytes as f64);
        format!("{:5.1}%", if self.plain_bytes == 0 { 0.0 } else { 100.0 * (plain - data) / plain })
    }
}

impl Display for Sizes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:19} {:19} {}", self.compressed_bytes, self.plain_bytes, self.saving())
    }
}

pub struct Row<'a> {
    pub method: &'static str,
    /// Known under `-v`.
    pub crc32: Option<u32>,
    pub modified: SystemTime,
    pub sizes: Sizes,
    pub path: &'a Path,
}

pub struct Listing {
    verbosity: Verbosity,
    total: Option<Sizes>,
}

impl Listing {
    pub fn new(verbosity: Verbosity) -> Self {
        Self { verbosity, total: None }
    }

    /// The text to print, which for the first row includes the headings.
    pub fn add(&mut self, row: &Row<'_>) -> String {
        let mut text = String::new();
        if self.total.is_none() && self.verbosity != Verbosity::Quiet {
            text += self.detail_headings();
            text += &format!("{:>19} {:>19}  ratio uncompressed_name\n", "compressed", "uncompressed");
        }
        if let Some(crc32) = row.crc32 {
            let date = local_time(row.modified, "%b %e %H:%M").unwrap_or_else(|| "??? ?? ??:??".into());
            text += &format!("{} {crc32:08x} {date} ", row.method);
        }
        let total = self.total.get_or_insert_default();
        total.compressed_bytes += row.sizes.compressed_bytes;
        total.plain_bytes += row.sizes.plain_bytes;
        // gzip's total ratio leaves out the last file's frame alone.
        total.frame_bytes = row.sizes.frame_bytes;
        text + &format!("{} {}\n", row.sizes, shown(row.path))
    }

    pub fn totals(&self) -> Option<String> {
        let total = self.total.filter(|total| total.plain_bytes > 0 && self.verbosity != Verbosity::Quiet)?;
        Some(format!("{}{total} (totals)\n", " ".repeat(self.detail_headings().len())))
    }

    fn detail_headings(&self) -> &'static str {
        if self.verbosity == Verbosity::Verbose { DETAIL_HEADINGS } else { "" }
    }
}
