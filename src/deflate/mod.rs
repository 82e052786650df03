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

use self::block::{Body, FixedCodes};
pub use self::level::Level;
use self::level::Method;
use self::plan::{Care, Plan};
use self::polish::Polisher;
use self::split::Splitter;
use crate::bits::BitWriter;
use crate::lz77::lanes::{LaneParser, RunParser};
use crate::lz77::lazy::{self, LazyParser};
use crate::lz77::optimal::{DeepParser, QuickParser};
use crate::lz77::token::Tokens;
use crate::lz77::{Parser, Piece};
pub use crate::symbols::WINDOW_BYTES;

/// Parsers that price their tokens revise the prices, and blocks may end, after each piece.
const PIECE_BYTES: usize = 8 * 1024;
/// A flushed segment up to this size is a message. Entering the window into a new match finder would cost more
/// than parsing it, so messages go to the chain parser, which can go on where it stopped.
const MAX_MESSAGE_BYTES: usize = 16 * 1024;
/// The same for the levels that have a faster or a more thorough parser to lose.
const MAX_STAND_IN_BYTES: usize = 4 * 1024;
/// The chain parser's effort where it stands in for a faster parser, and for a more thorough one.
const LEAST_EFFORT: lazy::Effort = lazy::Effort { depth: 1, lazy_depth: 0 };
const MOST_EFFORT: lazy::Effort = lazy::Effort { depth: 32, lazy_depth: 24 };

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
pub struct Cut {
    /// The bytes before the segment.
    pub history_bytes: usize,
    pub end: SegmentEnd,
    /// Whether the history is all the data of the deflater's last call. This changes only the speed.
    pub is_appended: bool,
}

enum Engine {
    Store,
    Lanes(Box<dyn RunParser + Send + Sync>),
    /// The deflater's chain parser.
    Chains,
    Optimal(Box<QuickParser>),
    Polished(Box<Polisher>),
}

pub struct Deflater {
    level: Level,
    max_distance: usize,
    engine: Engine,
    /// Made when it is first needed.
    chain_parser: Option<Box<LazyParser>>,
    chain_effort: lazy::Effort,
    /// After a message, where the part of its data begins that the chain parser has.
    message_origin: Option<usize>,
    tokens: Tokens,
    blocks: Vec<Piece>,
    splitter: Splitter,
    fixed_codes: FixedCodes,
    largest_segment_bytes: usize,
}

impl Deflater {
    #[cfg(feature = "archive")]
    pub fn new(level: Level) -> Self {
        Self::with_window(level, WINDOW_BYTES)
    }

