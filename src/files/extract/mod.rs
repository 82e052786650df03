//! Extracting and verifying. `entry` does what is the same for every format; `zip` and `tar` decide the order.

mod entry;
mod journal;
mod members;
mod names;
mod plan;
mod quota;
mod schedule;
mod tally;
mod tar;
mod zip;

use std::io::{self, Read, Write};
use std::num::NonZeroUsize;
use std::path::Path;

use self::members::{Contents, MemberFaults};
use super::{Existing, Meter, ProblemHandler, Report, all_cores};
use crate::archive::gzip_members::READ_BYTES;
use crate::archive::{Entry, NameEncoding, ReadAt, TarReader, ZipArchive, begins_as_tar};

/// How [`extract`], [`extract_to_writer`] and [`verify`] work. Start from `default()` and set what differs.
///
/// At a limit a ZIP archive is refused before anything is done, and a tar archive, whose entries are not
/// known in advance, at the entry that would pass it.
///
/// ```
/// use plica::archive::{Entry, EntryKind, ZipArchive, ZipWriter};
/// use plica::files::{Cause, ExtractOptions, extract_to_writer};
///
/// # let mut writer = ZipWriter::new(Vec::new());
/// # writer.add(&Entry::new("notes.txt", EntryKind::File), &b"hello"[..])?;
/// # let archive = ZipArchive::new(writer.finish()?)?;
/// let (mut options, mut contents) = (ExtractOptions::default(), Vec::new());
/// let report = extract_to_writer(&archive, &mut contents, &options, |entry| entry.name.ends_with(b".txt"))?;
/// assert_eq!((report.entry_count, options.meter.done_bytes()), (1, 5));
///
/// options.max_bytes = Some(4);
/// let report = extract_to_writer(&archive, &mut contents, &options, |_| true)?;
/// assert!(matches!(report.problems[0].cause, Cause::TooLarge { .. }));
/// # Ok::<(), plica::archive::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExtractOptions {
    /// What to do about names that are taken. In ZIP a name that an earlier entry took counts too.
    pub existing: Existing,
    /// How many leading components each name, and each hard link's target, loses. Entries that have no
    /// more are passed over.
    pub strip_components: usize,
    /// The most that the selected entries may hold, the holes of sparse files included. Folders and links take room
    /// too: unless `max_made_entries` is set, there may be 1,000 of them, and one more for each 4 KiB of this limit.
    pub max_bytes: Option<u64>,
    /// The most entries that may be selected; by default 50 million.
    pub max_entries: u64,
    /// The most files, folders and links that [`extract`] may make, as if in an empty folder. Folders that the
    /// names only imply count too.
    pub max_made_entries: Option<u64>,
    /// How many threads work, as far as the system's limits allow; by default one for each core. The result does
    /// not depend on it.
    pub threads: NonZeroUsize,
    /// Counts the bytes decoded.
    pub meter: Meter,
    /// Takes the problems, in place of [`Report::problems`].
    pub on_problem: Option<ProblemHandler>,
}

impl Default for ExtractOptions {
    fn default() -> Self {
        let (existing, strip_components, max_bytes, max_made_entries, meter, on_problem) = Default::default();
        let (max_entries, threads) = (50_000_000, all_cores());
        Self {
            existing,
            strip_components,
            max_bytes,
            max_entries,
            max_made_entries,
            threads,
            meter,
            on_problem,
        }
    }
}

impl ExtractOptions {
    fn conclude(&self, mut report: Report) -> Report {
        report.hand_over(self.on_problem.as_ref());
        report
    }
}

/// What can be extracted: a [`&ZipArchive`](ZipArchive) or a [`TarReader`].
pub trait Archive: sealed::Sealed {}

impl<R: ReadAt> Archive for &ZipArchive<R> {}

impl<R: Read> Archive for TarReader<R> {}

type Select<'a> = &'a mut dyn FnMut(&Entry) -> bool;

mod sealed {
    use super::{ExtractOptions, Path, Report, Select, Write, io};

    pub trait Sealed {
        fn extract(self, destination: &Path, options: &ExtractOptions, select: Select) -> io::Result<Report>;

