//! `plica protect`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::files::recovery::{Error, Options, path_for};

use super::options::Threads;
use crate::io::output::{Original, Output};
use crate::ui::messages::{Completion, shown};
use crate::ui::progress;
use crate::ui::recovery::{self, open_protected, open_recovery};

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
    /// Replace an existing FILE.rec. Refused for an archive whose damage that could repair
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

pub fn run(arguments: Arguments) -> Result<Completion> {
    refuse_to_lose_the_remedy(&arguments)?;
    write(&arguments.file, &arguments.redundancy, arguments.force, &arguments.threads)?;
    Ok(Completion::Complete)
}

/// An older recovery file may be the only way back.
fn refuse_to_lose_the_remedy(arguments: &Arguments) -> Result<()> {
    let (path, options) = (&arguments.file, arguments.threads.recovery_options());
    let (protected, label, recovery_label) = (open_protected(path)?, shown(path), recovery::label(path));
    let Some(Ok(recovery)) = open_recovery(path) else { return Ok(()) };
    if !arguments.force {
        bail!(
            "{recovery_label}: already exists; --force replaces it, after which any damage that {label} has by \
             then stays. `plica verify` tells whether it has"
        );
    }
    let is_repairable = || -> Result<bool, Error> {
        let diagnosis = protected.assess(&recovery, None, &options)?.diagnosis;
        Ok(!diagnosis.is_intact() && diagnosis.can_be_restored() && protected.verify(&options).is_damaged())
    };
    if progress::watch(false, &[&options.meter], is_repairable).context(label.clone())? {
        bail!("{label}: is damaged, and {recovery_label} can restore it; run `plica repair`, or delete that");
    }
    Ok(())
}

pub fn write(path: &Path, redundancy: &Redundancy, force: bool, threads: &Threads) -> Result<()> {
    let (protected, mut options) = (open_protected(path)?, threads.recovery_options());
    options.redundancy_percent = redundancy.redundancy;
    // Parity gives contents away.
    let original = Original { path, metadata: protected.metadata() };
    let mut output = Output::open_unnamed(&path_for(path), force, Some(original))?;
    match progress::watch(false, &[&options.meter], || protected.protect(&mut output.file, &options)) {
        Err(Error::Write(error)) => Err(error).context(output.label),
        result => result.context(shown(path)).and_then(|()| output.commit()),
    }
}
