//! From trees of files to an archive.

mod read_back;
mod source;
mod tar;
mod used_names;
mod walk;

use std::io::{self, ErrorKind};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fmt, fs};

use self::source::FileSource;
use self::tar::write_tar;
use self::used_names::{Claim, UsedNames};
use self::walk::{Found, Walk, name_of_root};
use super::identity::{mode_of, owner_of};
use super::safe_path::SafePath;
use super::{Cause, Meter, OutputFile, Report, all_cores, not_a_folder};
use crate::archive::source::{Contents, Incident};
use crate::archive::zip::{Access, DosZone, ZipPipeline};
use crate::archive::{Entry, EntryKind, Notice, printable};
use crate::write::ParallelEncoder;
use crate::{Format, Level};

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
    /// The folder in which relative paths are looked up; by default the current one.
    pub base: PathBuf,
    /// The compression level; 0 stores.
    pub level: Level,
    /// How many threads compress; by default one for each core. The archive does not depend on it.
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
}

impl Default for CreateOptions {
    fn default() -> Self {
        let (format, base, level, meter) = Default::default();
        Self {
            format,
            base,
            level,
            threads: all_cores(),
            reproducible_at: None,
            password: None,
            verify: false,
            meter,
        }
    }
}

impl fmt::Debug for CreateOptions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("CreateOptions");
        fields.field("format", &self.format).field("base", &self.base).field("level", &self.level);
        fields.field("threads", &self.threads).field("reproducible_at", &self.reproducible_at);
        fields.field("verify", &self.verify);
        fields.field("has_password", &self.password.is_some()).finish_non_exhaustive()
    }
}

/// Writes an archive of `paths` and all below them. Symbolic links are stored, not followed. In tar, a
/// file's further names are stored as hard links.
///
/// `select` sees the name of each entry; a folder that it refuses is not entered. The output never
/// includes itself, and what [`extract`](super::extract()) would refuse is left out as a problem.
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
    check_paths(output, &paths, &options.base)?;
    let gatherer = Gatherer { output, paths: &paths, options, select: &mut select };
    let mut report = match options.format {
        ArchiveFormat::Zip => write_zip(output, gatherer)?,
        ArchiveFormat::Tar => write_tar(&output.file, gatherer)?.1,
        ArchiveFormat::TarGz => {
            let encoder = ParallelEncoder::new(&output.file, Format::Gzip, options.level, options.threads);
            let (encoder, report) = write_tar(encoder, gatherer)?;
            encoder.finish().map(|_| report)?
        }
    };
    report.problems.sort_by(|left, right| left.name.cmp(&right.name));
    if options.verify {
        read_back::compare(Gatherer { output, paths: &paths, options, select: &mut select }, &report)
            .map_err(|error| io::Error::new(error.kind(), format!("verification failed: {error}")))?;
    }
    Ok(report)
}

fn write_zip(output: &OutputFile, gatherer: Gatherer) -> io::Result<Report> {
    let options = gatherer.options;
    let access = if output.is_fresh() { Access::Seekable } else { Access::Stream };
    let zone = if options.reproducible_at.is_some() { DosZone::Utc } else { DosZone::Local };
    let mut writer = ZipPipeline::new(&output.file, access, options.level, zone, options.threads);
    if let Some(password) = &options.password {
        writer.set_password(password.as_bytes());
    }
    let mut report = gatherer
        .for_each(|entry, contents, _| writer.add(entry, contents, |bytes| options.meter.advance(bytes)))?;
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

/// Finds the entries of an archive.
struct Gatherer<'a> {
    output: &'a OutputFile,
    paths: &'a [&'a Path],
    options: &'a CreateOptions,
    select: &'a mut dyn FnMut(&[u8]) -> bool,
}

