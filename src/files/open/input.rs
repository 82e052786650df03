//! A file or pipe to read, and its format.

use std::fs::{File, Metadata};
use std::io::{self, BufRead, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::bgzf_end::{PipeEnds, cut_offset_of_file};
use super::split::is_named_as_part;
use crate::archive::{ZipArchive, invalid_input, labelled};
use crate::detect::{self, Evidence, FileFormat, HEAD_BYTES};
use crate::files::{Blocking, Cause, Meter};
use crate::parallel::decoder::buffers::ByteBuffer;
use crate::stream::retry::read_some;

/// The least that is read at a time. A file of which only the start is needed costs no more.
const PAGE_BYTES: usize = 4 << 10;
const BUFFER_BYTES: usize = 256 << 10;

/// A file or pipe to read. It is buffered, can be looked into ahead, and waits for a non-blocking pipe.
///
/// ```
/// use plica::{FileFormat, Format, Level, files::Input};
///
/// # let scratch = tempfile::tempdir()?;
/// # let path = scratch.path().join("download");
/// std::fs::write(&path, plica::compress(b"hello", Format::Gzip, Level::default()))?;
/// assert_eq!(Input::open(&path)?.format()?, Some(FileFormat::Gzip));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Input {
    unbuffered: Unbuffered,
    path: Option<PathBuf>,
    metadata: Metadata,
    /// Whether it was all of a regular file when it was opened. A pipe becomes one only by being copied.
    is_original: bool,
    /// What has been read, and not yet consumed.
    buffer: ByteBuffer,
    detected: Option<Detected>,
}

/// What the first bytes of an input tell.
#[derive(Clone, Copy)]
struct Detected {
    format: Option<FileFormat>,
    /// It is gzip around ZIP or more gzip, as when a web server has compressed a download again.
    has_extra_layer: bool,
}

/// The file behind the buffer. Every read goes through it.
struct Unbuffered {
    file: File,
    /// The size of a regular file that is read from its first byte. Any other input counts as a pipe, and has none.
    size_bytes: Option<u64>,
    offset: u64,
    /// The end is remembered, since a terminal tells of it only once.
    has_ended: bool,
    pipe_ends: PipeEnds,
    meter: Meter,
}

impl Unbuffered {
    fn new(file: File, size_bytes: Option<u64>, meter: Meter) -> Self {
        meter.start(size_bytes);
        Self { file, size_bytes, offset: 0, has_ended: false, pipe_ends: PipeEnds::default(), meter }
    }

    /// Makes one read into `buffer`, which must not be empty.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.has_ended { 0 } else { read_some(&mut Blocking(&self.file), buffer)? };
        if self.size_bytes.is_none() {
            self.pipe_ends.see(&buffer[..count]);
        }
        self.meter.advance(count as u64);
        (self.offset, self.has_ended) = (self.offset + count as u64, count == 0);
        Ok(count)
    }
}

