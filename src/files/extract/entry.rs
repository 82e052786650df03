//! What is done with one entry, whatever the format.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};

use super::destination::{Cursor, Outcome, SafePath, has_drive_letter};
use super::options::ExtractOptions;
use crate::archive::tar::DataOrHole;
use crate::archive::{Entry, EntryKind, Notice};
use crate::files::Cause;

const MAX_LINK_TARGET_BYTES: u64 = 4095;
/// The name for a file that came from standard input, and has no name (APPNOTE 4.4.17).
const SUBSTITUTE_NAME: &[u8] = b"unnamed";

/// An entry's contents, or a link's target.
pub(super) trait EntryData {
    /// Delivers no more than the entry's size. Trouble with the archive is `Cause::Archive`.
    fn for_each_portion(&mut self, deliver: impl FnMut(DataOrHole) -> Result<(), Cause>)
    -> Result<(), Cause>;
}

/// The entries that a hard link may lead to.
pub(super) trait Originals {
    /// Where the last entry of this name is now, if it was extracted to `path` and not replaced.
    fn locate(&mut self, name: &[u8], path: &SafePath) -> Option<SafePath>;
}

/// A format without hard links has no originals.
impl Originals for () {
    fn locate(&mut self, _: &[u8], _: &SafePath) -> Option<SafePath> {
        None
    }
}

/// The path at which an entry is extracted. It is `None` if the entry stands for the destination itself, or is stripped
/// away.
pub(super) fn path_of(entry: &Entry, strip_components: usize) -> Result<Option<SafePath>, Cause> {
    let name = if is_nameless(entry) { SUBSTITUTE_NAME } else { &entry.name };
    match SafePath::new(name, strip_components)? {
        _ if entry.kind == EntryKind::Folder && entry.size_bytes > 0 => {
            Err(Cause::Refused("the entry is a folder but has contents"))
        }
        None if strip_components == 0 && entry.kind != EntryKind::Folder => {
            Err(Cause::Refused("the entry has no name"))
        }
        path => Ok(path),
    }
}

/// What there is to tell of the difference between an entry's name and its path.
pub(super) fn name_notice(entry: &Entry, strip_components: usize) -> Option<Notice> {
    if is_nameless(entry) {
        Some(Notice::NamelessFile)
    } else if has_drive_letter(&entry.name) && strip_components == 0 {
        Some(Notice::DriveLetters)
    } else {
        entry.name.starts_with(b"/").then_some(Notice::AbsoluteNames)
    }
}

fn is_nameless(entry: &Entry) -> bool {
    entry.name.is_empty() && entry.kind == EntryKind::File
}

/// Whether the disk or a quota is full, so that there is no use in trying other entries.
pub(super) fn is_disk_full(cause: &Cause) -> bool {
    matches!(cause, Cause::Io(error) if matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded))
}

/// An entry whose contents are ready to be read, once.
pub(super) struct OpenEntry<'a, C> {
    pub entry: &'a Entry,
    pub contents: C,
    pub options: &'a ExtractOptions,
}

impl<C: EntryData> OpenEntry<'_, C> {
    pub fn put(
        mut self,
        cursor: &mut Cursor,
        path: &SafePath,
        originals: &mut impl Originals,
    ) -> Result<Outcome, Cause> {
        let entry = self.entry;
        match entry.kind {
            EntryKind::File => cursor.put_file(path, entry, |file| self.fill(file)),
            EntryKind::Folder => cursor.put_folder(path, entry),
            EntryKind::Symlink => cursor.put_symlink(path, entry, &self.link_target()?),
            EntryKind::HardLink => {
                let target = self.link_target()?;
                let target_path = hard_link_path(&target, self.options.strip_components)?;
                match target_path.as_ref().and_then(|path| originals.locate(&target, path)) {
                    // GNU tar stores a file that it is given twice as a link to itself.
                    Some(_) if target_path.as_ref() == Some(path) => Ok(Outcome::Skipped),
                    original => cursor.put_hard_link(path, original.ok_or(Cause::NoLinkTarget(target))),
                }
            }
            EntryKind::Special if entry.is_fifo => cursor.put_fifo(path, entry),
            EntryKind::Special => Err(Cause::Special),
        }
    }

    /// Reads the contents or the link's target, to find the faults that `put` would. For a hard link it returns the
    /// original.
    pub fn check(mut self, originals: &mut impl Originals) -> Result<Option<SafePath>, Cause> {
        match self.entry.kind {
            EntryKind::Symlink => self.link_target().map(|_| None),
            EntryKind::HardLink => {
                let target = self.link_target()?;
                let original = hard_link_path(&target, 0)?.and_then(|path| originals.locate(&target, &path));
                original.map(Some).ok_or(Cause::NoLinkTarget(target))
            }
            _ => self.for_each_portion(|_| Ok(())).map(|()| None),
        }
    }

    /// Writes a file's contents to `output`. Trouble with that is `Cause::Io`. No name is used as a path, so none is
    /// refused.
    pub fn write_out(mut self, output: &mut (impl Write + ?Sized)) -> Result<Outcome, Cause> {
        if self.entry.kind != EntryKind::File {
            return Err(Cause::NotAFile);
        }
        self.copy(output).map(|()| Outcome::Done)
    }

    fn for_each_portion(
        &mut self,
        mut deliver: impl FnMut(DataOrHole) -> io::Result<()>,
    ) -> Result<(), Cause> {
        self.contents.for_each_portion(|portion| {
            self.options.meter.advance(portion.size_bytes());
            Ok(deliver(portion)?)
        })
    }

    fn copy(&mut self, output: &mut (impl Write + ?Sized)) -> Result<(), Cause> {
        self.for_each_portion(|portion| match portion {
            DataOrHole::Data(bytes) => output.write_all(bytes),
            DataOrHole::Hole(size_bytes) => io::copy(&mut io::repeat(0).take(size_bytes), output).map(drop),
        })
    }

    /// Writes the contents to a new file. The holes of a sparse file stay holes.
    fn fill(&mut self, file: &mut File) -> Result<(), Cause> {
        let (size_bytes, mut position) = (self.entry.size_bytes, 0);
        self.for_each_portion(|portion| {
            position += portion.size_bytes();
            match portion {
                DataOrHole::Data(bytes) => file.write_all(bytes),
                DataOrHole::Hole(_) if position == size_bytes => file.set_len(size_bytes),
                DataOrHole::Hole(_) => file.seek(SeekFrom::Start(position)).map(drop),
            }
        })
    }

    fn link_target(&mut self) -> Result<Vec<u8>, Cause> {
        if self.entry.size_bytes > MAX_LINK_TARGET_BYTES {
            return Err(Cause::Refused("the link's target is longer than 4095 bytes"));
        }
        let mut target = Vec::new();
        self.copy(&mut target)?;
        if target.is_empty() || target.contains(&0) {
            return Err(Cause::Refused("the link's target is empty or contains a NUL byte"));
        }
        Ok(target)
    }
}

fn hard_link_path(target: &[u8], strip_components: usize) -> Result<Option<SafePath>, Cause> {
    SafePath::new(target, strip_components)
        .map_err(|_| Cause::Refused("the hard link's target is outside the destination"))
}
