//! [`TarWriter`]: writing entries one after another.

use std::io::{self, ErrorKind, Read, Write};

use super::MAX_NAME_BYTES;
use super::encode::put_headers;
use super::header::{RECORD_BYTES, padded};
use super::tail::END_MARKER_BYTES;
use crate::archive::source::{EntrySource, Incident};
use crate::archive::{Entry, EntryKind, invalid_input};
use crate::stream::retry::read_fully;

/// A file up to this size is read before its header is written.
const PORTION_BYTES: usize = 256 << 10;
/// Headers and small files are gathered up to this size.
const GATHER_BYTES: usize = 64 << 10;

/// Writes a tar archive: ustar, with pax headers for what does not fit. For tar.gz give it a gzip encoder.
///
/// The archive is incomplete until [`finish`](Self::finish).
///
/// ```
/// use plica::archive::{Entry, EntryKind, TarReader, TarWriter};
/// use plica::{Format, Level, write::Encoder};
///
/// let mut archive = TarWriter::new(Encoder::new(Vec::new(), Format::Gzip, Level::default()));
/// let mut file = Entry::new("notes.txt", EntryKind::File);
/// file.size_bytes = 5;
/// archive.add(&file, &b"hello"[..])?;
/// archive.add(&Entry::new("latest", EntryKind::Symlink), &b"notes.txt"[..])?;
/// let bytes = archive.finish()?.finish()?;
///
/// assert_eq!(TarReader::new(&bytes[..])?.next_entry()?.unwrap().name, b"notes.txt");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias = "Builder")]
pub struct TarWriter<W> {
    output: W,
    /// What is yet to be written.
    gathered: Vec<u8>,
    portion: Vec<u8>,
    written_bytes: u64,
    /// Set while an entry is under way, and so for good if that fails.
    is_broken: bool,
}

impl<W: Write> TarWriter<W> {
    /// Starts an archive. `output` needs no buffer.
    pub fn new(output: W) -> Self {
        Self { output, gathered: Vec::new(), portion: Vec::new(), written_bytes: 0, is_broken: false }
    }

    /// Adds an entry. For a file, `contents` must hold exactly `entry.size_bytes`; for a link it holds the
    /// target, whatever the size says; for a folder it is not read. Times are kept to the second.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInput`] if tar cannot hold the entry, and then nothing is written. Once a file's
    /// contents or the output have failed, every call fails.
    #[doc(alias("append", "append_data", "append_file", "append_link"))]
    pub fn add(&mut self, entry: &Entry, mut contents: impl Read) -> io::Result<()> {
        let mut link_target = Vec::new();
        if matches!(entry.kind, EntryKind::Symlink | EntryKind::HardLink) {
            contents.by_ref().take(MAX_NAME_BYTES as u64 + 1).read_to_end(&mut link_target)?;
        }
        self.begin(entry, &link_target)?;
        if entry.kind == EntryKind::File {
            if let Some((_, error)) = self.copy(&mut contents, entry.size_bytes, |_| {})? {
                return Err(error);
            }
            if read_fully(&mut contents, &mut [0])? > 0 {
                return Err(io::Error::new(ErrorKind::InvalidData, "the contents outgrow the entry's size"));
            }
        }
        self.end()
    }

    /// Writes the end marker, and gives back the flushed output.
    #[doc(alias = "into_inner")]
    pub fn finish(self) -> io::Result<W> {
        let mut output = self.finish_unflushed()?;
        output.flush()?;
        Ok(output)
    }

    /// Flushing an encoder would cost it a block.
    pub(crate) fn finish_unflushed(mut self) -> io::Result<W> {
        self.check_usable()?;
        let end = (self.offset() + END_MARKER_BYTES).next_multiple_of(RECORD_BYTES);
        self.put_zeros(end - self.offset())?;
        self.write_gathered()?;
        Ok(self.output)
    }

