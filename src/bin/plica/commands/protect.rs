//! `plica protect`: writes the recovery file from which `repair` can mend later damage.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::files::Verdict;
use plica::files::recovery::{Error, Options, path_for};

use super::options::Threads;
use crate::io::output::LabelledOutput;
use crate::ui::messages::shown;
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

// The `--redundancy` option, which `create` has too.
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

pub fn run(arguments: &Arguments) -> Result<()> {
    check_old_recovery_file(arguments)?;
    write(&arguments.file, &arguments.redundancy, arguments.force, &arguments.threads)
}

/// Refuses to replace a recovery file without `--force`, and even with it if that file could repair present damage.
fn check_old_recovery_file(arguments: &Arguments) -> Result<()> {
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
        // Only the diagnosis is wanted. An empty verdict keeps `assess` from decoding the file for one of its own.
        let diagnosis = protected.assess(&recovery, Some(&Verdict::default()), &options)?.diagnosis;
        Ok(!diagnosis.is_intact() && diagnosis.can_be_restored() && protected.verify(&options).is_damaged())
    };
    if progress::watch(false, &[&options.meter], is_repairable).context(label.clone())? {
        bail!("{label}: is damaged, and {recovery_label} can restore it; run `plica repair`, or delete that");
    }
    Ok(())
}

/// Writes the recovery file of the file at `path`.
pub fn write(path: &Path, redundancy: &Redundancy, force: bool, threads: &Threads) -> Result<()> {
    let (protected, mut options) = (open_protected(path)?, threads.recovery_options());
    options.redundancy_percent = redundancy.redundancy;
    // Parity reveals contents, so the recovery file is made as private as the file.
    let mut output = LabelledOutput::open_sidecar(&path_for(path), force, (path, protected.metadata()))?;
    match progress::watch(false, &[&options.meter], || protected.protect(&mut output.file, &options)) {
        Err(Error::Write(error)) => Err(error).context(output.label),
        result => result.context(shown(path)).and_then(|()| output.commit()),
    }
}
