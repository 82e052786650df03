//! `plica create`

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum};
use plica::files::{self, CreateOptions};

use crate::arguments::{Effort, Threads};
use crate::input::is_standard_stream;
use crate::messages::{Outcome, UsageError, counted, say, say_problems, shown};
use crate::output::Output;
use crate::patterns::Patterns;
use crate::progress;

const ZIP_EXTENSIONS: [&str; 20] = [
    "zip", "jar", "war", "ear", "aar", "apk", "ipa", "whl", "egg", "pyz", "nupkg", "vsix", "xpi", "cbz",
    "epub", "docx", "xlsx", "pptx", "odt", "ods",
];
/// 1980-01-01 00:00 UTC, the first time that ZIP can hold in every field.
const REPRODUCIBLE_UNIX_SECONDS: u64 = 315_532_800;

/// Make a ZIP archive of files and folders
#[derive(Args)]
#[command(after_help = "\
Examples:
  plica create photos.zip photos/
  plica create site.zip -C public . --exclude '*.map'
  plica create - src | ssh host 'cat > src.zip'")]
pub struct Arguments {
    /// The archive to write, or - for standard output
    archive: PathBuf,
    /// Files and folders to store. Symbolic links are stored, not followed
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Look for the PATHs in this folder. The archive's own path is not affected
    #[arg(short = 'C', long, value_name = "DIR")]
    directory: Option<PathBuf>,
    #[command(flatten)]
    effort: Effort,
    /// The format, when the archive's name does not tell it
    #[arg(long)]
    format: Option<ArchiveFormat>,
    /// Leave out what matches, at any depth. May be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,
    /// Same tree, same bytes: plain modes, and every time set to SOURCE_DATE_EPOCH or 1980
    #[arg(long)]
    reproducible: bool,
    /// Replace an existing archive, or write to a terminal
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Clone, Copy, ValueEnum)]
enum ArchiveFormat {
    Zip,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let ArchiveFormat::Zip = arguments.format.map_or_else(|| format_from_name(&arguments.archive), Ok)?;
    let mut excluded = Patterns::to_exclude(&arguments.exclude)?;
    let mut options = CreateOptions::default();
    options.base = arguments.directory.unwrap_or_default();
    options.level = arguments.effort.level;
    options.threads = arguments.threads.count();
    options.reproducible_at = arguments.reproducible.then(reproducible_time).transpose()?;

    let mut output = Output::open(&arguments.archive, arguments.force)?;
    output.refuse_terminal(arguments.force)?;
    let label = output.label.clone();
    let report = progress::watch(output.file.is_terminal(), |meter| {
        options.meter = meter.clone();
        files::create_zip(&mut output.file, &arguments.paths, &options, |name| !excluded.matches(name))
    })
    .with_context(|| format!("cannot write {label}"))?;

    if report.made_names_relative {
        say(format_args!("{label}: leading \"/\" and \"..\" are left out of the names"));
    }
    say_problems(&label, &report);
    if report.entry_count == 0 {
        let reason = match (report.problems.is_empty(), excluded.is_empty()) {
            (false, _) => "everything was left out",
            (true, false) => "the PATHs hold nothing that is not excluded",
            (true, true) => "the PATHs hold nothing",
        };
        bail!("{label}: nothing to store: {reason}");
    }
    output.commit()?;
    if !report.problems.is_empty() {
        let problems = counted(report.problems.len() as u64, "problem", "problems");
        say(format_args!(
            "{label}: written with {}, despite {problems}",
            counted(report.entry_count, "entry", "entries")
        ));
    }
    Ok(Outcome::complete_if(report.problems.is_empty()))
}

/// Being strict here also catches a forgotten archive name, as in `plica create a.txt b.txt`.
fn format_from_name(archive: &Path) -> Result<ArchiveFormat> {
    let is_zip = archive
        .extension()
        .is_some_and(|found| ZIP_EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)));
    let is_device = archive.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir());
    if !(is_zip || is_device || is_standard_stream(archive)) {
        bail!(UsageError(format!(
            "{}: not the name of a ZIP archive, which comes first; end it in .zip, or use --format zip",
            shown(archive)
        )));
    }
    Ok(ArchiveFormat::Zip)
}

fn reproducible_time() -> Result<SystemTime> {
    let seconds = match std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()) {
        Some(text) => text.to_str().and_then(|text| text.parse().ok()),
        None => Some(REPRODUCIBLE_UNIX_SECONDS),
    };
    let time = seconds.and_then(|seconds| UNIX_EPOCH.checked_add(Duration::from_secs(seconds)));
    Ok(time
        .ok_or_else(|| UsageError("SOURCE_DATE_EPOCH must be a whole number of seconds since 1970".into()))?)
}
