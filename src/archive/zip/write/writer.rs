//! [`ZipWriter`]: writing an archive from contents that the caller hands over, whose size need not be known.

use std::collections::HashSet;
use std::convert::Infallible;
use std::io::{self, Read, Seek, Write};
use std::sync::Arc;
use std::{fmt, mem};

use super::assembler::{Assembler, SeekFunction};
use super::encode::EntryRecord;
use super::jobs::{JobBuffers, SmallEntry, WorkerState, ZipTask};
use crate::Level;
use crate::archive::source::{Contents, EntrySource, Incident};
use crate::archive::zip::zone::DosZone;
use crate::archive::{Entry, EntryKind, invalid_input, printable};
use crate::deflate::WINDOW_BYTES;
use crate::parallel::pool::Job;
use crate::stream::cutter::SegmentCutter;

const MAX_LINK_TARGET_BYTES: usize = 4095;

/// Writes a ZIP archive, one entry after another, on the calling thread. ZIP64 is used where it is needed.
///
/// There is no archive until [`finish`](Self::finish) has returned. After a failure of the output, or in
/// the midst of an entry, every call fails. To archive a tree on all cores, see [`files`](crate::files).
///
/// ```
/// use std::io::{self, Write};
/// use plica::archive::{Entry, EntryKind, ZipArchive, ZipWriter};
///
/// let mut writer = ZipWriter::new(Vec::new());
/// writer.add(&Entry::new("notes", EntryKind::Folder), io::empty())?;
/// writer.add(&Entry::new("latest", EntryKind::Symlink), &b"notes/today.txt"[..])?;
/// writer.start(&Entry::new("notes/today.txt", EntryKind::File))?;
/// writeln!(writer, "{} folds", 3)?;
///
/// let archive = ZipArchive::new(writer.finish()?)?;
/// let member = archive.find("notes/today.txt").unwrap();
/// assert_eq!(io::read_to_string(archive.open(member)?)?, "3 folds\n");
/// # Ok::<(), plica::archive::Error>(())
/// ```
pub struct ZipWriter<W> {
    assembler: Assembler<W, Infallible>,
    /// For the entries to come.
    level: Level,
    password: Option<Arc<[u8]>>,
    names: HashSet<Vec<u8>>,
    current: Option<CurrentEntry>,
    /// Each entry gets a new one.
    cutter: SegmentCutter,
    /// The input is the current entry's history, and then what has not been compressed yet.
    buffers: JobBuffers,
    worker: WorkerState,
    has_failed: bool,
}

/// The entry that has been started, and not yet ended.
struct CurrentEntry {
    /// It passes to the assembler with the first segment of a large entry.
    record: Option<EntryRecord>,
    kind: EntryKind,
}

impl<W: Write + Seek> ZipWriter<W> {
    /// Starts an archive at the output's position, and goes back to complete the headers of large entries.
    /// That suits a few more readers than [`new`](Self::new) does.
    pub fn seekable(mut output: W) -> io::Result<Self> {
        let offset = output.stream_position()?;
        let mut writer = Self::with_output(output, Some(W::seek));
        writer.assembler.written.archive_bytes = offset;
        Ok(writer)
    }
}

impl<W: Write> ZipWriter<W> {
    /// Starts an archive on any output, such as a pipe. The sizes of large entries follow their data.
    #[doc(alias = "new_stream")]
    pub fn new(output: W) -> Self {
        Self::with_output(output, None)
    }

    fn with_output(output: W, seek: Option<SeekFunction<W>>) -> Self {
        let (level, password, names, current, cutter, buffers, worker, has_failed) = Default::default();
        let assembler = Assembler::new(output, seek, level);
        Self { assembler, level, password, names, current, cutter, buffers, worker, has_failed }
    }

    /// Sets the level of the entries that are started from now on; 0 stores. At first it is the default.
    #[doc(alias("compression_level", "compression_method", "FileOptions"))]
    pub fn set_level(&mut self, level: Level) {
        self.level = level;
    }

    /// Encrypts the files that are started from now on with AES-256, as WinZip and 7-Zip do. Names, sizes,
    /// times and the targets of links stay readable. 7-Zip takes no password over 99 bytes.
    ///
    /// ```
    /// use plica::archive::{Entry, EntryKind, Error, ZipArchive, ZipWriter};
    ///
    /// let mut writer = ZipWriter::new(Vec::new());
    /// writer.set_password("open sesame");
    /// writer.add(&Entry::new("map", EntryKind::File), &b"under the palm"[..])?;
    ///
    /// let mut archive = ZipArchive::new(writer.finish()?)?;
    /// assert!(matches!(archive.open(&archive.members()[0]), Err(Error::NeedsPassword)));
    /// archive.set_password("open sesame");
    /// assert_eq!(std::io::read_to_string(archive.open(&archive.members()[0])?)?, "under the palm");
    /// # Ok::<(), Error>(())
    /// ```
    #[doc(alias = "with_aes_encryption")]
    pub fn set_password(&mut self, password: impl AsRef<[u8]>) {
        self.password = Some(password.as_ref().into());
    }

    /// Adds an entry with all that `contents` gives: nothing for a folder, and its target for a link.
    ///
    /// # Errors
    /// Those of [`start`](Self::start), and of `contents` and the output.
    #[doc(alias("add_directory", "add_symlink"))]
    pub fn add(&mut self, entry: &Entry, mut contents: impl Read) -> io::Result<()> {
        self.start(entry)?;
        self.attempt(|writer| io::copy(&mut contents, writer).map(drop))?;
        self.attempt(Self::end_entry)
    }

