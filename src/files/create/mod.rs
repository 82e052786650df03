//! From trees of files to an archive.

mod gather;
mod generated;
mod package;
mod paths;
mod read_back;
mod source;
mod tar;
mod used_names;
mod walk;

use std::fmt;
use std::io::{self, ErrorKind};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use self::gather::Gatherer;
pub use self::package::Package;
use self::tar::write_tar;
use super::folder::spare_descriptors;
use super::{Blocking, Cause, Meter, OutputFile, ProblemHandler, Report, all_cores};
use crate::archive::source::Incident;
use crate::archive::zip::{Access, DosZone, ZipPipeline};
use crate::write::ParallelEncoder;
use crate::{Format, Level};

/// The limit on a file that must be read whole before its header is written.
const MAX_HELD_BYTES: u64 = 64 << 20;

/// The kinds of archive that can be created.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ArchiveFormat {
    /// ZIP.
    #[default]
    Zip,
    /// tar, not compressed.
    Tar,
    /// tar in gzip.
    TarGz,
}

/// How [`create`] works. Start from `default()` and set what differs.
#[derive(Clone)]
#[non_exhaustive]
pub struct CreateOptions {
    /// By default ZIP.
    pub format: ArchiveFormat,
    /// Gives a ZIP archive the first entries that such a package needs; by default none. tar does not use it.
    pub package: Option<Package>,
    /// Files that will be written along with the archive, such as its recovery file. Like the archive, they are
    /// never stored. `base` does not apply to them.
    pub other_outputs: Vec<PathBuf>,
    /// The folder in which relative paths are looked up; by default the current one.
    pub base: PathBuf,
    /// The compression level; 0 stores.
    pub level: Level,
    /// How many threads compress, as far as the system's limits allow; by default one for each core. The archive does not depend on it.
    pub threads: NonZeroUsize,
    /// Makes the archive depend on names, contents and links alone: every entry gets this time, in UTC,
    /// and no owner, and files get mode 644 or, if their owner may run them, 755.
    pub reproducible_at: Option<SystemTime>,
    /// Encrypts the contents with AES-256; names and link targets stay readable.
    /// Only for ZIP, and never reproducible.
    pub password: Option<String>,
    /// Reads the finished archive back and compares it with the sources, which are walked and selected a second
    /// time. A difference is an error. The output must be a file of its own, not a stream.
    pub verify: bool,
    /// Counts the bytes read.
    pub meter: Meter,
    /// Takes the problems, in place of [`Report::problems`]. With `verify` it gets them only at the end.
    pub on_problem: Option<ProblemHandler>,
}

impl Default for CreateOptions {
    fn default() -> Self {
        let (format, base, level, meter) = Default::default();
        Self {
            format,
            package: None,
            other_outputs: Vec::new(),
            base,
            level,
            threads: all_cores(),
            reproducible_at: None,
            password: None,
            verify: false,
            meter,
            on_problem: None,
        }
    }
}

impl CreateOptions {
    fn zip_package(&self) -> Option<Package> {
        self.package.filter(|_| self.format == ArchiveFormat::Zip)
    }

    fn needs_bare(&self, name: &[u8]) -> bool {
        self.zip_package().is_some_and(|package| package.needs_bare(name))
    }
}

impl fmt::Debug for CreateOptions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("CreateOptions");
        fields.field("format", &self.format).field("base", &self.base).field("level", &self.level);
        fields.field("threads", &self.threads).field("reproducible_at", &self.reproducible_at);
        fields.field("verify", &self.verify).field("package", &self.package);
        fields.field("other_outputs", &self.other_outputs);
        fields.field("has_password", &self.password.is_some()).finish_non_exhaustive()
    }
}

