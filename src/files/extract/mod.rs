//! How does an archive become files, without harm from a damaged or hostile one?
//!
//! `zip/` and `tar.rs` decide the order of the entries. Each then goes through `entry.rs`, which is the same for every
//! format, and into `destination/`, which confines it. Verifying takes the same way, but writes nothing.
//!
//! - `options.rs`: the settings.
//! - `quota.rs`: the limits on all entries together.
//! - `journal.rs`: what a tar archive has put on disk, so that it can be taken back.
//! - `names.rs`: for verifying, the names that extraction would take.
//! - `damaged_gzip.rs`: for verifying, reading on after a damaged gzip member.

mod damaged_gzip;
pub(super) mod destination;
mod entry;
mod journal;
mod names;
mod options;
mod quota;
mod tar;
mod zip;

use std::io::{self, Read, Write};
use std::path::Path;

use self::damaged_gzip::{DamagedGzip, MemberFaults};
pub use self::destination::Existing;
pub use self::options::{Archive, ArchiveJob, ExtractOptions, Extractable, Select};
use super::Report;
use crate::archive::gzip_members::READ_BYTES;
use crate::archive::{Entry, NameEncoding, TarReader, begins_as_tar};

/// Extracts the entries that `select` accepts into `destination`, which is created if need be.
///
/// Nothing is written outside that folder or through a symbolic link, and a file gets its name only once
/// it is complete. An error means that the folder cannot be opened; all else is in [`Report::problems`].
///
/// A ZIP entry has passed its checksum by then. A tar.gz archive has one checksum, at its end. Until that
/// has passed no older file is replaced, and if the compressed data proves damaged, what was made from it
/// is removed again, unless the reader is for [salvage](TarReader::salvage).
#[doc(alias = "unpack", alias = "unzip")]
pub fn extract(
    archive: impl Archive,
    destination: impl AsRef<Path>,
    options: &ExtractOptions,
    mut select: impl FnMut(&Entry) -> bool,
) -> io::Result<Report> {
    Ok(options.conclude(archive.perform(ArchiveJob::Extract(destination.as_ref(), &mut select), options)?))
}

/// Writes the contents of the files that `select` accepts to `output`, in archive order. Folders are
/// passed over; a link is a problem.
///
/// The start of a damaged file may be written before the damage is found, except from a
/// [salvaged](crate::archive::ZipArchive::salvage) ZIP archive. An error is the writer's.
pub fn extract_to_writer(
    archive: impl Archive,
    mut output: impl Write,
    options: &ExtractOptions,
    mut select: impl FnMut(&Entry) -> bool,
) -> io::Result<Report> {
    let report = options.conclude(archive.perform(ArchiveJob::WriteOut(&mut output, &mut select), options)?);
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
    let result = archive.perform(ArchiveJob::Verify, options);
    options.conclude(result.unwrap_or_else(|error| Report::refusal(error.into())))
}

/// Checks gzip data on the calling thread, and goes on after a damaged member with the next that can be found.
///
/// If the contents begin as tar they are checked as [`verify`] does, with names read in `name_encoding`.
/// Otherwise the report counts no entries, and all the bytes that were decoded. For a file,
/// [`verify_file`](super::verify_file) is faster and checks more.
pub fn verify_gzip(
    reader: impl Read,
    name_encoding: Option<NameEncoding>,
    options: &ExtractOptions,
) -> Report {
    let damage = MemberFaults::default();
    let (mut members, mut head) = (DamagedGzip::new(reader, &damage), Vec::new());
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
