//! `plica protect`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::files::recovery::{Options, protect};

use crate::arguments::Threads;
use crate::messages::Outcome;
use crate::output::{Original, Output};
use crate::recovery::{self, Assessment, OwnChecks, Protected, options, path_for};
use crate::{progress, verify};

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

pub fn run(arguments: Arguments) -> Result<Outcome> {
    refuse_to_lose_the_remedy(&arguments)?;
    write(&arguments.file, &arguments.redundancy, arguments.force, &arguments.threads)?;
    Ok(Outcome::Complete)
}

/// An older recovery file may be the only way back.
fn refuse_to_lose_the_remedy(arguments: &Arguments) -> Result<()> {
    let (protected, threads) = (Protected::open(&arguments.file)?, arguments.threads.count());
    let Some(Ok(recovery)) = recovery::open(&protected.path) else { return Ok(()) };
    let Protected { label, recovery_label, .. } = &protected;
    if !arguments.force {
        bail!(
            "{recovery_label}: already exists; --force replaces it, after which any damage that {label} has by \
             then stays. `plica verify` tells whether it has"
        );
    }
    let assessment =
        progress::watch(false, |meter| Assessment::new(&protected, &recovery, &options(threads, meter)))?;
    let is_repairable = !assessment.diagnosis.is_intact() && assessment.diagnosis.can_be_restored();
    if is_repairable && verify::own_checks(&protected.path, threads) == OwnChecks::Fail {
        bail!("{label}: is damaged, and {recovery_label} can restore it; run `plica repair`, or delete that");
    }
    Ok(())
}

pub fn write(path: &Path, redundancy: &Redundancy, force: bool, threads: &Threads) -> Result<()> {
    let protected = Protected::open(path)?;
    // Parity gives contents away.
    let original = Original { path, metadata: &protected.metadata };
    let mut output = Output::open_unnamed(&path_for(path), force, Some(original))?;
    progress::watch(false, |meter| {
        let mut options = options(threads.count(), meter);
        options.redundancy_percent = redundancy.redundancy;
        protect(&protected.file, &mut output.file, &options)
    })
    .map_err(|error| protected.explain(error, &output.label))?;
    protected.refuse_if_changed().context(protected.label.clone())?;
    output.commit()
}
