//! `plica gzip`: what would GNU gzip do? This command has gzip's flags, rules and exit statuses.
//!
//! The arguments become settings. Then each file is opened, converted, and replaced by the result.
//!
//! - `arguments.rs`, `getopt.rs`, `settings.rs`: the flags, their traditional spellings, and what they add up to.
//! - `session.rs`: the state that lasts from file to file.
//! - `operands.rs`, `names.rs`: which files are taken, and the suffixes that decide it. Start here.
//! - `convert.rs`, `decode.rs`: compressing or decompressing one file, and the formats that gzip reads.
//! - `replace.rs`: opening the output, and removing the input.
//! - `log.rs`, `listing.rs`: messages with the exit status, and the table of `-l`.
//! - `system.rs`: what differs between Unix and other systems.

mod arguments;
mod convert;
mod decode;
mod getopt;
mod listing;
mod log;
mod names;
mod operands;
mod replace;
mod session;
mod settings;
mod system;

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::ExitCode;

pub use arguments::command;

use listing::Listing;
use log::Log;
use session::Session;
use settings::Request;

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
        Ok(Request::Work(settings)) => {
            let listing = Listing { verbosity: settings.verbosity, total: None };
            Session { settings: &settings, log: Log::new(settings.verbosity), listing }.all()
        }
        Ok(Request::Text(text)) => {
            let mut log = Log::default();
            let _ = log.print(&text);
            log.status()
        }
        Err(error) => {
            // The status is 1 and not clap's usual 2, which to gzip's callers means a mere warning.
            let _ = error.print();
            ExitCode::FAILURE
        }
    }
}
