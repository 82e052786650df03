//! The DEFLATE encoder.
//!
//! Input is cut into segments. A segment's output is whole bytes, and depends only on the segment and the
//! window before it; so one call, a stream and any number of threads all write the same bytes.

mod block;
mod code_lengths;
mod level;
mod split;

use alloc::vec::Vec;

pub use self::level::Level;
use self::level::Method;
use self::split::{Piece, Splitter};
use crate::bits::BitWriter;
use crate::huffman::Limiting;
use crate::lz77::lazy::LazyParser;
use crate::lz77::token::Tokens;
pub use crate::symbols::WINDOW_BYTES;

/// How a segment's output reaches a byte boundary.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SegmentEnd {
    /// By an empty stored block, if it needs one.
    Aligned,
    /// Always by an empty stored block: the marker of a flush.
    Marked,
    /// By padding after the final block.
    Last,
}

enum Parser {
    None,
    Lazy(LazyParser),
}

pub struct Deflater {
    level: Level,
    parser: Parser,
    tokens: Tokens,
    splitter: Splitter,
}

impl Deflater {
    pub fn new(level: Level) -> Self {
        let parser = match level.method() {
            Method::Store => Parser::None,
            Method::Lazy(effort) => Parser::Lazy(LazyParser::new(effort)),
        };
        Self { level, parser, tokens: Tokens::default(), splitter: Splitter::default() }
    }

    pub fn level(&self) -> Level {
        self.level
    }

    /// Appends the compressed form of `data[history_bytes..]`, at most one segment, to `output`.
    pub fn deflate_segment(
        &mut self,
        data: &[u8],
        history_bytes: usize,
        is_last: bool,
        output: &mut Vec<u8>,
    ) {
        let end = if is_last { SegmentEnd::Last } else { SegmentEnd::Aligned };
        self.deflate_ending(data, history_bytes, end, output);
    }

    pub fn deflate_ending(
        &mut self,
        data: &[u8],
        history_bytes: usize,
        end: SegmentEnd,
        output: &mut Vec<u8>,
    ) {
        let segment = &data[history_bytes..];
        debug_assert!(history_bytes <= WINDOW_BYTES && segment.len() <= self.level.segment_bytes());
        let start_bytes = output.len();
        let is_last = end == SegmentEnd::Last;
        let mut writer = BitWriter::new(output);
        if matches!(self.parser, Parser::None) || (segment.is_empty() && !is_last) {
            store(segment, end, writer);
            return;
        }
        self.parse(data, history_bytes);
        let (mut bytes, mut tokens) = (segment, self.tokens.as_slice());
        for block in self.splitter.blocks() {
            let (block_bytes, block_tokens);
            (block_bytes, bytes) = bytes.split_at(block.byte_count);
            (block_tokens, tokens) = tokens.split_at(block.token_count);
            let plan = block::Plan::new(&block.histogram, Limiting::Quick);
            plan.write(block_bytes, block_tokens, is_last && bytes.is_empty(), &mut writer);
        }
        if end == SegmentEnd::Marked || (end == SegmentEnd::Aligned && writer.partial_bits() != 0) {
            block::write_stored(&[], false, &mut writer);
        }
        writer.finish();
        // Each block is the cheapest of its kind, but many blocks and a marker can still add up to more.
        if end != SegmentEnd::Marked && output.len() - start_bytes > block::stored_bits(segment.len(), 0) / 8
        {
            output.truncate(start_bytes);
            store(segment, end, BitWriter::new(output));
        }
    }

    /// Fills the tokens and the splitter; there is at least one piece.
    fn parse(&mut self, data: &[u8], start: usize) {
        self.tokens.truncate(0);
        self.splitter.clear();
        let Parser::Lazy(parser) = &mut self.parser else { return };
        parser.restart(data, start);
        let mut position = start;
        loop {
            let (first_token, piece) =
                (self.tokens.len(), position..data.len().min(position + self.level.piece_bytes()));
            let (end, histogram) = parser.parse(data, piece, &mut self.tokens);
            self.splitter.push(Piece {
                byte_count: end - position,
                token_count: self.tokens.len() - first_token,
                histogram,
            });
            position = end;
            if position == data.len() {
                break;
            }
        }
        self.splitter.merge();
    }
}

fn store(segment: &[u8], end: SegmentEnd, mut writer: BitWriter<'_>) {
    if !segment.is_empty() || end == SegmentEnd::Last {
        block::write_stored(segment, end == SegmentEnd::Last, &mut writer);
    }
    if end == SegmentEnd::Marked {
        block::write_stored(&[], false, &mut writer);
    }
    writer.finish();
}
