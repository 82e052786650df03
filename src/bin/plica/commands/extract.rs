//! `plica extract`: writes the chosen entries of an archive to a folder, or to standard output.

use std::ffi::OsString;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::sync::PoisonError;

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::archive::Entry;
use plica::files::{self, Existing, ExtractOptions, Patterns, Report};

use super::options::{Threads, exclusions, parse_size};
use crate::io::archive::ZipArguments;
use crate::io::input;
use crate::io::output::LabelledOutput;
use crate::startup;
use crate::ui::messages::{counted, remark, say_failure, shown};
use crate::ui::problems::{self, ProblemTotals};
use crate::ui::progress;

/// Extract a ZIP, tar or tar.gz archive, or some of its entries
#[derive(Args)]
#[command(after_help = "\
Nothing is written outside the folder or through a symbolic link, and a damaged entry leaves no file.

Examples:
  plica extract photos.zip -C copy
  plica extract source.tar.gz '*.md' --strip-components 1
  plica extract app.jar META-INF/MANIFEST.MF --stdout
  plica extract half-downloaded.zip --salvage -C rescued")]
pub struct Arguments {
    /// The archive to read, or - for standard input
    pub archive: PathBuf,
    /// Names, folders or globs to extract [default: everything]
    #[arg(value_name = "PATTERN")]
    patterns: Vec<OsString>,
    /// Extract into this folder, and create it if need be [default: the current folder]
    #[arg(short = 'C', long, value_name = "DIR")]
    directory: Option<PathBuf>,
    /// Leave out what matches, at any depth. May be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,
    /// Replace existing files
    #[arg(long, conflicts_with = "skip_existing")]
    overwrite: bool,
    /// Keep existing files, and do not count that as a failure
    #[arg(long)]
    skip_existing: bool,
    /// Write the contents of the files to standard output instead
    #[arg(long, conflicts_with_all = ["directory", "overwrite", "skip_existing", "strip_components"])]
    stdout: bool,
    /// Drop this many leading folders from each name
    #[arg(long, value_name = "N")]
    strip_components: Option<usize>,
    /// Fail rather than extract more than this, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_size: Option<u64>,
    /// Fail rather than make more files, folders and links than this [default: with --max-size, 1000 folders
    /// and links and one more for each 4K]
    #[arg(long, value_name = "N", conflicts_with = "stdout")]
    max_entries: Option<u64>,
    /// Get what can be had from a damaged or cut archive, and list what is lost
    #[arg(long)]
    salvage: bool,
    #[command(flatten)]
    zip: ZipArguments,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    input::refuse_shared_input(arguments.zip.password_file.iter().chain([&arguments.archive]))?;
    let mut wanted = Patterns::to_select(&arguments.patterns)?;
    let mut excluded = exclusions(&arguments.exclude)?;
    let mut options = ExtractOptions::default();
    options.existing = match (arguments.overwrite, arguments.skip_existing) {
        (true, _) => Existing::Overwrite,
        (_, true) => Existing::Skip,
        _ => Existing::Refuse,
    };
    options.strip_components = arguments.strip_components.unwrap_or(0);
    options.max_bytes = arguments.max_size;
    options.threads = arguments.threads.count();
    options.max_made_entries = arguments.max_entries;

