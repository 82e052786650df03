//! Opening an archive of whichever format its bytes show.

use std::io;
use std::num::NonZeroUsize;
use std::path::Path;

use super::input::{Input, Spool};
use super::split::SplitFile;
use crate::ErrorKind;
use crate::archive::{Error, NameEncoding, Notice, TarReader, ZipArchive, ZipOptions};
use crate::detect::{FileFormat, HEAD_BYTES, is_headless_tar};
use crate::files::decompress::decode;
use crate::files::extract::{ArchiveJob, Extractable};
use crate::files::{Cause, ExtractOptions, Problem, Report};

/// What an archive within gzip may hold beyond the limit, for its headers.
const SLACK_BYTES: u64 = 1 << 20;

/// How an [`AnyArchive`] is opened. Start from `default()` and set what differs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The encoding of names that declare none.
    pub name_encoding: Option<NameEncoding>,
    /// Opens a damaged archive as [`ZipArchive::salvage`] and [`TarReader::salvage`] do.
    pub salvage: bool,
    /// The limit on what will be extracted. It also bounds an archive that must first be taken out of gzip.
    pub max_bytes: Option<u64>,
}

/// A ZIP, tar or tar.gz archive, told by its bytes. [`extract`](crate::files::extract) and
/// [`verify`](crate::files::verify) take it.
///
/// The other parts of a split ZIP archive are looked for beside it, and one extra layer of gzip is taken off. Such an
/// archive, and ZIP from a pipe, is first copied to a temporary file.
#[derive(Debug)]
pub struct AnyArchive {
    reader: ArchiveReader,
    /// What taking off an extra layer of gzip has to tell.
    opening: Report,
}

#[derive(Debug)]
enum ArchiveReader {
    Zip(Box<ZipArchive<SplitFile>>),
    Tar(Box<TarReader<Input>>),
}

/// Opens the archive at `path`, whatever its format and name.
///
/// ```
/// use plica::archive::{Entry, EntryKind, ZipWriter};
/// use plica::files::{self, ExtractOptions};
///
/// # let scratch = tempfile::tempdir()?;
/// # let (path, folder) = (scratch.path().join("download"), scratch.path().join("out"));
/// # let mut writer = ZipWriter::new(std::fs::File::create(&path)?);
/// # writer.add(&Entry::new("notes.txt", EntryKind::File), &b"hello"[..])?;
/// # writer.finish()?;
/// let report = files::extract(files::open(&path)?, &folder, &ExtractOptions::default(), |_| true)?;
/// assert_eq!((report.entry_count, report.problems.len()), (1, 0));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn open(path: impl AsRef<Path>) -> Result<AnyArchive, Cause> {
    AnyArchive::new(Input::open(path)?, &OpenOptions::default())
}

impl AnyArchive {
    /// Reads `input` from its first byte, so a pipe must not have been read from. Fails with [`Cause::WrongFormat`] if
    /// it holds no archive.
    pub fn new(mut input: Input, options: &OpenOptions) -> Result<Self, Cause> {
        input.go_to_start()?;
        let mut opening = Report::default();
        if input.format()?.is_some() && input.has_extra_layer() {
            input = take_off_gzip(input, options, &mut opening)?;
        }
        Ok(Self { reader: open_reader(input, options)?, opening })
    }

    /// The archive, if it is ZIP.
    pub fn as_zip(&mut self) -> Option<&mut ZipArchive<SplitFile>> {
        if let ArchiveReader::Zip(zip) = &mut self.reader { Some(zip) } else { None }
    }

    /// The archive, if it is tar or tar.gz.
    pub fn as_tar(&mut self) -> Option<&mut TarReader<Input>> {
        if let ArchiveReader::Tar(tar) = &mut self.reader { Some(tar) } else { None }
    }

    /// What is odd about the archive, as far as it has been read.
    pub fn notices(&self) -> impl Iterator<Item = Notice> {
        let own = match &self.reader {
            ArchiveReader::Zip(zip) => zip.notices(),
            ArchiveReader::Tar(tar) => tar.notices(),
        };
        self.opening.notices.iter().chain(own).copied()
    }
}

