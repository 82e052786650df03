//! How does [`TarReader`] go through an archive from front to back?
//!
//! This file has the type and its constructors. Its other methods are in one file for each step.
//!
//! | Here | Job |
//! |---|---|
//! | `headers.rs` | Finds the next sound header, or the end |
//! | `entries.rs` | Gathers headers until they make an entry: `next_entry` |
//! | `contents.rs` | Gives out that entry's contents: `Read` |
//! | `damage.rs` | Makes the errors, and tells how far the archive can be trusted |

mod contents;
mod damage;
mod entries;
mod headers;

use std::io::{Read, Seek, SeekFrom};
use std::num::NonZeroUsize;
use std::ops::Range;

use super::cursor::ContentsCursor;
use super::extensions::Overrides;
use super::header::{BLOCK_BYTES, Block, begins_as_tar, is_zero};
use super::input::{Skip, TarInput};
use crate::archive::{Error, NameEncoding, Notice};

/// Reads a tar or tar.gz archive entry by entry. [`Read`] gives the contents of the current entry or,
/// for a link, its target.
///
/// tar has no checksum of contents, and gzip's comes at the end: what was read is known to be sound
/// only once [`next_entry`](Self::next_entry) has returned `None`.
///
/// ```
/// use std::io::Read;
/// use plica::archive::{Entry, EntryKind, TarReader, TarWriter};
///
/// # let mut writer = TarWriter::new(Vec::new());
/// # let mut entry = Entry::new("notes.txt", EntryKind::File);
/// # entry.size_bytes = 5;
/// # writer.add(&entry, &b"hello"[..])?;
/// # let bytes = plica::compress(&writer.finish()?, plica::Format::Gzip, Default::default());
/// let mut archive = TarReader::new(&bytes[..])?;
/// let mut notes = String::new();
/// while let Some(entry) = archive.next_entry()? {
///     if entry.name == b"notes.txt" {
///         archive.read_to_string(&mut notes)?;
///     }
/// }
/// assert_eq!(notes, "hello");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias("Archive", "TarArchive"))]
pub struct TarReader<R> {
    input: TarInput<R>,
    state: SyncState,
    /// The next header, if it has been read already.
    pending_block: Option<Block>,
    is_salvaging: bool,
    /// A header follows a block of zeros, and was not read as one.
    has_left_entries_out: bool,
    /// The input is at a gap, and an error has said so.
    has_told_of_gap: bool,
    header_offset: u64,
    next_header_offset: u64,
    /// Where the last sound header ends.
    confirmed_bytes: u64,
    /// The size of data that may or may not come before the next header.
    possible_data_bytes: u64,
    /// Whether the next entry has lost an extended header, and with it perhaps its name or size.
    is_next_spoiled: bool,
    global: Overrides,
    name_encoding: Option<NameEncoding>,
    contents: ContentsCursor,
    /// The name of the last entry that was returned.
    last_name: Option<Vec<u8>>,
    /// Where the last record that was found wrong begins.
    damage_offset: Option<u64>,
    notices: Vec<Notice>,
    ends_with_last_record: bool,
}

/// Whether the reader knows where the next header is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SyncState {
    InStep,
    /// After damage, all is passed over up to a sound header.
    Searching,
    /// After a gap of unknown length, the next header may begin at any byte.
    Adrift,
    Ended,
}

impl<R: Read + Seek> TarReader<R> {
    /// Like [`new`](Self::new), but seeks past contents that are not read, unless they are compressed.
    #[doc(alias = "entries_with_seek")]
    pub fn seekable(reader: R) -> Result<Self, Error> {
        let skip = |reader: &mut R, length: u64| {
            let start = reader.stream_position()?;
            let end = reader.seek(SeekFrom::End(0))?.clamp(start, start.saturating_add(length));
            reader.seek(SeekFrom::Start(end)).map(|_| end - start)
        };
        Self::open(reader, Some(skip), false)
    }
}