    let label = input::label(&arguments.archive);
    if let [only] = &arguments.patterns[..]
        && !input::is_standard_stream(&arguments.archive)
        && !arguments.archive.exists()
        && Path::new(only).is_file()
    {
        bail!(
            "{label}: no such file; the archive comes first, and -C DIR chooses the folder to extract into"
        );
    }
    let input = input::open_compressed(&arguments.archive)?;
    let read_meter = input.meter();
    let mut archive = arguments.zip.names.open(input, arguments.salvage, arguments.max_size)?;
    let (handler, totals) = problems::reporter(&label);
    options.on_problem = Some(handler);
    let mut is_selected =
        |entry: &Entry| (wanted.is_empty() || wanted.matches(&entry.name)) && !excluded.matches(&entry.name);
    if let Some(zip) = archive.as_zip() {
        arguments.zip.unlock(zip, &label, &mut is_selected)?;
    }
    let mut selected_count = 0;
    let select = |entry: &Entry| is_selected(entry).then(|| selected_count += 1).is_some();
    // A tar archive does not tell beforehand how much it holds, so its bar follows the bytes that are read.
    let meters = &[&options.meter, &read_meter];
    let (destination, result) = if arguments.stdout {
        let mut output = LabelledOutput::open(Path::new("-"), false)?;
        let result = progress::watch(output.file.is_terminal(), meters, || {
            let writer = BufWriter::with_capacity(64 << 10, &mut output.file);
            files::extract_to_writer(archive, writer, &options, select)
        });
        (output.label, result.and_then(|report| output.file.commit().map(|()| report)))
    } else {
        startup::clean_up_on_interrupt()?;
        let folder = arguments.directory.as_deref().unwrap_or(Path::new("."));
        (shown(folder), progress::watch(false, meters, || files::extract(archive, folder, &options, select)))
    };
    let report = result.with_context(|| format!("cannot extract {label} to {destination}"))?;

    report.notices.iter().for_each(|notice| remark(format_args!("{label}: {notice}")));
    explain(arguments, &wanted, &report, &totals.lock().unwrap_or_else(PoisonError::into_inner));
    if selected_count > 0 && report.passed_over_count == selected_count {
        if arguments.stdout {
            bail!("{label}: nothing extracted: --stdout writes files, and only folders were chosen");
        }
        // Without --strip-components, the only entry that is passed over is `.`, and that is no failure.
        if let Some(count @ 1..) = arguments.strip_components {
            bail!("{label}: nothing extracted: --strip-components {count} leaves nothing of any chosen name");
        }
    }
    Ok(())
}

/// Says which patterns have matched nothing, and sums up the problems if there were any.
fn explain(arguments: &Arguments, wanted: &Patterns, report: &Report, totals: &ProblemTotals) {
    let label = input::label(&arguments.archive);
    // In a damaged archive, a pattern may have been meant for an entry that was never reached.
    let scope = if totals.is_archive_faulty { " that was read" } else { "" };
    for number in wanted.unmatched() {
        let pattern = Path::new(&arguments.patterns[number]);
        let advice = match arguments.directory {
            _ if pattern.is_file() && pattern.extension() == arguments.archive.extension() => {
                "one archive is extracted at a time"
            }
            _ if arguments.salvage => "without a pattern, all that is left comes out",
            None if arguments.patterns.len() == 1 && !arguments.stdout => {
                "`plica list` shows the names, and -C DIR chooses the folder to extract into"
            }
            _ => "`plica list` shows the names",
        };
        say_failure(format_args!("{label}: no entry{scope} matches {}; {advice}", shown(pattern)));
    }
    if report.handled_problem_count > 0 {
        let extracted = counted(report.entry_count, "entry");
        let failed = match totals.failed_count {
            count @ 1.. if !totals.is_archive_faulty || arguments.salvage => format!(", {count} failed"),
            _ => String::new(),
        };
        let advice = if arguments.salvage { "" } else { advice(report, totals) };
        say_failure(format_args!("{label}: {extracted} extracted{failed}{advice}"));
    }
}

/// What the closing message suggests after a failed extraction.
fn advice(report: &Report, totals: &ProblemTotals) -> &'static str {
    if report.may_salvage_more {
        "; --salvage may recover more"
    } else if totals.is_cut {
        "; --salvage would find no more before the cut"
    } else if totals.has_wrong_password {
        "; the password is that of --password-file, or else of PLICA_PASSWORD, or else is asked for"
    } else if totals.lacks_permission {
        "; -C DIR chooses another folder"
    } else {
        ""
    }
}
