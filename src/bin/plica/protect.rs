//! `plica protect`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use plica::files::recovery::{Options, protect};

use crate::arguments::Threads;
use crate::messages::Outcome;
use crate::output::Output;
use crate::progress;
use crate::recovery::{Protected, options, path_for};

/// Write FILE.rec, with which `plica repair` mends damage to FILE
#[derive(Args)]
#[command(after_help = "\
FILE itself is not changed. Protect it again after every change to it.

Examples:
  plica verify photos.zip && plica protect photos.zip
  plica protect thesis.tar.gz --redundancy 25")]
pub struct Arguments {
    /// The file to protect, of any kind
    file: PathBuf,
    #[command(flatten)]
    redundancy: Redundancy,
    /// Replace an existing FILE.rec. Damage that FILE has by then can no longer be repaired
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Args)]
pub struct Redundancy {
    /// The recovery file's parity as a share of the file, from 1 to 100; checksums add about 1
    #[arg(long, value_name = "PERCENT", default_value_t = Options::default().redundancy_percent)]
    #[arg(value_parser = parse_percent)]
    redundancy: u8,
}

fn parse_percent(text: &str) -> Result<u8, String> {
    let percent = text.strip_suffix('%').unwrap_or(text).parse().ok();
    percent.filter(|percent| (1..=100).contains(percent)).ok_or_else(|| "a whole number from 1 to 100".into())
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    write(&arguments.file, &arguments.redundancy, arguments.force, &arguments.threads)?;
    Ok(Outcome::Complete)
}

pub fn open_output(protected_path: &Path, force: bool) -> Result<Output> {
    Output::open_unnamed(&path_for(protected_path), force)
}

pub fn write(path: &Path, redundancy: &Redundancy, force: bool, threads: &Threads) -> Result<()> {
    let protected = Protected::open(path)?;
    let mut output = open_output(path, force)?;
    // Parity gives contents away.
    output.take_after(path, &protected.metadata)?;
    progress::watch(false, |meter| {
        let mut options = options(threads.count(), meter);
        options.redundancy_percent = redundancy.redundancy;
        protect(&protected.file, &mut output.file, &options)
    })
    .map_err(|error| protected.explain(error, &output.label))?;
    protected.refuse_if_changed().context(protected.label.clone())?;
    output.commit()
}
