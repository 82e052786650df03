//! The encoder, which compresses one segment at a time: it parses, splits into blocks, and writes those.
//!
//! A short segment that is flushed is a *message*. Entering the window into a new match finder would cost more than
//! parsing it. So at levels 1 to 9 messages go to the lazy parser, which can go on where it stopped.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::block::{self, BlockBody, FixedCodes};
use super::level::{Level, LevelParser};
use super::plan::{BlockPlan, Care};
use super::sampler::{MatchSampler, Part};
use super::split::{self, BlockSplitter};
use crate::bits::BitWriter;
use crate::huffman::symbols::WINDOW_BYTES;
use crate::lz77::histogram::TokenStats;
use crate::lz77::parse::lazy_parser::{LazyEffort, LazyParser};
use crate::lz77::parse::parser::Parser;
use crate::lz77::token::Tokens;

/// The largest message at the levels that use the lazy parser anyway.
const MAX_MESSAGE_BYTES: usize = 16 * 1024;
/// The largest message at the levels that have a faster or a more thorough parser to lose.
const MAX_STAND_IN_BYTES: usize = 4 * 1024;
/// The lazy parser's effort where it stands in for a faster parser, and for a more thorough one.
const LEAST_EFFORT: LazyEffort = LazyEffort { depth: 1, lazy_depth: 0, is_hurried: false };
const MOST_EFFORT: LazyEffort = LazyEffort { depth: 32, lazy_depth: 24, is_hurried: false };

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

/// Where a segment lies in its data, and how it ends.
#[derive(Clone, Copy)]
pub struct SegmentBounds {
    /// The bytes before the segment.
    pub history_bytes: usize,
    pub end: SegmentEnd,
    /// Whether the history is all the data of the deflater's last call. This changes only the speed.
    pub is_appended: bool,
}

/// An encoder of raw DEFLATE at one level. It keeps its match finder and buffers from one segment to the next.
pub struct Deflater {
    level: Level,
    max_distance: usize,
    parser: LevelParser,
    /// It is made when it is first needed.
    lazy_parser: Option<Box<LazyParser>>,
    /// If the latest segment is a message, the offset in its data at which the lazy parser's chains begin.
    message_origin: Option<usize>,
    sampler: MatchSampler,
    parts: Vec<Part>,
    tokens: Tokens,
    blocks: Vec<TokenStats>,
    splitter: BlockSplitter,
    fixed_codes: FixedCodes,
    largest_segment_bytes: usize,
}

impl Deflater {
    #[cfg(feature = "archive")]
    pub fn new(level: Level) -> Self {
        Self::with_window(level, WINDOW_BYTES)
    }

    /// Makes an encoder whose matches reach no further back than `max_distance`.
    pub fn with_window(level: Level, max_distance: usize) -> Self {
        Self {
            level,
            max_distance,
            parser: level.parser(max_distance),
            lazy_parser: None,
            message_origin: None,
            sampler: MatchSampler::new(level.strictness()),
            parts: Vec::new(),
            tokens: Tokens::default(),
            blocks: Vec::new(),
            splitter: BlockSplitter::default(),
            fixed_codes: FixedCodes::default(),
            largest_segment_bytes: 0,
        }
    }

    pub fn max_distance(&self) -> usize {
        self.max_distance
    }

    pub fn level(&self) -> Level {
        self.level
    }

    /// Whether it holds little enough memory to be kept for the next job.
    pub fn is_small(&self) -> bool {
        self.level.get() <= 10 || self.largest_segment_bytes <= 128 * 1024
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
        self.deflate(data, SegmentBounds { history_bytes, end, is_appended: false }, output);
    }

    /// Appends the compressed form of the segment that `bounds` marks in `data`, and ends it as they say.
    pub fn deflate(&mut self, data: &[u8], bounds: SegmentBounds, output: &mut Vec<u8>) {
        let (segment, end) = (&data[bounds.history_bytes..], bounds.end);
        debug_assert!(segment.len() <= self.level.segment_bytes());
        let is_message = end == SegmentEnd::Marked
            && bounds.history_bytes > 0
            && (1..=self.max_message_bytes()).contains(&segment.len());
        let kept_origin = self.message_origin.take().filter(|_| is_message && bounds.is_appended);
        let origin = kept_origin.unwrap_or(bounds.history_bytes.saturating_sub(WINDOW_BYTES));
        let (data, history_bytes) = (&data[origin..], bounds.history_bytes - origin);
        self.largest_segment_bytes = self.largest_segment_bytes.max(segment.len());
        let start_bytes = output.len();
        let is_last = end == SegmentEnd::Last;
        let mut writer = BitWriter::new(output);
        if matches!(self.parser, LevelParser::Store) || (segment.is_empty() && !is_last) {
            return store(segment, end, writer);
        }
        self.message_origin = is_message.then_some(origin);
        self.sampler.cut(data, history_bytes, &mut self.parts);
        for index in 0..self.parts.len() {
            let Part { range, is_literal_only, is_noise } = self.parts[index].clone();
            let is_last = is_last && range.end == data.len();
            if is_literal_only {
                self.write_literal_blocks(&data[range], is_noise, is_last, &mut writer);
            } else {
                // A message keeps the origin of its chains, and is always the only part.
                let origin = if index == 0 { 0 } else { range.start.saturating_sub(WINDOW_BYTES) };
                let (data, start) = (&data[origin..range.end], range.start - origin);
                self.write_parsed_blocks(data, start, kept_origin.is_some(), is_last, &mut writer);
            }
        }
        if end == SegmentEnd::Marked || (end == SegmentEnd::Aligned && writer.partial_bits() != 0) {
            block::write_stored(&[], false, &mut writer);
        }
        writer.finish();
        // Each block seemed the cheapest of its kind. But its counts may be a sample, and many blocks can add up to more.
        let marker_bits = if end == SegmentEnd::Marked { block::stored_bits(0, 0) } else { 0 };
        if output.len() - start_bytes > (block::stored_bits(segment.len(), 0) + marker_bits) / 8 {
            output.truncate(start_bytes);
            store(segment, end, BitWriter::new(output));
        }
    }