        fn write_out(
            self,
            output: &mut dyn Write,
            options: &ExtractOptions,
            select: Select,
        ) -> io::Result<Report>;

        fn verify(self, options: &ExtractOptions) -> Report;
    }
}

/// Extracts the entries that `select` accepts into `destination`, which is created if need be.
///
/// Nothing is written outside that folder or through a symbolic link, and a file gets its name only once
/// it is complete. An error means that the folder cannot be opened; all else is in [`Report::problems`].
///
/// A ZIP entry has passed its checksum by then. A tar.gz archive has one checksum, at its end. Until that
/// has passed no older file is replaced, and if the compressed data proves damaged, what was made from it
/// is removed again, unless the reader is for [salvage](TarReader::salvage).
pub fn extract(
    archive: impl Archive,
    destination: impl AsRef<Path>,
    options: &ExtractOptions,
    mut select: impl FnMut(&Entry) -> bool,
) -> io::Result<Report> {
    archive.extract(destination.as_ref(), options, &mut select).map(|report| options.conclude(report))
}

/// Writes the contents of the files that `select` accepts to `output`, in archive order. Folders are
/// passed over; a link is a problem.
///
/// The start of a damaged file may be written before the damage is found, except from a
/// [salvaged](ZipArchive::salvage) ZIP archive. An error is the writer's.
pub fn extract_to_writer(
    archive: impl Archive,
    mut output: impl Write,
    options: &ExtractOptions,
    mut select: impl FnMut(&Entry) -> bool,
) -> io::Result<Report> {
    let report = options.conclude(archive.write_out(&mut output, options, &mut select)?);
    output.flush()?;
    Ok(report)
}

/// Decodes and checks every entry without writing anything. Besides what [`extract`] would find when given an
/// empty folder, it reports ZIP headers that disagree with the central directory, bytes after a ZIP entry's
/// DEFLATE stream, and an irregular end of a tar archive.
///
/// In tar.gz it stops at a fault in the gzip data.
///
/// ```
/// use plica::archive::{Entry, EntryKind, ZipArchive, ZipWriter};
/// use plica::files::{ExtractOptions, verify};
///
/// # let mut writer = ZipWriter::new(Vec::new());
/// # writer.add(&Entry::new("notes.txt", EntryKind::File), &b"hello"[..])?;
/// # let bytes = writer.finish()?;
/// let report = verify(&ZipArchive::new(bytes)?, &ExtractOptions::default());
/// assert_eq!((report.entry_count, report.problems.len()), (1, 0));
/// # Ok::<(), plica::archive::Error>(())
/// ```
pub fn verify(archive: impl Archive, options: &ExtractOptions) -> Report {
    options.conclude(archive.verify(options))
}

/// Checks gzip data on the calling thread, and goes on after a damaged member with the next that can be found.
///
/// If the contents begin as tar they are checked as [`verify`] does, with names read in `name_encoding`.
/// Otherwise the report counts no entries, and all the bytes that were decoded.
#[doc(hidden)]
pub fn verify_gzip(
    reader: impl Read,
    name_encoding: Option<NameEncoding>,
    options: &ExtractOptions,
) -> Report {
    let damage = MemberFaults::default();
    let (mut members, mut head) = (Contents::new(reader, &damage), Vec::new());
    let check = || -> Result<Report, crate::archive::Error> {
        (&mut members).take(crate::archive::tar::BLOCK_BYTES as u64).read_to_end(&mut head)?;
        if begins_as_tar(&head) {
            let mut tar = TarReader::new(head.chain(members.holding_tar()))?;
            name_encoding.into_iter().for_each(|encoding| tar.set_name_encoding(encoding));
            return Ok(tar::verify(tar, options, &damage));
        }
        options.meter.start(None);
        let (mut content_bytes, mut buffer) = (head.len() as u64, vec![0; READ_BYTES]);
        while let count @ 1.. = members.read(&mut buffer)? {
            options.meter.advance(count as u64);
            content_bytes += count as u64;
        }
        Ok(Report { content_bytes, ..Report::default() })
    };
    let mut report = check().unwrap_or_else(|error| Report::refusal(error.into()));
    report.problems.splice(..0, damage.take_problems());
    options.conclude(report)
}
