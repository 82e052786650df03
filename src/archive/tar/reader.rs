//! Going through an archive from front to back.

use std::io::{self, Read, Seek, SeekFrom};
use std::num::NonZeroUsize;
use std::{fmt, mem};

use super::Defect;
use super::contents::{Contents, Next, Piece};
use super::describe::{Description, Extensions, INVALID_SIZE, Overrides, Storage};
use super::header::{BLOCK_BYTES, Block, Header, begins_as_tar, is_zero, padded, type_flag};
use super::input::{Input, Skip};
use super::sparse::{Lines, SparseMap};
use super::tail::Tail;
use crate::archive::{Entry, Error, NameEncoding, Notice};

/// Real ones reach megabytes only through sparse maps and extended attributes.
const MAX_EXTENSION_BYTES: u64 = 16 << 20;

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
pub struct TarReader<R> {
    input: Input<R>,
    state: State,
    /// The next header, if it has been read already.
    pending_block: Option<Block>,
    is_salvaging: bool,
    /// A header follows a block of zeros, and was not read as one.
    has_left_entries_out: bool,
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
    contents: Contents,
    /// The name of the last entry that was returned.
    last_name: Option<Vec<u8>>,
    /// Where the last record that was found wrong begins.
    damage_offset: Option<u64>,
    notices: Vec<Notice>,
    ends_with_last_record: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    InStep,
    /// After damage, all is passed over up to a sound header.
    Searching,
    Ended,
}

