//! [`Entry`]: what every archive format says about a file, folder or link.

use std::fmt::Write;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// A file, folder or link in an archive.
///
/// ```
/// use plica::archive::{Entry, EntryKind, ZipArchive, ZipWriter};
///
/// let mut entry = Entry::new("bin/run", EntryKind::File);
/// entry.mode = Some(0o755);
/// let mut writer = ZipWriter::new(Vec::new());
/// writer.add(&entry, &b"exit 0"[..])?;
///
/// let archive = ZipArchive::new(writer.finish()?)?;
/// let stored = archive.members()[0].entry();
/// assert_eq!((stored.mode, stored.size_bytes), (Some(0o755), 6));
/// # Ok::<(), plica::archive::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias("Header", "FileOptions", "SimpleFileOptions"))]
pub struct Entry {
    /// Components joined by `/`, with none at the end. UTF-8, unless the file's own name was not.
    ///
    /// It is as the archive gives it: it may be absolute, or hold `..` or control characters.
    pub name: Vec<u8>,
    /// File, folder or link.
    pub kind: EntryKind,
    /// The length of the contents, or of a link's target.
    pub size_bytes: u64,
    /// The time of the last change, if a valid one is recorded.
    #[doc(alias("mtime", "last_modified"))]
    pub modified: Option<SystemTime>,
    /// Unix permission bits, `0o7777` at most, if the archive has them.
    #[doc(alias("unix_mode", "unix_permissions"))]
    pub mode: Option<u32>,
    /// The numeric owner, which only tar records. Extraction does not restore it.
    pub owner: Option<Owner>,
    /// Tells a FIFO from the other special files.
    pub(crate) is_fifo: bool,
}

impl Entry {
    /// An empty entry with no time, mode or owner.
    pub fn new(name: impl Into<Vec<u8>>, kind: EntryKind) -> Self {
        Self {
            name: name.into(),
            kind,
            size_bytes: 0,
            modified: None,
            mode: None,
            owner: None,
            is_fifo: false,
        }
    }
}

/// The Unix user and group of an [`Entry`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Owner {
    /// The number of the user.
    pub user_id: u32,
    /// The number of the group.
    pub group_id: u32,
}

impl Owner {
    /// The owner with these numbers.
    pub fn new(user_id: u32, group_id: u32) -> Self {
        Self { user_id, group_id }
    }
}

/// What an [`Entry`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[doc(alias = "EntryType")]
pub enum EntryKind {
    /// A regular file.
    File,
    /// A directory.
    Folder,
    /// A symbolic link. Its contents are its target.
    Symlink,
    /// In tar, another name for a file. Its contents are the name of an earlier entry.
    HardLink,
    /// In tar, a device or FIFO. Only a FIFO is extracted.
    Special,
}

/// A name as text that is safe on a terminal: bytes that are not UTF-8, control characters and
/// characters that reorder or break a line are written as escapes.
///
/// ```
/// assert_eq!(plica::archive::printable(b"caf\xc3\xa9\n\x1b[2J\xff"), r"café\n\u{1b}[2J\xff");
/// ```
pub fn printable(name: &[u8]) -> String {
    let mut text = String::with_capacity(name.len());
    for chunk in name.utf8_chunks() {
        for character in chunk.valid().chars() {
            let moves_text = matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if character.is_control() || moves_text || character == '\u{feff}' {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        for byte in chunk.invalid() {
            // Writing to a string cannot fail.
            let _ = write!(text, "\\x{byte:02x}");
        }
    }
    text
}

/// A path as text that is safe on a terminal.
pub(crate) fn printable_path(path: &Path) -> String {
    printable(path.as_os_str().as_encoded_bytes())
}

/// Whole seconds since 1970, rounded down.
pub(crate) fn unix_seconds(time: SystemTime) -> i64 {
    match time.duration_since(UNIX_EPOCH) {
        Ok(after) => 0i64.saturating_add_unsigned(after.as_secs()),
        Err(error) => {
            let before = error.duration();
            (-i64::from(before.subsec_nanos() > 0)).saturating_sub_unsigned(before.as_secs())
        }
    }
}

pub(super) fn from_unix_seconds(seconds: i64) -> Option<SystemTime> {
    let distance = Duration::from_secs(seconds.unsigned_abs());
    if seconds < 0 { UNIX_EPOCH.checked_sub(distance) } else { UNIX_EPOCH.checked_add(distance) }
}
