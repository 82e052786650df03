//! The window of the data that the page shows token by token.

use std::collections::VecDeque;
use std::ops::Range;

use plica::ErrorKind;
use plica::inspect::{Fault, Token, TokenKind};
use serde_json::{Value, json};

use super::base64;

pub const DEFAULT_BYTES: u64 = 64 << 10;
pub const MAX_BYTES: u64 = 1 << 20;
/// Bytes that are shown on either side of a match's source.
const CONTEXT_BYTES: u64 = 64;
/// Before a window lie the start of its first token and that token's source, each up to 64 KiB in Deflate64.
const HISTORY_BYTES: u64 = (128 << 10) + 2 * CONTEXT_BYTES;

/// What the first number of a token in the page says, in its low two bits. The others hold the token's size.
#[derive(Clone, Copy)]
enum Tag {
    Literal,
    /// Then the length, the distance, and the bits of the distance.
    Match,
    /// Then the length.
    Stored,
    /// No token: then the index of a block, and the bit at which the next token starts.
    Block,
}

#[derive(Clone, Copy)]
struct Record {
    position_bytes: u64,
    offset_bits: u64,
    block_index: u64,
    length_bytes: u32,
    distance_bytes: u32,
    size_bits: u32,
    distance_bits: u8,
    tag: Tag,
}

impl Record {
    fn end_bytes(&self) -> u64 {
        self.position_bytes + u64::from(self.length_bytes)
    }
}

pub struct Detail {
    pub block_index: u64,
    wanted: Range<u64>,
    is_chosen: bool,
    /// The wanted window, once the data has passed its end.
    captured: Option<Value>,
    /// The latest tokens and bytes, enough for a window that ends with them.
    records: VecDeque<Record>,
    bytes: Vec<u8>,
    end_bytes: u64,
}

impl Detail {
    pub fn new(chosen: Option<Range<u64>>) -> Self {
        Self {
            block_index: 0,
            is_chosen: chosen.is_some(),
            wanted: chosen.unwrap_or(0..DEFAULT_BYTES),
            captured: None,
            records: VecDeque::new(),
            bytes: Vec::new(),
            end_bytes: 0,
        }
    }

    fn length_bytes(&self) -> u64 {
        self.wanted.end - self.wanted.start
    }

    #[inline]
    pub fn see_token(&mut self, token: &Token<'_>) {
        let (tag, distance_bytes, distance_bits) = match token.kind {
            _ if self.is_chosen && self.captured.is_some() => return,
            TokenKind::Literal => (Tag::Literal, 0, 0),
            TokenKind::Match { distance, .. } => (Tag::Match, distance.value, distance.size_bits() as u8),
            TokenKind::Stored => (Tag::Stored, 0, 0),
            _ => return,
        };
        let kept_bytes = (self.length_bytes() + HISTORY_BYTES) as usize;
        if self.bytes.len() > 2 * kept_bytes {
            self.bytes.drain(..self.bytes.len() - kept_bytes);
        }
        let start = self.end_bytes.saturating_sub(self.length_bytes());
        while self.records.front().is_some_and(|record| record.end_bytes() <= start) {
            self.records.pop_front();
        }
        self.records.push_back(Record {
            position_bytes: token.position_bytes,
            offset_bits: token.offset_bits,
            block_index: self.block_index,
            length_bytes: token.bytes.len() as u32,
            distance_bytes,
            size_bits: token.size_bits,
            distance_bits,
            tag,
        });
        self.bytes.extend_from_slice(token.bytes);
        self.end_bytes += token.bytes.len() as u64;
        if self.end_bytes >= self.wanted.end && self.captured.is_none() {
            self.captured = Some(self.capture(self.wanted.clone(), "wanted"));
        }
    }

    pub fn into_json(mut self, fault: Option<&Fault>) -> Value {
        // These say nothing of where in the data something is wrong.
        let is_in_data = |fault: &Fault| {
            !matches!(fault.kind, ErrorKind::Checksum | ErrorKind::LengthMismatch | ErrorKind::TrailingData)
        };
        let last = self.end_bytes.saturating_sub(self.length_bytes())..self.end_bytes;
        match self.captured.take() {
            _ if !self.is_chosen && fault.is_some_and(is_in_data) => self.capture(last, "before_fault"),
            Some(window) => window,
            None if self.wanted.start >= self.end_bytes.max(1) => self.capture(last, "past_end"),
            None => self.capture(self.wanted.start..self.end_bytes, "wanted"),
        }
    }

    #[cold]
    fn capture(&self, window: Range<u64>, reason: &str) -> Value {
        let records = self.records.iter().filter(|record| record.end_bytes() > window.start);
        let (mut tokens, mut block_index) = (Vec::new(), None);
        for record in records.clone() {
            if block_index.replace(record.block_index) != Some(record.block_index) {
                tokens.extend([Tag::Block as u64, record.block_index, record.offset_bits]);
            }
            tokens.push(u64::from(record.size_bits) << 2 | record.tag as u64);
            let operands = [record.length_bytes, record.distance_bytes, record.distance_bits.into()];
            let count = match record.tag {
                Tag::Match => 3,
                Tag::Stored => 1,
                Tag::Literal | Tag::Block => 0,
            };
            tokens.extend(operands[..count].iter().map(|&operand| u64::from(operand)));
        }
        let sources = records.clone().map(|record| record.position_bytes - u64::from(record.distance_bytes));
        let bytes_start = sources.min().unwrap_or(window.start).saturating_sub(CONTEXT_BYTES);
        let bytes = &self.bytes[self.bytes.len() - (self.end_bytes - bytes_start) as usize..];
        json!({
            "start": window.start,
            "end": window.end,
            "reason": reason,
            "tokens_start": records.clone().next().map_or(window.start, |record| record.position_bytes),
            "tokens": tokens,
            "bytes_start": bytes_start,
            "bytes": base64(bytes),
        })
    }
}
