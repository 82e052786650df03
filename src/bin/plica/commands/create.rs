//! `plica create`: makes an archive of files and folders.

use std::ffi::OsString;
use std::iter;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum};
use plica::files::{self, ArchiveFormat, CreateOptions, Package, Patterns, Walk, recovery};

use super::options::{LevelArgument, Threads, exclusions};
use super::protect;
use crate::io::input::{is_special, is_standard_stream};
use crate::io::output::LabelledOutput;
use crate::io::output_name::{Named, telling_name, warn_if_misnamed};
use crate::ui::messages::{UsageError, bail_usage, counted, remark, say, say_failure, shown};
use crate::ui::password::new_password;
use crate::ui::recovery::open_recovery;
use crate::ui::{problems, progress};

/// The default time for `--reproducible`: 1980-01-01 00:00 UTC, the earliest that all of ZIP's time fields can hold.
const REPRODUCIBLE_UNIX_SECONDS: u64 = 315_532_800;

/// Make a ZIP, tar or tar.gz archive of files and folders
#[derive(Args)]
#[command(mut_arg("redundancy", |argument| argument.requires("protect")))]
#[command(after_help = "\
Examples:
  plica create photos.zip photos/
  plica create site.tar.gz -C public . --exclude '*.map'
  plica create novel.epub -C novel .
  plica create secret.zip taxes/ --encrypt
  plica create - src --format tar.gz | ssh host 'tar -xz'")]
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
    effort: LevelArgument,
    /// The format [default: as the archive's name tells; zip for standard output]
    #[arg(long)]
    format: Option<FormatName>,
    /// Leave out what matches, at any depth. May be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,
    /// Same tree, same bytes: plain modes, no owners, and every time set to SOURCE_DATE_EPOCH or 1980
    #[arg(long)]
    reproducible: bool,
    /// Encrypt the contents of a ZIP archive with AES-256. Names and link targets stay readable
    #[arg(long, conflicts_with = "reproducible")]
    encrypt: bool,
    /// Take the password from the first line of this file [default: $PLICA_PASSWORD, or ask]
    #[arg(long, value_name = "FILE", requires = "encrypt")]
    password_file: Option<PathBuf>,
    /// Read the archive back and compare it with the PATHs before it gets its name
    #[arg(long)]
    verify: bool,
    /// Also write ARCHIVE.rec, with which `plica repair` mends damage
    #[arg(long)]
    protect: bool,
    #[command(flatten)]
    redundancy: protect::Redundancy,
    /// Replace an existing archive, or write to a terminal
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

// The values of `--format`.
#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Zip,
    Tar,
    #[value(name = "tar.gz", alias = "tgz")]
    TarGz,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut excluded = exclusions(&arguments.exclude)?;
    let mut options = CreateOptions::default();
    options.format = match arguments.format {
        Some(FormatName::Zip) => ArchiveFormat::Zip,
        Some(FormatName::Tar) => ArchiveFormat::Tar,
        Some(FormatName::TarGz) => ArchiveFormat::TarGz,
        None => format_from_name(&arguments.archive)?,
    };
    options.package = Package::from_name(&arguments.archive).filter(|_| options.format == ArchiveFormat::Zip);
    options.other_outputs.extend(arguments.protect.then(|| recovery::path_for(&arguments.archive)));
    options.base = arguments.directory.clone().unwrap_or_default();
    options.level = arguments.effort.level;
    options.threads = arguments.threads.count();
    options.reproducible_at = arguments.reproducible.then(reproducible_time).transpose()?;
    options.verify = arguments.verify;
    if arguments.verify && is_standard_stream(&arguments.archive) {
        bail_usage!("--verify needs a file to write: standard output cannot be read back");
    }
    if arguments.protect && (is_standard_stream(&arguments.archive) || is_special(&arguments.archive)) {
        bail_usage!("--protect needs a file to write: the recovery file is kept beside it");
    }
    if arguments.encrypt {
        if options.format != ArchiveFormat::Zip {
            bail_usage!("--encrypt is for ZIP archives; tar has no encryption");
        }
        options.password = Some(new_password(arguments.password_file.as_deref())?);
    }

    let mut output = LabelledOutput::open(&arguments.archive, arguments.force)?;
    output.refuse_terminal(arguments.force)?;
    if arguments.protect {
        LabelledOutput::check_sidecar(&recovery::path_for(&arguments.archive), arguments.force)?;
    }
    let (label, mut has_mimetype) = (output.label.clone(), false);
    options.on_problem = Some(problems::reporter(&label).0);
    let sizes = tree_sizes(&options.base, &arguments.paths, exclusions(&arguments.exclude)?);
    let report = progress::watch_with_sizes(output.file.is_terminal(), &[&options.meter], sizes, || {
        files::create(&mut output.file, &arguments.paths, &options, |name| {
            let is_selected = !excluded.matches(name);
            has_mimetype |= is_selected && name == b"mimetype";
            is_selected
        })
    })
    .with_context(|| format!("cannot write {label}"))?;

    report.notices.iter().for_each(|notice| remark(format_args!("{label}: {notice}")));
    let problem_count = report.handled_problem_count;
    if report.entry_count == 0 {
        let reason = match (problem_count == 0, excluded.is_empty()) {
            (false, _) => "everything was left out",
            (true, false) => "the PATHs hold nothing that is not excluded",
            (true, true) => "the PATHs hold nothing",
        };
        bail!("{label}: nothing to store: {reason}");
    }
    output.commit()?;
    warn_if_misnamed(&arguments.archive, Named::Archive(options.format));
    warn_if_no_package(&arguments.archive, &options, has_mimetype);
    if problem_count > 0 {
        let (entries, problems) = (counted(report.entry_count, "entry"), counted(problem_count, "problem"));
        say_failure(format_args!("{label}: written with {entries}, despite {problems}"));
    }
    if arguments.protect {
        protect::write(&arguments.archive, &arguments.redundancy, arguments.force, &arguments.threads)
            .with_context(|| format!("{label}: written, but not protected"))?;
    } else if let Some(Ok(_)) = open_recovery(&arguments.archive) {
        let recovery = shown(recovery::path_for(&arguments.archive));
        say(format_args!("{recovery}: is from before this archive; `plica protect --force` writes it anew"));
    }
    Ok(())
}