/// Writes an archive of `paths` and all below them. Symbolic links are stored, not followed. In tar, a
/// file's further names are stored as hard links.
///
/// `select` sees the name of each entry, in a package some of them twice; a folder that it refuses is not
/// entered. The output never includes itself. What [`extract`](super::extract()) would refuse is left out as a
/// problem, and so is one of `paths` that is a link to a descriptor, such as `/dev/stdin`.
///
/// A file in /proc or /sys, whose given size says nothing, is read to its end. One of over 64 MiB is a problem.
///
/// An error, such as one of `paths` not existing or being the output, means there is no archive.
/// Otherwise the caller [commits](OutputFile::commit) it, or drops it if [`Report::entry_count`] is
/// zero and an empty archive is not wanted.
pub fn create(
    output: &mut OutputFile,
    paths: &[impl AsRef<Path>],
    options: &CreateOptions,
    mut select: impl FnMut(&[u8]) -> bool,
) -> io::Result<Report> {
    if options.password.is_some()
        && (options.format != ArchiveFormat::Zip || options.reproducible_at.is_some())
    {
        let message = "only ZIP archives can be encrypted, and not reproducibly";
        return Err(io::Error::new(ErrorKind::InvalidInput, message));
    }
    if options.verify && !output.is_fresh() {
        let message = "a pipe or device cannot be read back to verify it";
        return Err(io::Error::new(ErrorKind::InvalidInput, message));
    }
    let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
    paths::check(output, &paths, options)?;
    let gatherer = Gatherer { output, paths: &paths, options, select: &mut select };
    let mut report = match options.format {
        ArchiveFormat::Zip => write_zip(output, gatherer)?,
        ArchiveFormat::Tar => write_tar(Blocking(&output.file), gatherer)?.1,
        ArchiveFormat::TarGz => {
            let encoder =
                ParallelEncoder::new(Blocking(&output.file), Format::Gzip, options.level, options.threads);
            let (encoder, report) = write_tar(encoder, gatherer)?;
            encoder.finish().map(|_| report)?
        }
    };
    report.problems.sort_by(|left, right| left.name.cmp(&right.name));
    if options.verify {
        read_back::compare(Gatherer { output, paths: &paths, options, select: &mut select }, &report)
            .map_err(|error| io::Error::new(error.kind(), format!("verification failed: {error}")))?;
    }
    report.hand_over(options.on_problem.as_ref());
    Ok(report)
}

fn write_zip(output: &OutputFile, gatherer: Gatherer) -> io::Result<Report> {
    let options = gatherer.options;
    let access = if output.is_fresh() { Access::Seekable } else { Access::Stream };
    let zone = if options.reproducible_at.is_some() { DosZone::Utc } else { DosZone::Local };
    // Each thread has a file open, and so may the walk and the writer.
    let max_threads = NonZeroUsize::new(spare_descriptors().saturating_sub(3)).unwrap_or(NonZeroUsize::MIN);
    let threads = options.threads.min(max_threads);
    let mut writer = ZipPipeline::new(Blocking(&output.file), access, options.level, zone, threads);
    if let Some(password) = &options.password {
        writer.set_password(password.as_bytes());
    }
    let mut report = gatherer.for_each(|entry, contents, report| {
        writer
            .take_incidents()
            .for_each(|(name, incident)| report.add_problem(Some(name), cause_of(incident)));
        let advance = |bytes| options.meter.advance(bytes);
        if options.needs_bare(&entry.name) {
            writer.add_bare(entry, contents, advance)
        } else {
            writer.add(entry, contents, advance)
        }
    })?;
    let written = writer.finish()?;
    if access == Access::Seekable {
        output.file.set_len(written.archive_bytes)?;
    }
    for (name, incident) in written.incidents {
        report.add_problem(Some(name), cause_of(incident));
    }
    Ok(Report { entry_count: written.entry_count, content_bytes: written.content_bytes, ..report })
}

fn cause_of(incident: Incident) -> Cause {
    match incident {
        Incident::Unreadable(error) => Cause::Io(error),
        Incident::Changed => Cause::Changed,
        Incident::Padded(missing_bytes, error) => Cause::Padded { missing_bytes, error },
    }
}