impl<R: Read + Seek> TarReader<R> {
    /// Like [`new`](Self::new), but seeks past contents that are not read, unless they are compressed.
    pub fn with_seeking(reader: R) -> Result<Self, Error> {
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
    /// may be gone, and headers that follow blocks of zeros are read too.
    ///
    /// [`extract`](crate::files::extract) then keeps the complete files that no checksum confirms, and says so.
    pub fn salvage(reader: R) -> Result<Self, Error> {
        Self::open(reader, None, true)
    }

    fn open(reader: R, skip: Option<Skip<R>>, is_salvaging: bool) -> Result<Self, Error> {
        let mut input = Input::new(reader, skip)?;
        let mut start = Vec::new();
        input.take(BLOCK_BYTES as u64, |bytes| start.extend_from_slice(bytes))?;
        let may_be_anything = is_salvaging && !input.is_gzip();
        let first_block = Block::try_from(start)
            .ok()
            .filter(|block| may_be_anything || begins_as_tar(block) || is_zero(block));
        Ok(Self {
            input,
            state: State::InStep,
            pending_block: Some(first_block.ok_or(Error::NotTar)?),
            is_salvaging,
            has_left_entries_out: false,
            header_offset: 0,
            next_header_offset: 0,
            confirmed_bytes: 0,
            possible_data_bytes: 0,
            is_next_spoiled: false,
            global: Overrides::default(),
            name_encoding: None,
            contents: Contents::default(),
            last_name: None,
            damage_offset: None,
            notices: Vec::new(),
            ends_with_last_record: false,
        })
    }

    /// Moves to the next entry. At the end it reads the rest of the input, and checks gzip's trailer.
    ///
    /// # Errors
    /// After [`Error::TarRecord`] it may be called again, and goes on from the next sound header.
    /// Any other error is final.
    pub fn next_entry(&mut self) -> Result<Option<Entry>, Error> {
        self.contents = Contents::default();
        let mut extensions = Extensions::new(&self.global);
        while self.state != State::Ended {
            let Some((block, offset)) = self.next_header(&extensions)? else { continue };
            let header = Header(&block);
            match header.type_flag() {
                type_flag::PAX_GLOBAL
                | type_flag::PAX_LOCAL
                | type_flag::SOLARIS_PAX_LOCAL
                | type_flag::GNU_LONG_NAME
                | type_flag::GNU_LONG_TARGET => self.read_extension(header, offset, &mut extensions)?,
                type_flag::SOLARIS_ACL => _ = self.expect_data(header.size_bytes(), offset)?,
                flag => {
                    let is_spoiled = mem::take(&mut self.is_next_spoiled);
                    let own = mem::replace(&mut extensions, Extensions::new(&self.global));
                    let description = own
                        .describe(header, self.name_encoding)
                        .map_err(|defect| self.lose_step(defect, offset))?;
                    let (entry, contents) = self.open_contents(description, header, offset)?;
                    if flag == type_flag::GNU_CONTINUATION {
                        return Err(self.damaged("an entry continues a file from another volume", offset));
                    }
                    if !is_spoiled && !matches!(flag, type_flag::GNU_VOLUME_LABEL | type_flag::GNU_RENAMES) {
                        self.contents = contents;
                        self.last_name.get_or_insert_default().clone_from(&entry.name);
                        return Ok(Some(entry));
                    }
                }
            }
        }
        Ok(None)
    }

    /// A sound header and its offset, or `None` if a block was passed over or the archive has ended.
    fn next_header(&mut self, extensions: &Extensions) -> Result<Option<(Block, u64)>, Error> {
        let offset = self.next_header_offset;
        self.header_offset = offset;
        if !self.input.skip_to(offset)? && self.state == State::InStep {
            return Err(self.cut());
        }
        let (block, length) =
            self.pending_block.take().map_or_else(|| self.read_block(), |block| Ok((block, BLOCK_BYTES)))?;
        self.next_header_offset = self.input.offset();
        let (header, possible_data_bytes) = (Header(&block), mem::take(&mut self.possible_data_bytes));
        if length == BLOCK_BYTES && header.is_sound() {
            self.state = State::InStep;
            self.confirmed_bytes = self.input.offset();
            return Ok(Some((block, offset)));
        }
        if self.state == State::Searching {
            if length < BLOCK_BYTES {
                self.state = State::Ended;
            }
        } else if possible_data_bytes > 0 && length == BLOCK_BYTES && !is_zero(&block) {
            self.next_header_offset = offset.saturating_add(padded(possible_data_bytes));
        } else if length < BLOCK_BYTES {
            if !is_zero(&block) || extensions.is_local || !self.input.is_known_whole() {
                return Err(self.cut());
            }
            self.notices.push(Notice::NoEndMarker);
            self.state = State::Ended;
        } else if !is_zero(&block) {
            // Trusting the size keeps the entries of an archive within this one from being found.
            let data_bytes = header.size_bytes().map_or(0, padded);
            self.next_header_offset = self.next_header_offset.saturating_add(data_bytes);
            self.is_next_spoiled = header.resembles_extension();
            return Err(self.lose_step("a header is damaged", offset));
        } else if extensions.is_local {
            return Err(self.lose_step("no entry follows an extended header", offset));
        } else {
            self.read_tail(offset)?;
        }
        Ok(None)
    }

    /// A block and how much of it there was. The rest is zeros.
    fn read_block(&mut self) -> Result<(Block, usize), Error> {
        let (mut block, mut length) = ([0; BLOCK_BYTES], 0);
        self.input.take(BLOCK_BYTES as u64, |bytes| {
            block[length..][..bytes.len()].copy_from_slice(bytes);
            length += bytes.len();
        })?;
        Ok((block, length))
    }

    fn read_whole_block(&mut self) -> Result<Block, Error> {
        match self.read_block()? {
            (block, BLOCK_BYTES) => Ok(block),
            _ => Err(self.cut()),
        }
    }

    /// Reads all that follows the block of zeros at `offset`.
    fn read_tail(&mut self, offset: u64) -> Result<(), Error> {
        let mut tail = Tail::new(offset);
        while let (block, length @ 1..) = self.read_block()? {
            tail.push(&block, length);
            if !tail.is_usual() {
                self.damage_offset = Some(offset);
            }
            if self.is_salvaging && tail.has_header() && length == BLOCK_BYTES {
                self.next_header_offset = self.input.offset() - BLOCK_BYTES as u64;
                self.pending_block = Some(block);
                return Err(self.damaged("headers are blank, or archives were joined", offset));
            }
        }
        self.has_left_entries_out = tail.has_header() && !self.is_salvaging;
        if tail.is_something_else() {
            return Err(Error::NotTar);
        }
        self.state = State::Ended;
        let notice = tail.verdict().map_err(|defect| self.damaged(defect, offset))?;
        self.ends_with_last_record = tail.is_last_record() && !self.input.has_trailing_data();
        self.notices.extend(notice.or(self.input.has_trailing_data().then_some(Notice::TrailingData)));
        Ok(())
    }

    /// Notes where the next header is, given the size of the data that begins here.
    fn expect_data(&mut self, size_bytes: Option<u64>, header_offset: u64) -> Result<u64, Error> {
        let size_bytes = size_bytes.ok_or_else(|| self.lose_step(INVALID_SIZE, header_offset))?;
        self.next_header_offset = self.input.offset().saturating_add(padded(size_bytes));
        Ok(size_bytes)
    }

    fn read_extension(
        &mut self,
        header: Header,
        offset: u64,
        extensions: &mut Extensions,
    ) -> Result<(), Error> {
        let is_local = header.type_flag() != type_flag::PAX_GLOBAL;
        let was_spoiled = mem::replace(&mut self.is_next_spoiled, is_local);
        let size_bytes = self.expect_data(header.size_bytes(), offset)?;
        if size_bytes > MAX_EXTENSION_BYTES {
            return Err(self.lose_step("an extended header is larger than 16 MiB", offset));
        }
        let mut data = Vec::new();
        if !self.input.take(size_bytes, |bytes| data.extend_from_slice(bytes))? {
            return Err(self.cut());
        }
        extensions
            .add(header.type_flag(), &data, &mut self.global)
            .map_err(|defect| self.damaged(defect, offset))?;
        self.is_next_spoiled = was_spoiled;
        Ok(())
    }

    /// Reads what lies between a header and the contents.
    fn open_contents(
        &mut self,
        Description { mut entry, link_target, mut stored_bytes, storage }: Description,
        header: Header,
        offset: u64,
    ) -> Result<(Entry, Contents), Error> {
        self.expect_data(Some(stored_bytes), offset)?;
        let map = match storage {
            Storage::Plain => return Ok((entry, Contents::plain(stored_bytes))),
            Storage::Ignored => return Ok((entry, Contents::link(link_target))),
            Storage::PerhapsAbsent => {
                (self.next_header_offset, self.possible_data_bytes) = (self.input.offset(), stored_bytes);
                return Ok((entry, Contents::link(link_target)));
            }
            Storage::SparseInRecords(map) => map,
            Storage::SparseInHeader => {
                let mut map = SparseMap::default();
                let mut continues = map.read_header(header);
                while continues.map_err(|defect| self.lose_step(defect, offset))? {
                    continues = map.read_continuation(&self.read_whole_block()?);
                    self.expect_data(Some(stored_bytes), offset)?;
                }
                map
            }
            Storage::SparseInData(mut map) => {
                let (mut lines, mut continues) = (Lines::default(), Ok(true));
                while continues.map_err(|defect| self.damaged(defect, offset))? {
                    continues = match stored_bytes.checked_sub(BLOCK_BYTES as u64) {
                        Some(rest_bytes) => {
                            stored_bytes = rest_bytes;
                            map.read_lines(&self.read_whole_block()?, &mut lines)
                        }
                        None => Err("the map of a sparse file runs past its data"),
                    };
                }
                map
            }
        };
        let (size_bytes, extents) =
            map.into_extents(stored_bytes).map_err(|defect| self.damaged(defect, offset))?;
        let contents = Contents::sparse(size_bytes, extents);
        entry.size_bytes = contents.size_bytes();
        Ok((entry, contents))
    }

    /// The next stretch of the current entry, which stays next until `consume` is called.
    fn peek(&mut self) -> Result<Option<Piece<'_>>, Error> {
        match self.contents.next() {
            Next::End => Ok(None),
            Next::Known(piece) => Ok(Some(piece)),
            Next::Stored(_) if self.input.peek()?.is_empty() => Err(self.cut()),
            Next::Stored(size_bytes) => {
                let bytes = self.input.peek()?;
                Ok(Some(Piece::Data(&bytes[..size_bytes.min(bytes.len() as u64) as usize])))
            }
        }
    }

