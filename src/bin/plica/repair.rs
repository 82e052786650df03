//! `plica repair`

use std::fs::{self, File};
use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
use plica::files::OutputFile;
use plica::files::recovery::Recovery;

use crate::arguments::Threads;
use crate::messages::{Outcome, remark, say, shown};
use crate::output::tell_of_metadata;
use crate::recovery::{self, Assessment, Condition, OTHER_WAYS, Protected, options};
use crate::{ending, progress, sidecar, verify};

/// Restore a damaged file from the FILE.rec that `plica protect` wrote
#[derive(Args)]
#[command(after_help = "\
FILE becomes the exact original, or is left as it is. The damaged copy is kept as FILE.damaged.

Examples:
  plica repair photos.zip")]
pub struct Arguments {
    /// The damaged file
    file: PathBuf,
    /// Do not keep the damaged copy
    #[arg(long)]
    discard_damaged: bool,
    /// Restore even if FILE seems to be another file, or to have been changed on purpose
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let (protected, threads) = (Protected::open(&arguments.file)?, arguments.threads.count());
    let label = &protected.label;
    let recovery = recovery::open(&protected.path).ok_or_else(|| no_recovery_file(&protected))?;
    let recovery = recovery.map_err(|error| anyhow!("{error:#}; {OTHER_WAYS}"))?;
    let assessment =
        progress::watch(false, |meter| Assessment::new(&protected, &recovery, &options(threads, meter)))?;
    let condition = assessment.condition(|| verify::own_checks(&protected.path, threads));
    if condition == Condition::Intact {
        remark(format_args!("{label}: {}", assessment.describe(condition)));
    } else if condition == Condition::Repairable || arguments.force && assessment.diagnosis.can_be_restored()
    {
        let kept = restore(&protected, &recovery, threads, !arguments.discard_damaged)?;
        let kept = kept.map(|path| format!("; the damaged copy is {}", shown(path))).unwrap_or_default();
        remark(format_args!("{label}: repaired, after {}{kept}", assessment.damage()));
    } else {
        bail!("{label}: {}; nothing was changed", assessment.describe(condition));
    }
    assessment.recovery_warning().into_iter().for_each(say);
    Ok(Outcome::Complete)
}

fn no_recovery_file(Protected { path, label, recovery_label, .. }: &Protected) -> anyhow::Error {
    if path.extension().is_some_and(|extension| extension == "rec") {
        return anyhow!(
            "{label}: name the damaged file, {}, not its recovery file",
            shown(path.with_extension(""))
        );
    }
    anyhow!(
        "{label}: there is no {recovery_label}, which `plica protect` writes while the file is sound; \
         {OTHER_WAYS}"
    )
}

/// Tells where the damaged copy is kept.
fn restore(
    protected: &Protected,
    recovery: &Recovery<File>,
    threads: NonZeroUsize,
    keeps_damaged: bool,
) -> Result<Option<PathBuf>> {
    let context = || format!("{}: cannot put the restored file in its place", protected.label);
    ending::clean_up_on_interrupt()?;
    let path = &protected.path;
    let path = if path.is_symlink() { &fs::canonicalize(path).with_context(context)? } else { path };
    let mut output = OutputFile::create_private(path, true).with_context(context)?;
    progress::watch(false, |meter| recovery.restore(&protected.file, &mut output, &options(threads, meter)))
        .map_err(|error| anyhow!("{:#}; nothing was changed", protected.explain(error, &context())))?;
    let metadata = output.take_place_of(path, &protected.metadata, None);
    protected.refuse_if_changed().context(protected.label.clone())?;

    let kept = keeps_damaged.then(|| keep(path)).transpose();
    let kept = kept.with_context(|| {
        format!("{}: cannot keep the damaged copy; --discard-damaged does without", protected.label)
    })?;
    output.commit_durably().with_context(context)?;
    tell_of_metadata(metadata, &protected.label);
    Ok(kept)
}

/// Gives the file a second name that nothing has yet. It keeps the first, so that this is never missing.
fn keep(path: &Path) -> io::Result<PathBuf> {
    let mut number = 1u64;
    loop {
        let suffix = if number == 1 { ".damaged".into() } else { format!(".damaged-{number}") };
        let kept = sidecar::path_for(path, &suffix);
        match fs::hard_link(path, &kept).or_else(|_| copy(path, &kept)) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            result => return result.map(|()| kept),
        }
    }
}

/// For file systems without hard links.
fn copy(path: &Path, new_path: &Path) -> io::Result<()> {
    if new_path.symlink_metadata().is_ok() {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    let (mut file, mut copy) = (File::open(path)?, OutputFile::create_private(new_path, false)?);
    io::copy(&mut file, &mut copy)?;
    let metadata = copy.take_place_of(path, &file.metadata()?, None);
    copy.commit_durably().map(|()| tell_of_metadata(metadata, &shown(new_path)))
}
