//! The settings for creating an archive.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::SystemTime;

use super::package::Package;
use crate::Level;
use crate::files::system::all_cores;
use crate::files::{Meter, ProblemHandler};

/// The kinds of archive that can be created.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ArchiveFormat {
    /// ZIP.
    #[default]
    Zip,
    /// tar, not compressed.
    Tar,
    /// tar in gzip.
    TarGz,
}

/// How [`create`](super::create) works. Start from `default()` and set what differs.
#[derive(Clone)]
#[non_exhaustive]
pub struct CreateOptions {
    /// By default ZIP.
    pub format: ArchiveFormat,
    /// Gives a ZIP archive the first entries that such a package needs; by default none. tar does not use it.
    pub package: Option<Package>,
    /// Files that will be written along with the archive, such as its recovery file. Like the archive, they are
    /// never stored. `base` does not apply to them.
    pub other_outputs: Vec<PathBuf>,
    /// The folder in which relative paths are looked up; by default the current one.
    pub base: PathBuf,
    /// The compression level; 0 stores.
    pub level: Level,
    /// How many threads compress, as far as the system's limits allow; by default one for each core. The archive does not depend on it.
    pub threads: NonZeroUsize,
    /// Makes the archive depend on names, contents and links alone: every entry gets this time, in UTC,
    /// and no owner, and files get mode 644 or, if their owner may run them, 755.
    pub reproducible_at: Option<SystemTime>,
    /// Encrypts the contents with AES-256; names and link targets stay readable.
    /// Only for ZIP, and never reproducible.
    pub password: Option<String>,
    /// Reads the finished archive back and compares it with the sources, which are walked and selected a second
    /// time. A difference is an error. The output must be a file of its own, not a stream.
    pub verify: bool,
    /// Counts the bytes read.
    pub meter: Meter,
    /// Takes the problems, in place of [`Report::problems`](crate::files::Report::problems). With `verify` it gets them only at the end.
    pub on_problem: Option<ProblemHandler>,
}

impl Default for CreateOptions {
    fn default() -> Self {
        let (format, base, level, meter) = Default::default();
        Self {
            format,
            package: None,
            other_outputs: Vec::new(),
            base,
            level,
            threads: all_cores(),
            reproducible_at: None,
            password: None,
            verify: false,
            meter,
            on_problem: None,
        }
    }
}

impl CreateOptions {
    pub(super) fn zip_package(&self) -> Option<Package> {
        self.package.filter(|_| self.format == ArchiveFormat::Zip)
    }

    pub(super) fn needs_bare(&self, name: &[u8]) -> bool {
        self.zip_package().is_some_and(|package| package.needs_bare(name))
    }
}

debug_summary!(CreateOptions, |options|
    format: options.format, base: options.base, level: options.level, threads: options.threads,
    reproducible_at: options.reproducible_at, verify: options.verify, package: options.package,
    other_outputs: options.other_outputs, has_password: options.password.is_some()
);
