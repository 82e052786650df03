//! `plica gzip`, which has GNU gzip's flags, rules and exit statuses.

mod arguments;
mod convert;
mod decode;
mod listing;
mod log;
mod lzw;
mod members;
mod names;
mod operands;
mod settings;
mod source;
mod system;
mod target;
mod words;
mod zip;

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::ExitCode;

pub use arguments::command;

use listing::Listing;
use log::Log;
use settings::{Request, Settings};

/// The names that a link to this program may have, and the options that each stands for.
const PROGRAM_NAMES: [(&str, Option<&str>); 5] =
    [("gzip", None), ("pigz", None), ("gunzip", Some("-d")), ("unpigz", Some("-d")), ("zcat", Some("-cd"))];

/// gzip's arguments, if the process was started as `plica gzip` or under one of gzip's names.
pub fn invocation() -> Option<Vec<OsString>> {
    let mut words = std::env::args_os();
    let program = words.next()?;
    let name = Path::new(&program).file_stem();
    match PROGRAM_NAMES.iter().find(|(known, _)| name == Some(OsStr::new(known))) {
        Some((_, implied)) => Some(implied.map(OsString::from).into_iter().chain(words).collect()),
        None => (words.next()? == "gzip").then(|| words.collect()),
    }
}

pub fn run(words: Vec<OsString>) -> ExitCode {
    match settings::read(words) {
        Ok(Request::Work(settings, operands)) => Run::new(&settings).all(&operands),
        Ok(Request::Text(text)) => {
            let mut log = Log::default();
            let _ = log.print(&text);
            log.status()
        }
        Err(error) => {
            // Not clap's 2, which gzip's callers take for a warning.
            let _ = error.print();
            ExitCode::FAILURE
        }
    }
}

/// The remaining files are to be left alone. The reason has been told.
struct Stop;

/// What lasts from one file to the next.
struct Run<'a> {
    settings: &'a Settings,
    log: Log,
    listing: Listing,
    read_buffer: Vec<u8>,
}

impl<'a> Run<'a> {
    fn new(settings: &'a Settings) -> Self {
        Self {
            settings,
            log: Log::new(settings.verbosity),
            listing: Listing::new(settings.verbosity),
            read_buffer: vec![0; source::BUFFER_BYTES],
        }
    }

    fn all(mut self, operands: &[OsString]) -> ExitCode {
        if operands.iter().try_for_each(|operand| self.operand(operand)).is_ok()
            && operands.len() > 1
            && let Some(totals) = self.listing.totals()
        {
            let _ = self.log.print(&totals);
        }
        self.log.status()
    }
}
