//! The table that `-l` prints. Its columns are exactly GNU gzip's, since scripts cut them by position.

use std::path::Path;
use std::time::SystemTime;

use super::log::Verbosity;
use crate::ui::messages::{local_time, shown};

/// The sizes of one file, or of all, before and after compression.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub compressed_bytes: u64,
    pub plain_bytes: u64,
    /// The part of `compressed_bytes` that is header and trailer.
    pub wrapper_bytes: u64,
}

impl Sizes {
    /// The space saved, as ` 53.0%`.
    pub fn saving(self) -> String {
        let data_bytes = self.compressed_bytes.saturating_sub(self.wrapper_bytes);
        let (data, plain) = (data_bytes as f64, self.plain_bytes as f64);
        format!("{:5.1}%", if self.plain_bytes == 0 { 0.0 } else { 100.0 * (plain - data) / plain })
    }

    fn columns(self) -> String {
        format!("{:19} {:19} {}", self.compressed_bytes, self.plain_bytes, self.saving())
    }
}

/// The three columns that `-v` puts at the start of a row.
pub fn details(method: &str, crc32: u32, modified: SystemTime) -> String {
    let date = local_time(modified, "%b %e %H:%M").unwrap_or_else(|| "??? ?? ??:??".into());
    format!("{method} {crc32:08x} {date} ")
}

/// The table as far as it has been printed.
pub struct Listing {
    pub verbosity: Verbosity,
    /// The sum of the rows. It is `None` before the first.
    pub total: Option<Sizes>,
}

impl Listing {
    /// Adds a file, and returns the text to print. For the first file that includes the headings.
    pub fn add(&mut self, details: &str, sizes: Sizes, path: &Path) -> String {
        let mut text = String::new();
        if self.total.is_none() && self.verbosity != Verbosity::Quiet {
            text += self.detail_headings();
            text += "         compressed        uncompressed  ratio uncompressed_name\n";
        }
        let total = self.total.get_or_insert_default();
        total.compressed_bytes += sizes.compressed_bytes;
        total.plain_bytes += sizes.plain_bytes;
        // GNU gzip's total ratio leaves out the header and trailer of the last file only.
        total.wrapper_bytes = sizes.wrapper_bytes;
        format!("{text}{details}{} {}\n", sizes.columns(), shown(path))
    }

    /// The closing row, if there is to be one.
    pub fn totals(&self) -> Option<String> {
        let total = self.total.filter(|total| total.plain_bytes > 0 && self.verbosity != Verbosity::Quiet)?;
        Some(format!("{}{} (totals)\n", " ".repeat(self.detail_headings().len()), total.columns()))
    }

    fn detail_headings(&self) -> &'static str {
        if self.verbosity == Verbosity::Verbose { "method  crc     date  time  " } else { "" }
    }
}
