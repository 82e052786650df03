//! Finding the next header, also after damage, or else the end of the archive.

use std::io::Read;
use std::mem;

use super::super::extensions::Extensions;
use super::super::header::{BLOCK_BYTES, Block, TarHeader, field, is_zero, padded};
use super::super::tail::TarTail;
use super::{SyncState, TarReader};
use crate::archive::{Error, Notice};

impl<R: Read> TarReader<R> {
    /// A sound header and its offset, or `None` if a block was passed over or the archive has ended.
    pub(super) fn next_header(&mut self, extensions: &Extensions) -> Result<Option<(Block, u64)>, Error> {
        if self.state == SyncState::Adrift {
            self.find_any_header()?;
        }
        let offset = self.next_header_offset;
        self.header_offset = offset;
        if !self.input.skip_to(offset)? && self.state == SyncState::InStep {
            return Err(self.cut());
        }
        let (block, length) =
            self.pending_block.take().map_or_else(|| self.read_block(), |block| Ok((block, BLOCK_BYTES)))?;
        self.next_header_offset = self.input.offset();
        let (header, possible_data_bytes) = (TarHeader(&block), mem::take(&mut self.possible_data_bytes));
        if length == BLOCK_BYTES && header.is_sound() {
            self.state = SyncState::InStep;
            self.confirmed_bytes = self.input.offset();
            return Ok(Some((block, offset)));
        }
        if self.state == SyncState::Searching {
            if length < BLOCK_BYTES {
                self.state = SyncState::Ended;
            }
        } else if possible_data_bytes > 0 && length == BLOCK_BYTES && !is_zero(&block) {
            self.next_header_offset = offset.saturating_add(padded(possible_data_bytes));
        } else if length < BLOCK_BYTES {
            if !is_zero(&block) || extensions.is_local || !self.input.is_known_whole() {
                return Err(self.cut());
            }
            self.notices.push(Notice::NoEndMarker);
            self.state = SyncState::Ended;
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

    /// Searches byte by byte for a sound header that has its magic, and makes that the next.
    fn find_any_header(&mut self) -> Result<(), Error> {
        const MAGIC: &[u8] = b"ustar";
        let (mut block, mut length) = self.read_block()?;
        while length == BLOCK_BYTES
            && !(block[field::MAGIC].starts_with(MAGIC) && TarHeader(&block).is_sound())
        {
            // Far enough to bring the next place that may be the magic into its field.
            let later = &block[field::MAGIC.start..];
            let may_be_magic =
                |&shift: &usize| later[shift..].iter().zip(MAGIC).all(|(byte, due)| byte == due);
            let shift = (1..later.len()).find(may_be_magic).unwrap_or(later.len());
            block.copy_within(shift.., 0);
            length = self.fill_block(&mut block, length - shift)?;
        }
        self.next_header_offset = self.input.offset() - length as u64;
        (self.state, self.pending_block) = (SyncState::Searching, (length == BLOCK_BYTES).then_some(block));
        Ok(())
    }

    /// A block and how much of it there was. The rest is zeros.
    fn read_block(&mut self) -> Result<(Block, usize), Error> {
        let mut block = [0; BLOCK_BYTES];
        self.fill_block(&mut block, 0).map(|length| (block, length))
    }

    /// Reads into `block` from `length` on, and returns how much of it is then filled.
    fn fill_block(&mut self, block: &mut Block, mut length: usize) -> Result<usize, Error> {
        self.input.take((BLOCK_BYTES - length) as u64, |bytes| {
            block[length..][..bytes.len()].copy_from_slice(bytes);
            length += bytes.len();
        })?;
        Ok(length)
    }

    pub(super) fn read_whole_block(&mut self) -> Result<Block, Error> {
        match self.read_block()? {
            (block, BLOCK_BYTES) => Ok(block),
            _ => Err(self.cut()),
        }
    }

    /// Reads all that follows the block of zeros at `offset`.
    fn read_tail(&mut self, offset: u64) -> Result<(), Error> {
        let mut tail = TarTail::new(offset);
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
        self.state = SyncState::Ended;
        let notice = tail.verdict().map_err(|defect| self.damaged(defect, offset))?;
        self.ends_with_last_record = tail.is_last_record() && !self.input.has_trailing_data();
        self.notices.extend(notice.or(self.input.has_trailing_data().then_some(Notice::TrailingData)));
        Ok(())
    }
}
