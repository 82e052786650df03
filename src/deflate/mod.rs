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

use self::block::Body;
pub use self::level::Level;
use self::level::Method;
use self::plan::{Care, Plan};
use self::polish::Polisher;
use self::split::Splitter;
use crate::bits::BitWriter;
use crate::lz77::lanes::{LaneParser, RunParser};
use crate::lz77::lazy::LazyParser;
use crate::lz77::optimal::{DeepParser, QuickParser};
use crate::lz77::token::Tokens;
use crate::lz77::{Parser, Piece};
pub use crate::symbols::WINDOW_BYTES;

/// Parsers that price their tokens revise the prices, and blocks may end, after each piece.
const PIECE_BYTES: usize = 8 * 1024;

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
    Lanes(Box<dyn RunParser + Send + Sync>),
    OnePass(Box<dyn Parser + Send + Sync>),
    Polished(Box<Polisher>),
}

pub struct Deflater {
    level: Level,
    engine: Engine,
    tokens: Tokens,
    blocks: Vec<Piece>,
    splitter: Splitter,
    largest_segment_bytes: usize,
}

impl Deflater {
    pub fn new(level: Level) -> Self {
        let engine = match level.method() {
            Method::Store => Engine::Store,
            Method::OneWay => Engine::Lanes(Box::new(LaneParser::<1>::new())),
            Method::TwoWays => Engine::Lanes(Box::new(LaneParser::<2>::new())),
            Method::Lazy(effort) => Engine::OnePass(Box::new(LazyParser::new(effort))),
            Method::Optimal(effort) => Engine::OnePass(Box::new(QuickParser::new(effort))),
            Method::Polished(effort, polish) => {
                Engine::Polished(Box::new(Polisher::new(DeepParser::new(effort), polish)))
            }
        };
        Self {
            level,
            engine,
            tokens: Tokens::default(),
            blocks: Vec::new(),
            splitter: Splitter::default(),
            largest_segment_bytes: 0,
        }
    }

    pub fn level(&self) -> Level {
        self.level
    }

    /// Whether it holds no more than a few MiB.
    pub fn is_small(&self) -> bool {
        !matches!(self.engine, Engine::Polished(_)) || self.largest_segment_bytes <= 128 * 1024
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
        self.largest_segment_bytes = self.largest_segment_bytes.max(segment.len());
        let start_bytes = output.len();
        let is_last = end == SegmentEnd::Last;
        let mut writer = BitWriter::new(output);
        if matches!(self.engine, Engine::Store)
            || (segment.is_empty() && !is_last)
            || noise::is_noise(data, history_bytes)
        {
            return store(segment, end, writer);
        }
        let care = if matches!(self.engine, Engine::Polished(_)) { Care::Thorough } else { Care::Quick };
        let (blocks, mut body) = self.make_blocks(data, history_bytes);
        let mut bytes = segment;
        for (index, block) in blocks.iter().enumerate() {
            let block_bytes = bytes.split_off(..block.byte_count).expect("blocks count the bytes");
            let plan = Plan::new(&block.histogram, care);
            let is_last_block = is_last && index + 1 == blocks.len();
            block::write(&plan, block_bytes, body.take(block.token_count), is_last_block, &mut writer);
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

    /// At least one block, and the tokens of all.
    fn make_blocks(&mut self, data: &[u8], start: usize) -> (&[Piece], Body<'_>) {
        self.tokens.truncate(0);
        self.blocks.clear();
        let mut parse = |parser: &mut dyn Parser| {
            parser.restart(data, start);
            let mut position = start;
            while position < data.len() || self.blocks.is_empty() {
                let piece =
                    parser.parse(data, position..data.len().min(position + PIECE_BYTES), &mut self.tokens);
                position += piece.byte_count;
                self.blocks.push(piece);
            }
        };
        let body = match &mut self.engine {
            Engine::Store => unreachable!("stored data has no tokens"),
            Engine::Lanes(parser) => Body::Runs(parser.parse(data, start, &mut self.blocks)),
            Engine::OnePass(parser) => {
                parse(&mut **parser);
                Body::Tokens(self.tokens.as_slice())
            }
            Engine::Polished(polisher) => {
                parse(polisher.parser());
                if start < data.len() {
                    polisher.polish(data, start, &mut self.tokens, &mut self.blocks);
                }
                return (&self.blocks, Body::Tokens(self.tokens.as_slice()));
            }
        };
        self.splitter.merge(&mut self.blocks, split::estimate_bits);
        (&self.blocks, body)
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
