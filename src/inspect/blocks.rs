//! Stepping through the DEFLATE blocks of one member, and counting what each bit was for.

use super::codes::{Codes, Run};
use super::event::{Block, BlockType, Costs, Event, Token, TokenKind};
use super::fault::Fault;
use super::walker::{Abort, Walker};
use crate::huffman::symbols::BLOCK_TYPE_BITS;
use crate::inflate::{Item, Output};
use crate::wrapper::{Checksum, Format};

/// The most that one token gives: the longest match of Deflate64, which is longer than any stored block.
const MAX_TOKEN_BYTES: usize = 65_538;

impl Walker<'_> {
    /// Walks the blocks of a member, and leaves the source at the start of a byte. `self.checksum` is then the
    /// one that `format` takes of the data.
    pub fn walk_blocks(&mut self, format: Format) -> Result<(), Abort> {
        self.inflater.restart(0);
        (self.filled, self.summed, self.checksum) = (0, 0, Checksum::new(format));
        loop {
            let mut block = self.start_block()?;
            let result = self.walk_block(&mut block);
            if let Err(Abort::Io(error)) = result {
                return Err(error.into());
            }
            self.summary.costs += block.costs;
            (self.watch)(Event::BlockEnd(&block))?;
            result?;
            if block.is_final {
                self.checksum.update(&self.window[self.summed..self.filled]);
                return Ok(());
            }
        }
    }

    fn start_block(&mut self) -> Result<Block, Abort> {
        self.source.look_ahead()?;
        let (offset_bits, is_final) = (self.source.offset_bits(), self.source.reader().peek() & 1 == 1);
        let size_bits = self.step(Item::BlockType)?;
        let block = Block {
            index: self.summary.block_count,
            block_type: match self.inflater.next_item() {
                Some(Item::StoredLength) => BlockType::Stored,
                Some(Item::CodeLengths) => BlockType::Dynamic,
                _ => BlockType::Fixed,
            },
            is_final,
            is_complete: false,
            offset_bits,
            position_bytes: self.summary.costs.data_bytes(),
            costs: Costs {
                header_bits: BLOCK_TYPE_BITS.into(),
                padding_bits: (size_bits - BLOCK_TYPE_BITS).into(),
                ..Costs::default()
            },
        };
        self.summary.block_count += 1;
        (self.watch)(Event::BlockStart(&block))?;
        Ok(block)
    }

    fn walk_block(&mut self, block: &mut Block) -> Result<(), Abort> {
        if block.block_type == BlockType::Fixed {
            (self.watch)(Event::Codes(&Codes::fixed()))?;
        }
        while let Some(item) = self.inflater.next_item() {
            self.source.look_ahead()?;
            match item {
                Item::Token | Item::StoredBytes => self.walk_token(item, block)?,
                Item::CodeLengths => self.walk_codes(block)?,
                Item::BlockType | Item::StoredLength => {
                    block.costs.header_bits += u64::from(self.step(item)?)
                }
            }
        }
        if block.is_final {
            let padding_bits = self.source.used_bits.wrapping_neg() % 8;
            self.source.used_bits += padding_bits;
            block.costs.padding_bits += padding_bits as u64;
        }
        block.is_complete = true;
        Ok(())
    }

    /// Decodes an item that has no parts to show, and returns its size in bits.
    #[inline(always)]
    fn step(&mut self, item: Item) -> Result<u32, Fault> {
        let (mut reader, mut output) = (self.source.reader(), Output::new(&mut self.window, self.filled));
        if let Err(kind) = self.inflater.decode_item(&mut reader, &mut output, |_, _, _| {}) {
            return Err(self.fault_in(item, kind));
        }
        let size_bits = reader.position_bits() as usize - self.source.used_bits;
        self.source.used_bits += size_bits;
        self.filled = output.filled;
        Ok(size_bits as u32)
    }

    fn walk_codes(&mut self, block: &mut Block) -> Result<(), Abort> {
        let (mut reader, codes) = (self.source.reader(), &mut self.codes);
        codes.runs.clear();
        let note_run = |bit, count, length_bits| {
            let (offset_bits, first_index) = (self.source.base_bits() + bit, codes.listed_count());
            codes.runs.push(Run { offset_bits, first_index, count, length_bits });
        };
        let result = self.inflater.decode_item(&mut reader, &mut Output::new(&mut [], 0), note_run);
        let size_bits = reader.position_bits() as usize - self.source.used_bits;
        self.source.used_bits += size_bits;
        block.costs.header_bits += size_bits as u64;
        if let Some((counts, precode_lengths)) = self.inflater.declared_codes() {
            [codes.litlen_count, codes.distance_count, codes.precode_count] = counts;
            codes.precode_lengths = precode_lengths;
            (self.watch)(Event::Codes(codes))?;
        }
        result.map_err(|kind| self.fault_in(Item::CodeLengths, kind).into())
    }

    fn walk_token(&mut self, item: Item, block: &mut Block) -> Result<(), Abort> {
        if self.window.len() - self.filled < MAX_TOKEN_BYTES {
            self.slide_window();
        }
        let (offset_bits, start_bits, start) =
            (self.source.offset_bits(), self.source.used_bits, self.filled);
        let size_bits = self.step(item)?;
        let (bytes, costs) = (&self.window[start..self.filled], &mut block.costs);
        let position_bytes = block.position_bytes + costs.data_bytes();
        let kind = if bytes.is_empty() {
            costs.end_bits += u64::from(size_bits);
            TokenKind::End
        } else if item == Item::StoredBytes || bytes.len() == 1 {
            costs.literal_bits += u64::from(size_bits);
            costs.literal_bytes += bytes.len() as u64;
            if item == Item::Token { TokenKind::Literal } else { TokenKind::Stored }
        } else {
            let mut reader = self.source.reader();
            reader.seek(start_bits);
            let length = self.inflater.explain_length(&mut reader).expect("the decoder took this length");
            let distance =
                self.inflater.explain_distance(&mut reader).expect("the decoder took this distance");
            costs.length_bits += u64::from(length.size_bits());
            costs.distance_bits += u64::from(distance.size_bits());
            costs.match_bytes += bytes.len() as u64;
            costs.match_count += 1;
            costs.max_distance_bytes = costs.max_distance_bytes.max(distance.value);
            TokenKind::Match { length, distance }
        };
        Ok((self.watch)(Event::Token(Token { kind, offset_bits, size_bits, position_bytes, bytes }))?)
    }

    fn slide_window(&mut self) {
        self.checksum.update(&self.window[self.summed..self.filled]);
        let kept_bytes = self.inflater.dialect().window_bytes();
        self.window.copy_within(self.filled - kept_bytes..self.filled, 0);
        (self.filled, self.summed) = (kept_bytes, kept_bytes);
    }
}