    /// Starts an entry, whose contents are what is written to `self` until the next one or the end.
    ///
    /// [`Entry::size_bytes`] need not be set. If it is, and is over 4 GiB, readers that cannot seek are
    /// warned of that in time.
    ///
    /// # Errors
    /// [`InvalidInput`](io::ErrorKind::InvalidInput), with the archive still sound, if the name is empty,
    /// taken, absolute or over 65,535 bytes, or holds `..` or a zero byte, or if ZIP has no such kind.
    #[doc(alias = "start_file")]
    pub fn start(&mut self, entry: &Entry) -> io::Result<()> {
        self.attempt(Self::end_entry)?;
        let mut entry = entry.clone();
        let kind = entry.kind;
        entry.name.pop_if(|byte| kind == EntryKind::Folder && *byte == b'/');
        let name = entry.name.clone();
        if let Some(defect) = name_defect(&name).or(self.names.contains(&name).then_some("the name is taken"))
        {
            return Err(refusal(&name, defect));
        }
        let mut record =
            EntryRecord::new(entry, DosZone::Local).map_err(|(_, error)| refusal(&name, error))?;
        self.names.insert(name);
        self.assembler.password = self.password.clone();
        if self.password.is_some() {
            record.use_aes();
        }
        if self.assembler.level != self.level {
            (self.assembler.level, self.worker) = (self.level, WorkerState::default());
        }
        self.cutter = SegmentCutter::new(self.level.segment_bytes(), WINDOW_BYTES);
        self.current = Some(CurrentEntry { record: Some(record), kind });
        Ok(())
    }

    /// Ends the last entry, writes the central directory, flushes the output and returns it.
    pub fn finish(mut self) -> io::Result<W> {
        self.attempt(Self::end_entry)?;
        Ok(self.assembler.finish()?.0)
    }

    fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> io::Result<T>) -> io::Result<T> {
        if self.has_failed {
            return Err(io::Error::other("the archive is incomplete after an earlier failure"));
        }
        step(self).inspect_err(|_| self.has_failed = true)
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let current = self.current.as_mut().ok_or_else(|| invalid_input("no entry has been started"))?;
        let total_bytes = self.buffers.input.len() + bytes.len();
        match (current.kind, &current.record) {
            (EntryKind::Folder, Some(record)) => {
                return Err(refusal(&record.name, "a folder has no contents"));
            }
            (EntryKind::Symlink, Some(record)) if total_bytes > MAX_LINK_TARGET_BYTES => {
                return Err(refusal(&record.name, "the link's target is longer than 4095 bytes"));
            }
            _ => {}
        }
        if self.cutter.is_full() {
            let record = current.record.take();
            self.write_segment(record, false)?;
        }
        let taken = self.cutter.take(bytes);
        self.buffers.input.extend_from_slice(taken);
        Ok(taken.len())
    }

    fn end_entry(&mut self) -> io::Result<()> {
        let Some(CurrentEntry { record, kind }) = self.current.take() else { return Ok(()) };
        match record {
            Some(record) if kind == EntryKind::Symlink && self.buffers.input.is_empty() => {
                return Err(refusal(&record.name, "the link has no target"));
            }
            Some(record) => {
                let contents = Contents::Bytes(mem::take(&mut self.buffers.input));
                self.run(ZipTask::Batch(vec![SmallEntry::new(record, contents)]))?;
            }
            None => self.write_segment(None, true)?,
        }
        self.buffers.input.clear();
        Ok(())
    }

    /// Compresses and writes what the cutter has taken, and keeps only the next segment's history. The entry's
    /// `record` comes with its first segment.
    fn write_segment(&mut self, record: Option<EntryRecord>, is_last: bool) -> io::Result<()> {
        if let Some(mut record) = record {
            if self.assembler.seek.is_some() {
                record.keep_room_for_zip64();
            }
            self.assembler.queue_large_entry(record, None);
        }
        let method = self.assembler.large_entries[0].record.method;
        let task = ZipTask::segment(method, &mut self.cutter, is_last);
        self.run(task)?;
        self.buffers.input.drain(..self.buffers.input.len() - self.cutter.held_bytes());
        Ok(())
    }

    fn run(&mut self, task: ZipTask<Infallible>) -> io::Result<()> {
        let mut job = self.assembler.job(task, mem::take(&mut self.buffers));
        job.run(&mut self.worker);
        self.buffers = job.buffers;
        self.assembler.accept(job.task, &mut self.buffers)?;
        match self.assembler.written.incidents.pop() {
            Some((_, Incident::Unreadable(error))) => Err(error),
            _ => Ok(()),
        }
    }
}

impl<W: Write> Write for ZipWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() { Ok(0) } else { self.attempt(|writer| writer.append(bytes)) }
    }

    /// Flushes the output. Up to 1 MiB of the current entry stays behind, to be compressed with what follows.
    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|writer| writer.assembler.output.flush())
    }
}

debug_summary!(ZipWriter<W>, |writer| level: writer.level);

fn name_defect(name: &[u8]) -> Option<&'static str> {
    let is_odd = |component: &[u8]| component.is_empty() || component == b".." || component.contains(&0);
    let defect = "a name must be relative, with no empty component, \"..\" or zero byte";
    name.split(|&byte| byte == b'/').any(is_odd).then_some(defect)
}

fn refusal(name: &[u8], defect: impl fmt::Display) -> io::Error {
    invalid_input(format!("{}: {defect}", printable(name)))
}

/// Contents that are handed over have no source to go back to.
impl EntrySource for Infallible {
    type Reader = io::Empty;

    fn open(&self) -> io::Result<io::Empty> {
        match *self {}
    }

    fn has_changed(&self, _: &mut io::Empty) -> bool {
        match *self {}
    }
}