impl<R: Read> TarReader<R> {
    /// Reads far enough to see that this is tar, with or without gzip. `reader` needs no buffer.
    pub fn new(reader: R) -> Result<Self, Error> {
        Self::open(reader, None, false)
    }

    /// Like [`new`](Self::new), for an archive that may be damaged or cut short. The first header of a plain archive
    /// may be gone, and headers that follow blocks of zeros are read too. So are those after a damaged gzip member.
    ///
    /// [`extract`](crate::files::extract) then keeps the complete files that no checksum confirms, and says so.
    ///
    /// ```
    /// use plica::archive::{Entry, EntryKind, TarReader, TarWriter};
    ///
    /// let mut writer = TarWriter::new(Vec::new());
    /// for name in ["first", "second"] {
    ///     writer.add(&Entry::new(name, EntryKind::Folder), std::io::empty())?;
    /// }
    /// let mut bytes = writer.finish()?;
    /// bytes[..512].fill(0xff);
    /// assert!(TarReader::new(&bytes[..]).is_err());
    ///
    /// let mut reader = TarReader::salvage(&bytes[..])?;
    /// assert!(reader.next_entry().is_err());
    /// assert_eq!(reader.next_entry()?.unwrap().name, b"second");
    /// # Ok::<(), plica::archive::Error>(())
    /// ```
    pub fn salvage(reader: R) -> Result<Self, Error> {
        Self::open(reader, None, true)
    }

    fn open(reader: R, skip: Option<Skip<R>>, is_salvaging: bool) -> Result<Self, Error> {
        let mut input = TarInput::new(reader, skip, is_salvaging)?;
        let mut start = Vec::new();
        // `next_entry` tells of a gap.
        if let Err(error) = input.take(BLOCK_BYTES as u64, |bytes| start.extend_from_slice(bytes))
            && !input.is_at_gap()
        {
            return Err(error);
        }
        let may_be_anything = is_salvaging && !input.is_gzip();
        let first_block = Block::try_from(start)
            .ok()
            .filter(|block| may_be_anything || begins_as_tar(block) || is_zero(block));
        if first_block.is_none() && !input.is_at_gap() {
            return Err(Error::NotTar);
        }
        Ok(Self {
            input,
            state: SyncState::InStep,
            pending_block: first_block,
            is_salvaging,
            has_left_entries_out: false,
            has_told_of_gap: false,
            header_offset: 0,
            next_header_offset: 0,
            confirmed_bytes: 0,
            possible_data_bytes: 0,
            is_next_spoiled: false,
            global: Overrides::default(),
            name_encoding: None,
            contents: ContentsCursor::default(),
            last_name: None,
            damage_offset: None,
            notices: Vec::new(),
            ends_with_last_record: false,
        })
    }
}

impl<R> TarReader<R> {
    /// From now on, names and link targets that are not UTF-8 are converted from this encoding where they
    /// are valid in it. Otherwise they keep their bytes.
    pub fn set_name_encoding(&mut self, encoding: NameEncoding) {
        self.name_encoding = Some(encoding);
    }

    /// Whether the archive is compressed with gzip.
    pub fn is_gzip(&self) -> bool {
        self.input.is_gzip()
    }

    /// What was odd about the archive's end, once that has been reached.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Where the current entry lies in the uncompressed archive: from its own header, which follows any extended
    /// ones, to the end of its padding. Data that a pax archive gives to a hard link comes after this range.
    /// After the last entry, the range begins at the end marker.
    pub(crate) fn entry_range(&self) -> Range<u64> {
        self.header_offset..self.next_header_offset
    }

    /// Has other threads inflate ahead.
    pub(crate) fn use_threads(&mut self, threads: NonZeroUsize) {
        self.input.use_threads(threads);
    }
}

debug_summary!(TarReader<R>, |reader| is_gzip: reader.is_gzip(), offset: reader.input.offset());
