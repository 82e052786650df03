//! `plica repair`: restores a damaged file from its recovery file.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
use plica::files::recovery::{Condition, Error};

use super::options::Threads;
use crate::io::output::tell_of_metadata;
use crate::startup;
use crate::ui::messages::{remark, shown};
use crate::ui::progress;
use crate::ui::recovery::{self, OTHER_WAYS, describe, open_protected, open_recovery};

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

pub fn run(arguments: &Arguments) -> Result<()> {
    let (path, options) = (&arguments.file, arguments.threads.recovery_options());
    let (protected, label, meters) = (open_protected(path)?, shown(path), &[&options.meter]);
    let recovery = open_recovery(path).ok_or_else(|| no_recovery_file(path))?;
    let recovery = recovery.map_err(|error| anyhow!("{error:#}; {OTHER_WAYS}"))?;
    let assessment = progress::watch(false, meters, || protected.assess(&recovery, None, &options));
    let assessment = assessment.context(label.clone())?;
    let (condition, diagnosis) = (assessment.condition, &assessment.diagnosis);
    if condition == Condition::Intact {
        remark(format_args!("{label}: {}", describe(&assessment, path)));
    } else if condition == Condition::Repairable || arguments.force && diagnosis.can_be_restored() {
        startup::clean_up_on_interrupt()?;
        let repair = progress::watch(false, meters, || {
            protected.repair(&recovery, !arguments.discard_damaged, &options)
        });
        let repair = repair.map_err(|error| match error {
            Error::Keep(error) => {
                anyhow!("{label}: cannot keep the damaged copy; --discard-damaged does without: {error}")
            }
            Error::Write(error) => anyhow!("{label}: {}; nothing was changed", Error::Replace(error)),
            Error::Replace(_) | Error::Changed => anyhow!("{label}: {error}"),
            error => anyhow!("{label}: {error}; nothing was changed"),
        })?;
        tell_of_metadata(repair.metadata_error, &label);
        let kept = repair
            .damaged_path
            .map_or(String::new(), |path| format!("; the damaged copy is {}", shown(path)));
        remark(format_args!("{label}: repaired, after {}{kept}", recovery::damage(diagnosis)));
    } else {
        bail!("{label}: {}; nothing was changed", describe(&assessment, path));
    }
    recovery::warn_of_own_damage(diagnosis, path);
    Ok(())
}

/// The error for a file that has no recovery file.
fn no_recovery_file(path: &Path) -> anyhow::Error {
    let (label, recovery, stem) = (shown(path), recovery::label(path), shown(path.with_extension("")));
    if path.extension().is_some_and(|extension| extension == "rec") {
        return anyhow!("{label}: name the damaged file, {stem}, not its recovery file");
    }
    anyhow!(
        "{label}: there is no {recovery}, which `plica protect` writes while the file is sound; {OTHER_WAYS}"
    )
}