/// The contents of gzip, in a temporary file. For salvage, as much of them as can be decoded.
fn take_off_gzip(mut input: Input, options: &OpenOptions, report: &mut Report) -> Result<Input, Cause> {
    let (mut spool, mut spooled_bytes, meter) = (Spool::new()?, 0, input.meter());
    report.add_notice(Notice::ExtraGzipLayer);
    let result = decode(&mut input, FileFormat::Gzip, NonZeroUsize::MIN, false, |portion| {
        spooled_bytes += portion.len() as u64;
        // An archive may be far larger than the entries that are chosen from it, but hardly compresses.
        let excess_bytes = spooled_bytes.saturating_sub(2 * meter.done_bytes() + SLACK_BYTES);
        match options.max_bytes {
            Some(max_bytes) if excess_bytes > max_bytes => Err(Cause::TooLargeWithinGzip { max_bytes }),
            _ => Ok(spool.append(portion).map(|()| true)?),
        }
    });
    match result {
        Err(cause @ Cause::Archive(_)) if options.salvage => report.problems.push(Problem::new(None, cause)),
        Err(Cause::Archive(Error::Stream(error))) if error.kind() == ErrorKind::TrailingData => {
            report.add_notice(Notice::TrailingData);
        }
        result => result?,
    }
    Ok(spool.into_input(meter)?)
}

fn open_reader(mut input: Input, options: &OpenOptions) -> Result<ArchiveReader, Cause> {
    let found = input.format()?;
    let head = input.peek(HEAD_BYTES)?;
    // Damage can look like gzip's two bytes, so salvage asks for its method too.
    let is_chance = options.salvage && head.get(2).is_some_and(|&method| method != 8);
    // An empty tar archive is all zeros, but so may be the start of what comes before a ZIP archive.
    let may_be_empty_tar = head.iter().take(HEAD_BYTES).all(|&byte| byte == 0);
    // These come first: they may hold a ZIP archive as plain bytes, which would pass for one with a prefix.
    let found = match found {
        Some(FileFormat::Gzip) if is_chance => None,
        Some(FileFormat::Gzip | FileFormat::TarGz | FileFormat::Tar) => {
            return open_tar(input, options, found);
        }
        Some(format) if format.is_foreign_stream() => return Err(Cause::WrongFormat(found)),
        found => found,
    };

    // Only salvage searches a file for tar headers that would not be taken for ZIP anyway.
    if found != Some(FileFormat::Zip)
        && ZipArchive::new(input.spool()?).map_or(options.salvage, |zip| zip.is_embedded())
        && is_headless_tar(input.reopened()?)?
    {
        return if options.salvage {
            open_tar(input.reopened()?, options, None)
        } else {
            Err(Cause::HeadlessTar)
        };
    }
    let file = input.spool()?.try_clone()?;
    let parts = match input.file_path() {
        Some(path) => SplitFile::beside(file, path)?,
        None => file.into(),
    };
    let zip_options = ZipOptions { name_encoding: options.name_encoding, ..ZipOptions::default() };
    let open = if options.salvage { ZipArchive::salvage } else { ZipArchive::with_options };
    match open(parts, &zip_options) {
        Err(Error::NotZip) if may_be_empty_tar => open_tar(input.reopened()?, options, found),
        Err(Error::NotZip) => Err(Cause::WrongFormat(found.filter(|&format| format != FileFormat::Zip))),
        result => Ok(ArchiveReader::Zip(Box::new(result?))),
    }
}

/// `found` is what the input is called if it proves not to be tar.
fn open_tar(input: Input, options: &OpenOptions, found: Option<FileFormat>) -> Result<ArchiveReader, Cause> {
    let result = match input.whole_file() {
        _ if options.salvage => TarReader::salvage(input),
        Some(_) => TarReader::seekable(input),
        None => TarReader::new(input),
    };
    let mut tar = match result {
        Err(Error::NotTar) => return Err(Cause::WrongFormat(found)),
        result => result?,
    };
    options.name_encoding.into_iter().for_each(|encoding| tar.set_name_encoding(encoding));
    Ok(ArchiveReader::Tar(Box::new(tar)))
}

impl Extractable for AnyArchive {
    fn perform(self, job: ArchiveJob, options: &ExtractOptions) -> io::Result<Report> {
        let report = match self.reader {
            ArchiveReader::Zip(zip) => zip.perform(job, options),
            ArchiveReader::Tar(tar) => tar.perform(job, options),
        };
        Ok(report?.after(self.opening))
    }
}
