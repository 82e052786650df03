//! Reading headers until they make an entry, and then any map that precedes its contents.

use std::io::Read;
use std::mem;

use super::super::cursor::ContentsCursor;
use super::super::extensions::{DataLayout, Description, Extensions, INVALID_SIZE};
use super::super::header::{BLOCK_BYTES, TarHeader, padded, type_flag};
use super::super::pax::MAX_EXTENSION_BYTES;
use super::super::sparse::{MapLines, SparseMap};
use super::{SyncState, TarReader};
use crate::archive::{Entry, Error};

impl<R: Read> TarReader<R> {
    /// Moves to the next entry. At the end it reads the rest of the input, and checks gzip's trailer.
    ///
    /// # Errors
    /// After [`Error::TarDamaged`] it may be called again, and goes on from the next sound header.
    /// Any other error is final.
    #[doc(alias = "entries")]
    pub fn next_entry(&mut self) -> Result<Option<Entry>, Error> {
        self.contents = ContentsCursor::default();
        if mem::take(&mut self.has_told_of_gap) {
            self.cross_gap();
        }
        self.find_entry().map_err(|error| self.told(error))
    }

    fn find_entry(&mut self) -> Result<Option<Entry>, Error> {
        let mut extensions = Extensions::new(&self.global);
        while self.state != SyncState::Ended {
            let Some((block, offset)) = self.next_header(&extensions)? else { continue };
            let header = TarHeader(&block);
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

    /// Notes where the next header is, given the size of the data that begins here.
    fn expect_data(&mut self, size_bytes: Option<u64>, header_offset: u64) -> Result<u64, Error> {
        let size_bytes = size_bytes.ok_or_else(|| self.lose_step(INVALID_SIZE, header_offset))?;
        self.next_header_offset = self.input.offset().saturating_add(padded(size_bytes));
        Ok(size_bytes)
    }

    fn read_extension(
        &mut self,
        header: TarHeader,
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
        Description { mut entry, link_target, mut stored_bytes, layout }: Description,
        header: TarHeader,
        offset: u64,
    ) -> Result<(Entry, ContentsCursor), Error> {
        self.expect_data(Some(stored_bytes), offset)?;
        let map = match layout {
            DataLayout::Plain => return Ok((entry, ContentsCursor::plain(stored_bytes))),
            DataLayout::Ignored => return Ok((entry, ContentsCursor::link(link_target))),
            DataLayout::PerhapsAbsent => {
                (self.next_header_offset, self.possible_data_bytes) = (self.input.offset(), stored_bytes);
                return Ok((entry, ContentsCursor::link(link_target)));
            }
            DataLayout::SparseInRecords(map) => map,
            DataLayout::SparseInHeader => {
                let mut map = SparseMap::default();
                let mut continues = map.read_header(header);
                while continues.map_err(|defect| self.lose_step(defect, offset))? {
                    continues = map.read_continuation(&self.read_whole_block()?);
                    self.expect_data(Some(stored_bytes), offset)?;
                }
                map
            }
            DataLayout::SparseInData(mut map) => {
                let (mut lines, mut continues) = (MapLines::default(), Ok(true));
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
        entry.size_bytes = size_bytes;
        Ok((entry, ContentsCursor::sparse(size_bytes, extents)))
    }
}