/// Warns if a ZIP archive is named as a package, such as `.epub` or `.jar`, but lacks what readers of those expect.
fn warn_if_no_package(archive: &Path, options: &CreateOptions, has_mimetype: bool) {
    let Some((name, _)) = telling_name(archive).filter(|_| options.format == ArchiveFormat::Zip) else {
        return;
    };
    let warning = match (Package::from_name(&name), options.package) {
        (Some(_), None) => {
            "holds a plain ZIP archive; for the order that its readers need, which no --format gives, name it \
             as the ARCHIVE"
        }
        (_, Some(Package::Mimetype)) if !has_mimetype => {
            "has no file `mimetype` at its top, which its readers look for; `-C DIR .` stores what a folder holds"
        }
        _ => return,
    };
    remark(format_args!("{}: {warning}", shown(name)));
}

/// The size of each file below `paths`, for the progress bar's total. All else that is found counts as 0, so that each
/// step of the iterator is short.
fn tree_sizes(base: &Path, paths: &[PathBuf], mut excluded: Patterns) -> impl Iterator<Item = u64> {
    let (mut walks, mut current) = (paths.iter().map(move |path| Walk::new(base.join(path))), None::<Walk>);
    iter::from_fn(move || {
        let Some((path, metadata)) = current.as_mut().and_then(Walk::next) else {
            current = Some(walks.next()?);
            return Some(0);
        };
        let name = path.strip_prefix(base).unwrap_or(&path).as_os_str().as_encoded_bytes();
        Some(match metadata.ok().filter(|_| !excluded.matches(name)) {
            Some(found) if found.is_dir() => current.as_mut()?.enter(&path).map_or(0, |()| 0),
            found => found.filter(|found| found.is_file()).map_or(0, |found| found.len()),
        })
    })
}

/// The format that the archive's name stands for. An unknown name is an error, which also catches a forgotten one, as in
/// `plica create a.txt b.txt`.
fn format_from_name(archive: &Path) -> Result<ArchiveFormat> {
    let unknown =
        "not the name of an archive, which comes first; end it in .zip, .tar.gz or .tar, or use --format";
    let advice = match Named::of(archive) {
        Some(Named::Archive(format)) => return Ok(format),
        _ if is_special(archive) || is_standard_stream(archive) => return Ok(ArchiveFormat::Zip),
        _ if archive.exists() => unknown.into(),
        Some(Named::OtherStream(program)) => format!(
            "Plica does not write {program}; pipe `plica create - PATH... --format tar` into `{program}`"
        ),
        Some(Named::OtherArchive(_)) => "Plica writes only .zip, .tar.gz and .tar archives".into(),
        Some(Named::Stream(_)) => "end the name in .tar.gz, or use `plica compress` for one file".into(),
        None => unknown.into(),
    };
    bail_usage!("{}: {advice}", shown(archive))
}

/// The time that `--reproducible` gives to every entry.
fn reproducible_time() -> Result<SystemTime> {
    let Some(text) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()) else {
        return Ok(UNIX_EPOCH + Duration::from_secs(REPRODUCIBLE_UNIX_SECONDS));
    };
    let time = text.to_str().and_then(|text| UNIX_EPOCH.checked_add(Duration::from_secs(text.parse().ok()?)));
    time.context(UsageError("SOURCE_DATE_EPOCH must be a whole number of seconds since 1970".into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_excluded_or_missing_does_not_count() {
        let base = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(base.path().join("a/b/cache")).unwrap();
        for (name, size) in [("one", 1), ("a/two", 20), ("a/b/three", 300), ("a/b/cache/four", 4000)] {
            std::fs::write(base.path().join(name), vec![0; size]).unwrap();
        }
        let paths = ["one", "a", "missing"].map(PathBuf::from);
        let excluded = Patterns::to_exclude(&["cache"]).unwrap();
        assert_eq!(tree_sizes(base.path(), &paths, excluded).sum::<u64>(), 321);
    }
}
