//! The DEFLATE encoder.
//!
//! Input is cut into segments. A segment's output is whole bytes, and depends only on the segment and the
//! window before it; so one call, a stream and any number of threads all write the same bytes.

mod block;
mod code_lengths;
mod level;
mod noise;
mod plan;
mod polish;
mod split;

use alloc::boxed::Box;
use alloc::vec::Vec;

pub use self::level::Level;
use self::level::Method;
use self::plan::{Care, Plan};
use self::polish::Polisher;
use self::split::Splitter;
use crate::bits::BitWriter;
use crate::lz77::fast::{DenseParser, SparseParser};
use crate::lz77::lazy::LazyParser;
use crate::lz77::optimal::{DeepParser, QuickParser};
use crate::lz77::token::Tokens;
use crate::lz77::{Parser, Piece};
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

enum Engine {
    Store,
    OnePass(Box<dyn Parser + Send + Sync>),
    Polished(Box<Polisher>),
}

pub struct Deflater {
    level: Level,
    engine: Engine,
    tokens: Tokens,
    blocks: Vec<Piece>,
    splitter: Splitter,
}

impl Deflater {
    pub fn new(level: Level) -> Self {
        let engine = match level.method() {
            Method::Store => Engine::Store,
            Method::Sparse => Engine::OnePass(Box::new(SparseParser::new())),
            Method::Dense => Engine::OnePass(Box::new(DenseParser::new())),
            Method::Lazy(effort) => Engine::OnePass(Box::new(LazyParser::new(effort))),
            Method::Optimal(effort) => Engine::OnePass(Box::new(QuickParser::new(effort))),
            Method::Polished(effort, polish) => {
                Engine::Polished(Box::new(Polisher::new(DeepParser::new(effort), polish)))
            }
        };
        Self { level, engine, tokens: Tokens::default(), blocks: Vec::new(), splitter: Splitter::default() }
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
        if matches!(self.engine, Engine::Store)
            || (segment.is_empty() && !is_last)
            || noise::is_noise(data, history_bytes)
        {
            return store(segment, end, writer);
        }
        self.make_blocks(data, history_bytes);
        let care = if matches!(self.engine, Engine::Polished(_)) { Care::Thorough } else { Care::Quick };
        let (mut bytes, mut tokens) = (segment, self.tokens.as_slice());
        for block in &self.blocks {
            let (block_bytes, block_tokens);
            (block_bytes, bytes) = bytes.split_at(block.byte_count);
            (block_tokens, tokens) = tokens.split_at(block.token_count);
            let plan = Plan::new(&block.histogram, care);
            block::write(&plan, block_bytes, block_tokens, is_last && bytes.is_empty(), &mut writer);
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

    /// Fills the tokens and the blocks; there is at least one block.
    fn make_blocks(&mut self, data: &[u8], start: usize) {
        self.tokens.truncate(0);
        self.blocks.clear();
        let parser: &mut dyn Parser = match &mut self.engine {
            Engine::Store => return,
            Engine::OnePass(parser) => &mut **parser,
            Engine::Polished(polisher) => polisher.parser(),
        };
        parser.restart(data, start);
        let mut position = start;
        while position < data.len() || self.blocks.is_empty() {
            let range = position..data.len().min(position + self.level.piece_bytes());
            let piece = parser.parse(data, range, &mut self.tokens);
            position += piece.byte_count;
            self.blocks.push(piece);
        }
        match &mut self.engine {
            Engine::Polished(polisher) if start < data.len() => {
                polisher.polish(data, start, &mut self.tokens, &mut self.blocks)
            }
            _ => self.splitter.merge(&mut self.blocks, split::estimate_bits),
        }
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