    fn consume(&mut self, count: u64) {
        if self.contents.advance(count) {
            self.input.consume(count as usize);
        }
    }

    /// Hands over the rest of the current entry, without copying it or filling its holes.
    pub(crate) fn for_each_piece<E: From<Error>>(
        &mut self,
        mut deliver: impl FnMut(Piece) -> Result<(), E>,
    ) -> Result<(), E> {
        while let Some(piece) = self.peek()? {
            let size_bytes = piece.size_bytes();
            deliver(piece)?;
            self.consume(size_bytes);
        }
        Ok(())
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

    pub(crate) fn is_salvaging(&self) -> bool {
        self.is_salvaging
    }

    pub(crate) fn has_left_entries_out(&self) -> bool {
        self.has_left_entries_out
    }

    /// At the end: whether any stray bytes are only in the padding, where AIX and Plexus leave them.
    pub(crate) fn ends_with_last_record(&self) -> bool {
        self.ends_with_last_record
    }

    /// Where the current entry's own header begins or, after the last, the end marker.
    pub(crate) fn header_offset(&self) -> u64 {
        self.header_offset
    }

    /// How many bytes of the uncompressed archive have been read.
    pub(crate) fn offset(&self) -> u64 {
        self.input.offset()
    }

    /// How many of those have passed all the checks there are.
    pub(crate) fn checked_bytes(&self) -> u64 {
        self.input.checked_bytes()
    }

    /// Up to here a sound header shows that decoding kept step. What follows may be damage that looks like a cut.
    pub(crate) fn confirmed_bytes(&self) -> u64 {
        self.confirmed_bytes
    }

    /// Whether the records give reason to doubt the bytes that gzip has not vouched for. Damaged DEFLATE
    /// data, such as the zeros of an unfinished download, can decode until the input ends, and pass for a cut.
    pub(crate) fn has_unchecked_damage(&self) -> bool {
        self.damage_offset.is_some_and(|offset| offset >= self.checked_bytes())
    }

    fn damaged(&mut self, defect: Defect, offset: u64) -> Error {
        self.damage_offset = Some(offset);
        Error::TarRecord { defect, offset, last_name: self.last_name.clone() }
    }

    /// Damage after which it is not known where the next header is.
    fn lose_step(&mut self, defect: Defect, offset: u64) -> Error {
        self.state = State::Searching;
        self.damaged(defect, offset)
    }

    fn cut(&self) -> Error {
        Error::TarCutShort { offset: self.input.offset(), last_name: self.last_name.clone() }
    }

    /// Has other threads inflate ahead.
    pub(crate) fn use_threads(&mut self, threads: NonZeroUsize) {
        self.input.use_threads(threads);
    }
}

impl<R: Read> Read for TarReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.peek()? {
            None => 0,
            Some(Piece::Data(mut bytes)) => bytes.read(buffer)?,
            Some(Piece::Hole(size_bytes)) => io::repeat(0).take(size_bytes).read(buffer)?,
        };
        self.consume(count as u64);
        Ok(count)
    }
}

impl<R> fmt::Debug for TarReader<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("TarReader");
        fields.field("is_gzip", &self.is_gzip()).field("offset", &self.offset()).finish_non_exhaustive()
    }
}
