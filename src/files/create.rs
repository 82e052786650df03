//! From trees of files to an archive.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::identity::{FileId, mode_of};
use super::safe_path::SafePath;
use super::used_names::{Claim, UsedNames};
use super::walk::{Found, Walk, name_of_root};
use super::{Cause, Meter, OutputFile, Problem, Report, all_cores, not_a_folder};
use crate::Level;
use crate::archive::source::{Contents, Incident, Source};
use crate::archive::zip::{Access, DosZone, ZipWriter};
use crate::archive::{Entry, EntryKind, printable};

/// How [`create_zip`] works. Start from `default()` and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CreateOptions {
    /// The folder in which relative paths are looked up; by default the current one.
    pub base: PathBuf,
    /// The compression level; 0 stores.
    pub level: Level,
    /// How many threads compress; by default one for each core. The archive does not depend on it.
    pub threads: NonZeroUsize,
    /// Makes the archive depend on names and contents alone: every entry gets this time, in UTC,
    /// and files get mode 644 or, if their owner may run them, 755.
    pub reproducible_at: Option<SystemTime>,
    /// Counts the bytes read.
    pub meter: Meter,
}

impl Default for CreateOptions {
    fn default() -> Self {
        let (base, level, meter) = Default::default();
        Self { base, level, threads: all_cores(), reproducible_at: None, meter }
    }
}

/// Writes a ZIP archive of `paths` and all below them. Symbolic links are stored, not followed.
///
/// `select` sees the name of each entry; a folder that it refuses is not entered. The output never
/// includes itself, and what [`extract`](super::extract()) would refuse is left out as a problem.
///
/// An error, such as one of `paths` not existing or being the output, means there is no archive.
/// Otherwise the caller [commits](OutputFile::commit) it, or drops it if [`Report::entry_count`] is
/// zero and an empty archive is not wanted.
pub fn create_zip(
    output: &mut OutputFile,
    paths: &[impl AsRef<Path>],
    options: &CreateOptions,
    mut select: impl FnMut(&[u8]) -> bool,
) -> io::Result<Report> {
    check_paths(output, paths, &options.base)?;
    let access = if output.is_fresh() { Access::Seekable } else { Access::Stream };
    let zone = if options.reproducible_at.is_some() { DosZone::Utc } else { DosZone::Local };
    let mut writer = ZipWriter::new(&output.file, access, options.level, zone, options.threads);
    let mut report = Report::default();
    // One tree cannot yield a name twice, or one below a file or link.
    let mut names = (paths.len() > 1).then(UsedNames::default);

    for path in paths {
        let (root_name, is_shortened) = name_of_root(path.as_ref());
        report.made_names_relative |= is_shortened;
        let mut walk = Walk::new(options.base.join(path), root_name);
        while let Some(found) = walk.next() {
            let is_output = found.metadata.as_ref().is_ok_and(|metadata| output.is_at(&found.path, metadata));
            if is_output || !found.name.is_empty() && !select(&found.name) {
                continue;
            }
            let name = if found.name.is_empty() { b".".to_vec() } else { found.name.clone() };
            match visit(found, &mut walk, names.as_mut(), options) {
                Ok(Some((entry, contents))) => {
                    writer.add(entry, contents, |bytes| options.meter.advance(bytes))?
                }
                Ok(None) => {}
                Err(cause) => report.problems.push(Problem { name, cause }),
            }
        }
    }

    let written = writer.finish()?;
    if access == Access::Seekable {
        output.file.set_len(written.archive_bytes)?;
    }
    report.problems.extend(written.incidents.into_iter().map(|(name, incident)| match incident {
        Incident::Unreadable(error) => Problem { name, cause: Cause::Io(error) },
        Incident::Changed => Problem { name, cause: Cause::Changed },
    }));
    report.problems.sort_by(|left, right| left.name.cmp(&right.name));
    Ok(Report { entry_count: written.entry_count, content_bytes: written.content_bytes, ..report })
}

fn check_paths(output: &OutputFile, paths: &[impl AsRef<Path>], base: &Path) -> io::Result<()> {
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
        (
            EntryKind::File,
            metadata.len(),
            Contents::Source(FileSource { path, version: Version::of(&metadata) }),
        )
    };
    let (mut modified, mut mode) = (metadata.modified().ok(), mode_of(&metadata));
    if options.reproducible_at.is_some() {
        modified = options.reproducible_at;
        mode = mode.filter(|mode| kind == EntryKind::File && mode & 0o100 != 0).map(|_| 0o755);
    }
    let needs_entry = claim == Claim::New && !name.is_empty();
    Ok(needs_entry.then_some((Entry { name, kind, size_bytes, modified, mode }, contents)))
}

struct FileSource {
    path: PathBuf,
    version: Version,
}

#[derive(PartialEq, Eq)]
struct Version {
    id: Option<FileId>,
    size_bytes: u64,
    modified: Option<SystemTime>,
}

impl Version {
    fn of(metadata: &Metadata) -> Self {
        Self { id: FileId::of(metadata), size_bytes: metadata.len(), modified: metadata.modified().ok() }
    }
}

impl Source for FileSource {
    type Reader = File;

    /// The file may have become a link or a FIFO since the walk saw it: neither follow nor wait.
    #[cfg(unix)]
    fn open(&self) -> io::Result<File> {
        use rustix::fs::{Mode, OFlags};
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        Ok(rustix::fs::open(&self.path, flags, Mode::empty())?.into())
    }

    #[cfg(not(unix))]
    fn open(&self) -> io::Result<File> {
        File::open(&self.path)
    }

    fn has_changed(&self, file: &mut File) -> bool {
        // Files in /proc have contents but a size of zero.
        !file.metadata().is_ok_and(|metadata| Version::of(&metadata) == self.version)
            || self.version.size_bytes == 0 && !matches!(file.read(&mut [0]), Ok(0))
    }
}