    /// Splits `bytes` into blocks of literals, and writes those.
    fn write_literal_blocks(
        &mut self,
        bytes: &[u8],
        is_noise: bool,
        is_last: bool,
        writer: &mut BitWriter<'_>,
    ) {
        self.blocks.clear();
        let counting = self.level.literal_counting();
        let pieces = bytes.chunks(self.level.literal_piece_bytes(is_noise));
        self.blocks.extend(pieces.map(|piece| TokenStats::of_literals(piece, counting)));
        self.splitter.merge(&mut self.blocks, split::estimate_bits);
        let body = BlockBody::Literals(bytes);
        write_blocks(&self.blocks, bytes, body, Care::Quick, is_last, &mut self.fixed_codes, writer);
    }

    /// Parses `data[start..]`, splits the tokens into blocks, and writes those. If `is_appended`, it is a message that
    /// goes on from the last one.
    fn write_parsed_blocks(
        &mut self,
        data: &[u8],
        start: usize,
        is_appended: bool,
        is_last: bool,
        writer: &mut BitWriter<'_>,
    ) {
        let (tokens, blocks, is_message) =
            (&mut self.tokens, &mut self.blocks, self.message_origin.is_some());
        tokens.truncate(0);
        blocks.clear();
        let effort = match self.parser {
            LevelParser::Lazy(effort) => effort,
            LevelParser::NearOptimal(_) => MOST_EFFORT,
            _ => LEAST_EFFORT,
        };
        let moves_boundaries = matches!(self.parser, LevelParser::NearOptimal(_));
        let (mut pairs, mut care) = (None, Care::Quick);
        match &mut self.parser {
            LevelParser::Fast(parser) if !is_message => pairs = Some(parser.parse(data, start, blocks)),
            LevelParser::NearOptimal(parser) if !is_message => {
                parser.restart(data, start);
                parser.parse(data, start, tokens, blocks);
            }
            LevelParser::Iterative(parser) => {
                parser.parse(data, start, tokens, blocks);
                care = parser.effort.care;
            }
            _ => {
                let parser = self
                    .lazy_parser
                    .get_or_insert_with(|| Box::new(LazyParser::new(effort, self.max_distance)));
                if is_message {
                    parser.start_message(data, start, is_appended)
                } else {
                    parser.restart(data, start)
                }
                parser.parse(data, start, tokens, blocks);
            }
        }
        // The iterative parser gives finished blocks. The others give pieces, which are now merged into blocks.
        if care == Care::Quick {
            self.splitter.merge(blocks, split::estimate_bits);
        }
        if moves_boundaries {
            split::move_boundaries(tokens.as_slice(), blocks, split::FIRST_STEP_TOKENS, split::estimate_bits);
        }

        let body = pairs.map_or(BlockBody::Tokens(tokens.as_slice()), BlockBody::Pairs);
        write_blocks(blocks, &data[start..], body, care, is_last, &mut self.fixed_codes, writer);
    }

    fn max_message_bytes(&self) -> usize {
        match self.parser {
            // The highest levels promise the smallest output, not speed.
            LevelParser::Store | LevelParser::Iterative(_) => 0,
            LevelParser::Fast(_) | LevelParser::NearOptimal(_) => MAX_STAND_IN_BYTES,
            LevelParser::Lazy(_) => MAX_MESSAGE_BYTES,
        }
    }
}

/// Plans and writes each of `blocks`. Together they have the tokens of `body`, which stand for `bytes`.
fn write_blocks(
    blocks: &[TokenStats],
    mut bytes: &[u8],
    mut body: BlockBody<'_>,
    care: Care,
    is_last: bool,
    fixed_codes: &mut FixedCodes,
    writer: &mut BitWriter<'_>,
) {
    for (index, block) in blocks.iter().enumerate() {
        let block_bytes = bytes.split_off(..block.byte_count).expect("blocks count the bytes");
        let (plan, block_body) = (BlockPlan::new(&block.histogram, care), body.take(block.token_count));
        let is_last_block = is_last && index + 1 == blocks.len();
        block::write(&plan, block_bytes, block_body, is_last_block, fixed_codes, writer);
    }
}

/// Writes a segment as stored blocks.
fn store(segment: &[u8], end: SegmentEnd, mut writer: BitWriter<'_>) {
    if !segment.is_empty() || end == SegmentEnd::Last {
        block::write_stored(segment, end == SegmentEnd::Last, &mut writer);
    }
    if end == SegmentEnd::Marked {
        block::write_stored(&[], false, &mut writer);
    }
    writer.finish();
}