impl Gatherer<'_> {
    fn for_each(
        self,
        mut store: impl FnMut(Entry, Contents<FileSource>, &mut Report) -> io::Result<()>,
    ) -> io::Result<Report> {
        let Self { output, paths, options, select } = self;
        let mut report = Report::default();
        // One tree cannot yield a name twice, or one below a file or link.
        let mut names = (paths.len() > 1).then(UsedNames::default);
        for path in paths {
            let (root_name, is_shortened) = name_of_root(path);
            if is_shortened {
                report.add_notice(Notice::ShortenedNames);
            }
            let mut walk = Walk::new(options.base.join(path), root_name);
            while let Some(found) = walk.next() {
                let is_output =
                    found.metadata.as_ref().is_ok_and(|metadata| output.is_at(&found.path, metadata));
                if is_output || !found.name.is_empty() && !select(&found.name) {
                    continue;
                }
                let name = if found.name.is_empty() { b".".to_vec() } else { found.name.clone() };
                match visit(found, &mut walk, names.as_mut(), options) {
                    Ok(Some((entry, contents))) => store(entry, contents, &mut report)?,
                    Ok(None) => {}
                    Err(cause) => report.add_problem(Some(name), cause),
                }
            }
        }
        Ok(report)
    }
}

fn check_paths(output: &OutputFile, paths: &[&Path], base: &Path) -> io::Result<()> {
    let about = |path: &Path, error: io::Error| {
        io::Error::new(error.kind(), format!("{}: {error}", printable(path.as_os_str().as_encoded_bytes())))
    };
    if !base.as_os_str().is_empty() && !fs::metadata(base).map_err(|error| about(base, error))?.is_dir() {
        return Err(about(base, not_a_folder()));
    }
    for path in paths {
        let path = base.join(path);
        let metadata = fs::symlink_metadata(&path).map_err(|error| about(&path, error))?;
        // An output that is named by a link replaces the link's target.
        let leads_to_output = metadata.is_symlink()
            && fs::canonicalize(&path)
                .is_ok_and(|target| fs::metadata(&target).is_ok_and(|found| output.is_at(&target, &found)));
        if leads_to_output || output.is_at(&path, &metadata) {
            return Err(about(
                &path,
                io::Error::new(ErrorKind::InvalidInput, "is both an input and the output"),
            ));
        }
    }
    Ok(())
}

/// The entry for what was found, unless it needs none. A folder's contents are queued on `walk`.
fn visit(
    Found { path, name, metadata }: Found,
    walk: &mut Walk,
    names: Option<&mut UsedNames>,
    options: &CreateOptions,
) -> Result<Option<(Entry, Contents<FileSource>)>, Cause> {
    let metadata = metadata?;
    SafePath::new(&name, 0)?;
    if !(metadata.is_dir() || metadata.is_symlink() || metadata.is_file()) {
        return Err(Cause::Special);
    }
    let claim = names.map_or(Ok(Claim::New), |names| names.claim(&name, &metadata))?;
    let (kind, size_bytes, contents) = if claim == Claim::SameFile {
        return Ok(None);
    } else if metadata.is_dir() {
        walk.descend(path, name.clone())?;
        (EntryKind::Folder, 0, Contents::Bytes(Vec::new()))
    } else if metadata.is_symlink() {
        let target = fs::read_link(path)?.into_os_string().into_encoded_bytes();
        (EntryKind::Symlink, target.len() as u64, Contents::Bytes(target))
    } else {
        (EntryKind::File, metadata.len(), Contents::Source(FileSource::new(path, &metadata)))
    };
    let (mut modified, mut mode, mut owner) =
        (metadata.modified().ok(), mode_of(&metadata), owner_of(&metadata));
    if options.reproducible_at.is_some() {
        (modified, owner) = (options.reproducible_at, None);
        mode = mode.filter(|mode| kind == EntryKind::File && mode & 0o100 != 0).map(|_| 0o755);
    }
    let needs_entry = claim == Claim::New && !name.is_empty();
    Ok(needs_entry.then_some((Entry { name, kind, size_bytes, modified, mode, owner }, contents)))
}