impl Input {
    /// Opens the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::from_file(File::open(&path)?, Some(path.as_ref()))
    }

    /// Reads an open file or pipe from where it stands. Its `path`, if it has one, leads to its index and to the other
    /// parts of a split archive.
    pub fn from_file(mut file: File, path: Option<&Path>) -> io::Result<Self> {
        let metadata = file.metadata()?;
        // Standard input may be a file whose start belongs to someone else.
        let is_original = metadata.is_file() && file.stream_position().ok() == Some(0);
        let unbuffered = Unbuffered::new(file, is_original.then_some(metadata.len()), Meter::default());
        let (path, buffer) = (path.map(Path::to_owned), ByteBuffer::default());
        Ok(Self { unbuffered, path, metadata, is_original, buffer, detected: None })
    }

    /// The path that it was opened with.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The file's metadata when it was opened.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// Whether the bytes would come from a terminal.
    pub fn is_terminal(&self) -> bool {
        self.unbuffered.file.is_terminal()
    }

    /// Follows the position in the file, for a progress bar.
    pub fn meter(&self) -> Meter {
        self.unbuffered.meter.clone()
    }

    /// How many bytes have been consumed.
    pub fn offset(&self) -> u64 {
        self.unbuffered.offset - self.buffer.rest().len() as u64
    }

    /// The next bytes, without consuming them: at least `min_bytes`, unless the input ends first.
    pub fn peek(&mut self, min_bytes: usize) -> io::Result<&[u8]> {
        while self.buffer.rest().len() < min_bytes && self.read_more(PAGE_BYTES)? > 0 {}
        Ok(self.buffer.rest())
    }

    /// The format, by the first bytes and else by the name. It consumes nothing, and the answer is kept.
    ///
    /// A ZIP archive may begin with any bytes, so with `None` it can still be one. A pipe whose signature looks like
    /// chance is copied to a temporary file, to be searched for one.
    ///
    /// # Errors
    /// Those of reading, and [`InvalidInput`](io::ErrorKind::InvalidInput) if the first call does not find the input at
    /// its start.
    pub fn format(&mut self) -> io::Result<Option<FileFormat>> {
        let detected = match self.detected {
            Some(detected) => detected,
            None if self.offset() > 0 => return Err(invalid_input("the format is told only at the start")),
            None => self.detect()?,
        };
        Ok(self.detected.insert(detected).format)
    }

    /// For an input that has been read to its end: fails with [`Cause::CutBgzf`] if it is BGZF without the end marker.
    pub fn check_bgzf_end(&self) -> Result<(), Cause> {
        let cut_offset = match self.whole_file() {
            Some(file) => cut_offset_of_file(file).map_err(Cause::of_reading)?,
            None => self.unbuffered.pipe_ends.is_cut_bgzf().then_some(self.unbuffered.offset),
        };
        cut_offset.map_or(Ok(()), |offset| Err(Cause::CutBgzf { offset }))
    }

    fn detect(&mut self) -> io::Result<Detected> {
        use FileFormat::{Adaptive, Gzip, Raw, Tar, TarGz, Zip, Zlib};

        let head = self.peek(HEAD_BYTES)?;
        let marked = FileFormat::of(head);
        let evidence = marked.map_or(Evidence::Clear, |format| format.evidence(head));
        let is_zip = self.path().is_some_and(is_named_as_part) || self.is_disguised_zip(evidence)?;
        let peek_at = |buffer: &mut [u8], offset: usize| (&self.peek(offset + 1)?[offset..]).read(buffer);
        let within =
            if marked == Some(Gzip) && !is_zip { detect::archive_within_gzip(peek_at)? } else { None };
        let extension = self.path().and_then(Path::extension).unwrap_or_default();
        let format = match marked {
            _ if is_zip => Some(Zip),
            _ if within == Some(Tar) => Some(TarGz),
            Some(Zip | Tar | Gzip | Zlib | Adaptive) => marked,
            _ if extension.eq_ignore_ascii_case("deflate") => Some(Raw),
            _ => marked,
        };
        Ok(Detected { format, has_extra_layer: matches!(within, Some(Zip | Gzip)) })
    }

    /// Whether this is a ZIP archive whose stub begins as another format does.
    fn is_disguised_zip(&mut self, evidence: Evidence) -> io::Result<bool> {
        if evidence == Evidence::Refuted {
            self.spool()?;
        }
        let Some(mut file) = self.whole_file().filter(|_| evidence != Evidence::Clear) else {
            return Ok(false);
        };
        // A stream that holds a ZIP archive uncompressed has bytes of its own on both sides of it.
        let is_zip =
            ZipArchive::new(file).is_ok_and(|zip| evidence == Evidence::Refuted || !zip.is_embedded());
        // On Windows, positional reads move the position.
        file.seek(SeekFrom::Start(self.unbuffered.offset)).map(|_| is_zip)
    }

    /// Whether [`format`](Self::format) has found an archive within gzip, other than plain tar.
    pub(crate) fn has_extra_layer(&self) -> bool {
        self.detected.is_some_and(|detected| detected.has_extra_layer)
    }

    /// The file, if the input is all of it, and so can be read again and at any offset.
    pub(crate) fn whole_file(&self) -> Option<&File> {
        self.unbuffered.size_bytes.map(|_| &self.unbuffered.file)
    }

    /// The path, if the input is all of the regular file there. Only beside such a file are others looked for.
    pub(crate) fn file_path(&self) -> Option<&Path> {
        self.path().filter(|_| self.is_original)
    }

    /// Goes back to the first byte. That fails for a pipe of which anything has been consumed.
    pub(crate) fn go_to_start(&mut self) -> io::Result<()> {
        if self.offset() == 0 { Ok(()) } else { self.rewind() }
    }

    /// All of the input as a file. A pipe is first copied to a file with no name, and reading goes on with that.
    pub(crate) fn spool(&mut self) -> io::Result<&File> {
        if self.whole_file().is_none() {
            self.go_to_start()?;
            let mut spool = Spool::new()?;
            while let bytes @ [_, ..] = self.fill_buf()? {
                let count = spool.append(bytes).map(|()| bytes.len())?;
                self.consume(count);
            }
            self.unbuffered = spool.into_input(self.meter())?.unbuffered;
        }
        Ok(&self.unbuffered.file)
    }

    /// Another input for the same bytes, from their start. The two share a position in the file, so only the new one
    /// may be read.
    pub(crate) fn reopened(&mut self) -> io::Result<Self> {
        let mut file = self.spool()?.try_clone()?;
        file.rewind()?;
        let unbuffered = Unbuffered::new(file, self.unbuffered.size_bytes, self.meter());
        let (path, metadata) = (self.path.clone(), self.metadata.clone());
        Ok(Self { unbuffered, path, metadata, buffer: ByteBuffer::default(), ..*self })
    }

    /// Undoes the consuming of `bytes`, which a decoder has read beyond its stream.
    pub(crate) fn put_back(&mut self, mut bytes: Vec<u8>) {
        bytes.extend_from_slice(self.buffer.rest());
        self.buffer = bytes.into();
    }

    /// Adds one read to the buffer, with room for at least `room_bytes`.
    fn read_more(&mut self, room_bytes: usize) -> io::Result<usize> {
        let ByteBuffer { bytes, start, end } = &mut self.buffer;
        if *start > 0 {
            bytes.copy_within(*start..*end, 0);
            (*start, *end) = (0, *end - *start);
        }
        bytes.resize(bytes.len().max(*end + room_bytes), 0);
        self.unbuffered.read(&mut bytes[*end..]).inspect(|count| *end += count)
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.buffer.rest().is_empty() {
            // A small file gets a small buffer.
            let room_bytes = self.unbuffered.size_bytes.unwrap_or(u64::MAX).min(BUFFER_BYTES as u64);
            self.read_more(PAGE_BYTES.max(room_bytes as usize))?;
        }
        Ok(self.buffer.rest())
    }

    fn consume(&mut self, count: usize) {
        self.buffer.start += count.min(self.buffer.rest().len());
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.buffer.rest().is_empty() && buffer.len() >= PAGE_BYTES {
            return self.unbuffered.read(buffer);
        }
        let count = self.peek(buffer.len().min(1))?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// Only a regular file that was taken from its first byte can seek.
impl Seek for Input {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        let held_bytes = self.buffer.rest().len();
        let position = match position {
            SeekFrom::Current(bytes) => SeekFrom::Current(bytes.saturating_sub(held_bytes as i64)),
            other => other,
        };
        let offset = self.whole_file().ok_or(io::ErrorKind::NotSeekable)?.seek(position)?;
        self.consume(held_bytes);
        (self.unbuffered.offset, self.unbuffered.has_ended) = (offset, false);
        self.unbuffered.meter.move_to(offset);
        Ok(offset)
    }
}

debug_summary!(Input, |input| path: input.path, offset: input.offset());

/// A temporary file with no name, for bytes that must be read more than once. Its errors say so.
pub struct Spool(File);

impl Spool {
    pub fn new() -> io::Result<Self> {
        tempfile::tempfile().map(Self).map_err(no_spool)
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes).map_err(no_spool)
    }

    /// Makes an input of what has been written. `meter` counts it as it is read.
    pub fn into_input(mut self, meter: Meter) -> io::Result<Input> {
        self.0.rewind()?;
        let mut input = Input::from_file(self.0, None)?;
        meter.start(input.unbuffered.size_bytes);
        input.unbuffered.meter = meter;
        Ok(input)
    }
}

fn no_spool(error: io::Error) -> io::Error {
    labelled("cannot keep a temporary copy of the archive (TMPDIR chooses where)", error)
}
