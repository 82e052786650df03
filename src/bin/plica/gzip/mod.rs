//! `plica gzip`: what would GNU gzip do? It has gzip's flags, rules and exit statuses.
//!
//! `settings.rs` reads the `arguments.rs`, after `getopt.rs` has rewritten them. `operands.rs` finds and opens the files,
//! by the suffixes in `names.rs`. `convert.rs` compresses each, or has `decode.rs` and `zip.rs` read it to an
//! `outcome.rs`; `target.rs` puts the result in the input's place. `log.rs` and `listing.rs` print, `run.rs` holds what
//! lasts from file to file, and `system.rs` hides the platform.

mod arguments;
mod convert;
mod decode;
mod getopt;
mod listing;
mod log;
mod names;
mod operands;
mod outcome;
mod run;
mod settings;
mod system;
mod target;
mod zip;

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::ExitCode;

pub use arguments::command;

use log::Log;
use run::Run;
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