    /// No match reaches further back than `max_distance`.
    pub fn with_window(level: Level, max_distance: usize) -> Self {
        let (engine, chain_effort) = match level.method() {
            Method::Store => (Engine::Store, LEAST_EFFORT),
            Method::OneWay | Method::TwoWays if max_distance < WINDOW_BYTES => (Engine::Chains, LEAST_EFFORT),
            Method::OneWay => (Engine::Lanes(Box::new(LaneParser::<1>::new())), LEAST_EFFORT),
            Method::TwoWays => (Engine::Lanes(Box::new(LaneParser::<2>::new())), LEAST_EFFORT),
            Method::Lazy(effort) => (Engine::Chains, effort),
            Method::Optimal(effort) => {
                (Engine::Optimal(Box::new(QuickParser::new(effort, max_distance))), MOST_EFFORT)
            }
            Method::Polished(effort, polish) => (
                Engine::Polished(Box::new(Polisher::new(DeepParser::new(effort, max_distance), polish))),
                MOST_EFFORT,
            ),
        };
        Self {
            level,
            max_distance,
            engine,
            chain_parser: None,
            chain_effort,
            message_origin: None,
            tokens: Tokens::default(),
            blocks: Vec::new(),
            splitter: Splitter::default(),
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
        self.deflate_cut(data, Cut { history_bytes, end, is_appended: false }, output);
    }

    pub fn deflate_cut(&mut self, data: &[u8], cut: Cut, output: &mut Vec<u8>) {
        let (segment, end) = (&data[cut.history_bytes..], cut.end);
        debug_assert!(segment.len() <= self.level.segment_bytes());
        let is_message = end == SegmentEnd::Marked
            && cut.history_bytes > 0
            && (1..=self.max_message_bytes()).contains(&segment.len());
        let kept_origin = self.message_origin.take().filter(|_| is_message && cut.is_appended);
        let origin = kept_origin.unwrap_or(cut.history_bytes.saturating_sub(WINDOW_BYTES));
        let (data, history_bytes) = (&data[origin..], cut.history_bytes - origin);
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
        let mut fixed_codes = core::mem::take(&mut self.fixed_codes);
        let (blocks, mut body) = if is_message {
            self.message_origin = Some(origin);
            self.make_message_blocks(data, history_bytes, kept_origin.is_some())
        } else {
            self.make_blocks(data, history_bytes)
        };
        let mut bytes = segment;
        for (index, block) in blocks.iter().enumerate() {
            let block_bytes = bytes.split_off(..block.byte_count).expect("blocks count the bytes");
            let plan = Plan::new(&block.histogram, care);
            let is_last_block = is_last && index + 1 == blocks.len();
            block::write(
                &plan,
                block_bytes,
                body.take(block.token_count),
                is_last_block,
                &mut fixed_codes,
                &mut writer,
            );
        }
        self.fixed_codes = fixed_codes;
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

    fn max_message_bytes(&self) -> usize {
        match self.engine {
            // The highest levels promise the smallest output, not speed.
            Engine::Store | Engine::Polished(_) => 0,
            Engine::Lanes(_) | Engine::Optimal(_) => MAX_STAND_IN_BYTES,
            Engine::Chains => MAX_MESSAGE_BYTES,
        }
    }

    /// At least one block, and the tokens of all.
    fn make_blocks(&mut self, data: &[u8], start: usize) -> (&[Piece], Body<'_>) {
        self.tokens.truncate(0);
        self.blocks.clear();
        let mut parse = |parser: &mut dyn Parser| {
            parser.restart(data, start);
            parse_pieces(parser, data, start, &mut self.tokens, &mut self.blocks);
        };
        let body = match &mut self.engine {
            Engine::Store => unreachable!("stored data has no tokens"),
            Engine::Lanes(parser) => Body::Runs(parser.parse(data, start, &mut self.blocks)),
            Engine::Chains => {
                parse(chain_parser(&mut self.chain_parser, self.chain_effort, self.max_distance));
                Body::Tokens(self.tokens.as_slice())
            }
            Engine::Optimal(parser) => {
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

    fn make_message_blocks(&mut self, data: &[u8], start: usize, is_appended: bool) -> (&[Piece], Body<'_>) {
        self.tokens.truncate(0);
        self.blocks.clear();
        let parser = chain_parser(&mut self.chain_parser, self.chain_effort, self.max_distance);
        parser.start_message(data, start, is_appended);
        parse_pieces(parser, data, start, &mut self.tokens, &mut self.blocks);
        self.splitter.merge(&mut self.blocks, split::estimate_bits);
        (&self.blocks, Body::Tokens(self.tokens.as_slice()))
    }
}

fn chain_parser(
    slot: &mut Option<Box<LazyParser>>,
    effort: lazy::Effort,
    max_distance: usize,
) -> &mut LazyParser {
    slot.get_or_insert_with(|| Box::new(LazyParser::new(effort, max_distance)))
}

fn parse_pieces(
    parser: &mut dyn Parser,
    data: &[u8],
    start: usize,
    tokens: &mut Tokens,
    pieces: &mut Vec<Piece>,
) {
    let mut position = start;
    while position < data.len() || pieces.is_empty() {
        let piece = parser.parse(data, position..data.len().min(position + PIECE_BYTES), tokens);
        position += piece.byte_count;
        pieces.push(piece);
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
