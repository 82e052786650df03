//! `plica extract`

use std::ffi::OsString;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::archive::Entry;
use plica::files::{self, AnyArchive, Existing, ExtractOptions, Meter, Patterns, Report};

use super::options::{Threads, exclusions, parse_size};
use crate::io::archive::ZipArguments;
use crate::io::input;
use crate::io::output::Output;
use crate::startup;
use crate::ui::messages::{Completion, counted, say, shown};
use crate::ui::problems::{ProblemTotals, Reporter};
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

pub fn run(arguments: Arguments) -> Result<Completion> {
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
    let mut archive =
        arguments.zip.names.open(input, &arguments.archive, arguments.salvage, arguments.max_size)?;
    let reporter = Reporter::new(&label);
    options.on_problem = Some(reporter.handler());
    let mut is_selected =
        |entry: &Entry| (wanted.is_empty() || wanted.matches(&entry.name)) && !excluded.matches(&entry.name);
    if let Some(zip) = archive.as_zip() {
        arguments.zip.unlock(zip, &label, &mut is_selected).context(label.clone())?;
    }
    let mut selected_count = 0;
    let mut select = |entry: &Entry| is_selected(entry).then(|| selected_count += 1).is_some();
    let report = extract(archive, &arguments, &options, &read_meter, &mut select)?;

    let (summary, is_complete) = (reporter.finish(&report), report.handled_problem_count == 0);
    // A pattern may be for a part of the archive that was not reached.
    let scope = if summary.is_archive_faulty { " that was read" } else { "" };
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
        say(format_args!("{label}: no entry{scope} matches {}; {advice}", shown(pattern)));
    }
    if !is_complete {
        let extracted = counted(report.entry_count, "entry", "entries");
        let failed = match summary.failed_count {
            count @ 1.. if !summary.is_archive_faulty || arguments.salvage => format!(", {count} failed"),
            _ => String::new(),
        };
        let advice = if arguments.salvage { "" } else { advice(&report, summary) };
        say(format_args!("{label}: {extracted} extracted{failed}{advice}"));
    }
    if selected_count > 0 && report.passed_over_count == selected_count {
        if arguments.stdout {
            bail!("{label}: nothing extracted: --stdout writes files, and only folders were chosen");
        }
        // With nothing stripped, only an entry for the destination itself is passed over.
        if let Some(count @ 1..) = arguments.strip_components {
            bail!("{label}: nothing extracted: --strip-components {count} leaves nothing of any chosen name");
        }
    }
    Ok(Completion::complete_if(is_complete && wanted.unmatched().next().is_none()))
}

fn advice(report: &Report, summary: ProblemTotals) -> &'static str {
    if report.may_salvage_more {
        "; --salvage may recover more"
    } else if summary.is_cut {
        "; --salvage would find no more before the cut"
    } else if summary.has_wrong_password {
        "; the password is that of --password-file, or else of PLICA_PASSWORD, or else is asked for"
    } else if summary.lacks_permission {
        "; -C DIR chooses another folder"
    } else {
        ""
    }
}

/// A tar archive does not tell beforehand how much it holds, so its bar follows `read_meter`.
fn extract(
    archive: AnyArchive,
    arguments: &Arguments,
    options: &ExtractOptions,
    read_meter: &Meter,
    select: &mut dyn FnMut(&Entry) -> bool,
) -> Result<Report> {
    let meters = &[&options.meter, read_meter];
    let (target_label, result) = if arguments.stdout {
        let mut output = Output::open(Path::new("-"), false)?;
        let result = progress::watch(output.file.is_terminal(), meters, || {
            files::extract_to_writer(
                archive,
                BufWriter::with_capacity(64 << 10, &mut output.file),
                options,
                select,
            )
        });
        (output.label, result.and_then(|report| output.file.commit().map(|()| report)))
    } else {
        startup::clean_up_on_interrupt()?;
        let folder = arguments.directory.as_deref().unwrap_or(Path::new("."));
        (shown(folder), progress::watch(false, meters, || files::extract(archive, folder, options, select)))
    };
    result.with_context(|| format!("cannot extract {} to {target_label}", input::label(&arguments.archive)))
}
