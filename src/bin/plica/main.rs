//! The `plica` command: arguments in, a call to the library, words out.
//!
//! - `commands/`: one file for each command. `gzip/` is the one that has GNU gzip's arguments and rules.
//! - `io/`: from names on the command line to open files.
//! - `ui/`: messages, JSON, the progress bar and prompts.
//! - `startup.rs`, `ending.rs`: closed standard streams, signals and lack of memory.

mod commands;
mod ending;
mod gzip;
mod io;
mod startup;
mod ui;

use std::ffi::OsString;
use std::io::{ErrorKind, Write, stdout};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use commands::{analyze, completions, compress, create, decompress, extract, index, inspect, list, man};
use commands::{protect, repair, verify};
use io::stdio;
use ui::messages::{self, UsageError};
use ui::{recovery, tips};

/// Create and extract ZIP, tar and tar.gz archives; compress and decompress gzip, zlib and raw DEFLATE.
#[derive(Parser)]
#[command(
    name = "plica",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  plica create photos.zip photos/
  plica extract source.tar.gz -C copy
  plica compress server.log
  plica extract --help

Exit status: 0 all done, 1 something failed or was left out, 2 wrong usage."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Show no progress bar, notices or word of success. Errors and data are still printed
    #[arg(short, long, global = true, display_order = 900)]
    quiet: bool,
}

// Every command but `gzip`, with its arguments.
#[derive(Subcommand)]
enum Command {
    Create(create::Arguments),
    Extract(extract::Arguments),
    List(list::Arguments),
    Verify(verify::Arguments),
    Protect(protect::Arguments),
    Repair(repair::Arguments),
    Compress(compress::Arguments),
    Decompress(decompress::Arguments),
    Index(index::Arguments),
    Analyze(analyze::Arguments),
    Inspect(inspect::Arguments),
    #[command(display_order = 101)]
    Completions(completions::Arguments),
    #[command(display_order = 102)]
    Man(man::Arguments),
}

/// The description of all commands. `gzip` parses its own arguments, and is added only for the help, the completions and
/// the manual.
fn definition() -> clap::Command {
    Arguments::command().subcommand(gzip::command().display_order(100))
}

/// gzip's arguments, if the command line is `plica -q gzip …`. The `-q` is passed on as one of them.
fn quiet_gzip_words() -> Option<Vec<OsString>> {
    let mut words: Vec<_> = std::env::args_os().skip(1).collect();
    let command = words.iter().position(|word| word != "-q" && word != "--quiet")?;
    (words.remove(command) == "gzip").then_some(words)
}

fn main() -> ExitCode {
    // `verify --reference` runs the `gzip` on PATH, which may be a link to this program. It must not vouch for itself.
    if let Some(refusal) = plica::files::reference::refusal_to_serve() {
        messages::say(refusal);
        return ExitCode::FAILURE;
    }
    if let Some(words) = gzip::invocation().or_else(quiet_gzip_words) {
        return gzip::run(words);
    }
    let matches = definition().try_get_matches();
    let arguments = matches.and_then(|matches| Arguments::from_arg_matches(&matches));
    let arguments = match arguments {
        Ok(arguments) => arguments,
        Err(error) if error.use_stderr() => tips::with_tip(error).exit(),
        // The help and the version come as errors. The parser prints them itself, since that gives them their colours.
        Err(help) => {
            let result = stdio::print(|_| help.print().and_then(|()| stdout().flush()));
            return status_of(result.context("standard output"), None);
        }
    };
    messages::set_quiet(arguments.quiet);
    let result = match &arguments.command {
        Command::Create(arguments) => create::run(arguments),
        Command::Extract(arguments) => extract::run(arguments),
        Command::List(arguments) => list::run(arguments),
        Command::Verify(arguments) => verify::run(arguments),
        Command::Protect(arguments) => protect::run(arguments),
        Command::Repair(arguments) => repair::run(arguments),
        Command::Compress(arguments) => compress::run(arguments),
        Command::Decompress(arguments) => decompress::run(arguments),
        Command::Index(arguments) => index::run(arguments),
        Command::Analyze(arguments) => analyze::run(arguments),
        Command::Inspect(arguments) => inspect::run(arguments),
        Command::Completions(arguments) => completions::run(arguments, definition()),
        Command::Man(arguments) => man::run(arguments, definition()),
    };
    let read_path = match &arguments.command {
        Command::Extract(extract::Arguments { archive, .. }) => Some(archive),
        Command::List(list::Arguments { archive, .. }) => Some(archive),
        Command::Decompress(decompress::Arguments { file, .. }) if result.is_err() => Some(file),
        _ => None,
    };
    status_of(result, read_path)
}

/// Prints a command's error, and returns its exit status. `read_path` is the file whose damage may have made it fail.
fn status_of(result: Result<()>, read_path: Option<&PathBuf>) -> ExitCode {
    let is_closed_pipe = |error: &std::io::Error| error.kind() == ErrorKind::BrokenPipe;
    match result {
        Ok(()) if !messages::has_failed() => return ExitCode::SUCCESS,
        Ok(()) => {}
        // A reader such as `head` has had enough, which needs no message.
        Err(error) if error.chain().filter_map(|cause| cause.downcast_ref()).any(is_closed_pipe) => {
            return ExitCode::FAILURE;
        }
        Err(error) => {
            messages::say(format_args!("{error:#}"));
            if error.is::<UsageError>() {
                return ExitCode::from(2);
            }
        }
    }
    read_path.iter().for_each(|path| recovery::suggest_repair(path));
    ExitCode::FAILURE
}
