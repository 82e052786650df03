//! The state of one run of gzip, and the file that it is working on.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use plica::files::Input;

use super::listing::Listing;
use super::log::Log;
use super::settings::Settings;
use crate::ui::messages::shown;

/// What lasts from one file to the next.
pub struct Run<'a> {
    pub settings: &'a Settings,
    pub log: Log,
    pub listing: Listing,
}

impl<'a> Run<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self { settings, log: Log::new(settings.verbosity), listing: Listing::new(settings.verbosity) }
    }
}

/// What is known of an open input, apart from its bytes.
pub struct Operand {
    pub metadata: Metadata,
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub label: String,
}

impl Operand {
    pub fn of(input: &Input) -> Self {
        let label = input.path().map_or_else(|| "stdin".into(), shown);
        Self { metadata: input.metadata().clone(), path: input.path().map(Path::to_owned), label }
    }

    /// The time of a pipe or device says nothing about the data.
    pub fn modified(&self) -> Option<SystemTime> {
        self.metadata.modified().ok().filter(|_| self.metadata.is_file())
    }
}