    /// Adds a file that may be changing, and corrects the entry's size if it can. An error means that
    /// the archive is lost. `advance` is told of the contents as they are read.
    pub(crate) fn add_source(
        &mut self,
        entry: &mut Entry,
        source: &impl EntrySource,
        advance: impl Fn(u64),
    ) -> io::Result<Option<Incident>> {
        let wanted_bytes = entry.size_bytes.min(PORTION_BYTES as u64) as usize;
        self.portion.resize(PORTION_BYTES, 0);
        let start = source
            .open()
            .and_then(|mut reader| Ok((read_fully(&mut reader, &mut self.portion[..wanted_bytes])?, reader)));
        let (read_bytes, mut reader) = match start {
            Ok(start) => start,
            Err(error) => return Ok(Some(Incident::Unreadable(error))),
        };
        if read_bytes < wanted_bytes {
            entry.size_bytes = read_bytes as u64;
        }
        self.begin(entry, &[])?;
        self.put_portion(read_bytes)?;
        advance(read_bytes as u64);
        let incident = match self.copy(&mut reader, entry.size_bytes - read_bytes as u64, advance)? {
            // The header has promised these bytes.
            Some((missing_bytes, error)) => {
                self.put_zeros(missing_bytes)?;
                Some(Incident::Padded(missing_bytes, error))
            }
            None => {
                (read_bytes < wanted_bytes || source.has_changed(&mut reader)).then_some(Incident::Changed)
            }
        };
        self.end()?;
        Ok(incident)
    }

    fn check_usable(&self) -> io::Result<()> {
        if self.is_broken { Err(io::Error::other("an earlier entry of this archive failed")) } else { Ok(()) }
    }

    fn offset(&self) -> u64 {
        self.written_bytes + self.gathered.len() as u64
    }

    fn begin(&mut self, entry: &Entry, link_target: &[u8]) -> io::Result<()> {
        self.check_usable()?;
        put_headers(&mut self.gathered, entry, link_target).map_err(invalid_input)?;
        self.is_broken = true;
        Ok(())
    }

    fn end(&mut self) -> io::Result<()> {
        self.put_zeros(padded(self.offset()) - self.offset())?;
        if self.gathered.len() >= GATHER_BYTES {
            self.write_gathered()?;
        }
        self.is_broken = false;
        Ok(())
    }

    /// If `contents` fails or ends early, returns how many bytes are missing and why. An error is the output's.
    fn copy(
        &mut self,
        contents: &mut impl Read,
        mut left_bytes: u64,
        advance: impl Fn(u64),
    ) -> io::Result<Option<(u64, io::Error)>> {
        self.portion.resize(PORTION_BYTES, 0);
        while left_bytes > 0 {
            let ended = || io::Error::new(ErrorKind::UnexpectedEof, "the contents end early");
            let room = &mut self.portion[..left_bytes.min(PORTION_BYTES as u64) as usize];
            let read_bytes = match read_fully(contents, room) {
                Ok(count @ 1..) => count,
                result => return Ok(Some((left_bytes, result.err().unwrap_or_else(ended)))),
            };
            self.put_portion(read_bytes)?;
            advance(read_bytes as u64);
            left_bytes -= read_bytes as u64;
        }
        Ok(None)
    }

    fn put_portion(&mut self, length: usize) -> io::Result<()> {
        if length < GATHER_BYTES {
            self.gathered.extend_from_slice(&self.portion[..length]);
            return Ok(());
        }
        self.write_gathered()?;
        self.written_bytes += length as u64;
        self.output.write_all(&self.portion[..length])
    }

    fn put_zeros(&mut self, mut count: u64) -> io::Result<()> {
        while count > GATHER_BYTES as u64 {
            self.gathered.resize(self.gathered.len() + GATHER_BYTES, 0);
            self.write_gathered()?;
            count -= GATHER_BYTES as u64;
        }
        self.gathered.resize(self.gathered.len() + count as usize, 0);
        Ok(())
    }

    fn write_gathered(&mut self) -> io::Result<()> {
        self.output.write_all(&self.gathered)?;
        self.written_bytes += self.gathered.len() as u64;
        self.gathered.clear();
        Ok(())
    }
}

debug_summary!(TarWriter<W: Debug>, |writer| output: writer.output);
