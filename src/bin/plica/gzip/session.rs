//! The state of one invocation of gzip, and the facts about the file that it is working on.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use plica::files::Input;

use super::listing::Listing;
use super::log::Log;
use super::settings::Settings;
use crate::ui::messages::shown;

/// One invocation of gzip: all that lasts from one file to the next. `operands.rs`, `convert.rs` and `replace.rs` give
/// it its methods.
pub struct Session<'a> {
    pub settings: &'a Settings,
    pub log: Log,
    pub listing: Listing,
}

/// A file that gzip has opened, apart from its bytes. Those are read from an [`Input`].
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

    /// The modification time, if it is a regular file. The time of a pipe or device says nothing about the data.
    pub fn modified(&self) -> Option<SystemTime> {
        self.metadata.modified().ok().filter(|_| self.metadata.is_file())
    }
}
