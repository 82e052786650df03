//! The window of the page: the stretch of decompressed data that it shows token by token.
//!
//! By default a damaged stream shows the data just before its fault. That place is not known in advance, so the latest
//! tokens and bytes are always kept.

use std::collections::VecDeque;
use std::ops::Range;

use plica::ErrorKind;
use plica::inspect::{Fault, Token, TokenKind};
use serde::Serialize;

use crate::ui::json::base64;

pub const DEFAULT_BYTES: u64 = 64 << 10;
pub const MAX_BYTES: u64 = 1 << 20;
/// How many bytes are shown on either side of those that a match copies.
const CONTEXT_BYTES: u64 = 64;
/// How much data is kept from before the window. Its first token may start 64 KiB earlier, and in Deflate64 may copy
/// from 64 KiB before that.
const HISTORY_BYTES: u64 = (128 << 10) + 2 * CONTEXT_BYTES;

/// The window as the page's script reads it. Positions count bytes of decompressed data.
#[derive(Serialize)]
pub struct WindowObject {
    /// The data from `bytes_start` on, in Base64. It includes all that the window's matches copy.
    bytes: String,
    bytes_start: u64,
    end: u64,
    /// Why this stretch is shown: `wanted`, `before_fault` or `past_end`.
    reason: &'static str,
    start: u64,
    /// The tokens from `tokens_start` on, as a list of numbers that `Tag` explains.
    tokens: Vec<u64>,
    tokens_start: u64,
}

/// The kind of an item in the page's list of tokens. It is in the low two bits of the item's first number, and the
/// other bits hold the token's size in bits.
#[derive(Clone, Copy)]
enum Tag {
    Literal,
    /// Three numbers follow: the length, the distance, and the bits that the distance takes.
    Match,
    /// The length follows.
    Stored,
    /// This is no token, but a change of block. The block's index follows, and the bit at which the next token starts.
    Block,
}

/// A token that is kept because it may fall into the window.
struct KeptToken {
    /// The positions of the bytes that it gives.
    data: Range<u64>,
    offset_bits: u64,
    block_index: u64,
    distance_bytes: u32,
    size_bits: u32,
    distance_bits: u8,
    tag: Tag,
}

/// The collector of the window.
#[derive(Default)]
pub struct Detail {
    /// The block that the next token belongs to.
    pub block_index: u64,
    wanted: Range<u64>,
    /// Whether the user has chosen `wanted`. If not, a fault moves the window.
    is_chosen: bool,
    /// The wanted window, once the data has passed its end.
    captured: Option<WindowObject>,
    /// The latest tokens and bytes, enough for a window that ends with them.
    records: VecDeque<KeptToken>,
    bytes: Vec<u8>,
    /// How many bytes the stream has given so far.
    end_bytes: u64,
}

impl Detail {
    pub fn new(chosen: Option<Range<u64>>) -> Self {
        Self { is_chosen: chosen.is_some(), wanted: chosen.unwrap_or(0..DEFAULT_BYTES), ..Self::default() }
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
        while self.records.front().is_some_and(|record| record.data.end <= start) {
            self.records.pop_front();
        }
        self.bytes.extend_from_slice(token.bytes);
        self.end_bytes += token.bytes.len() as u64;
        self.records.push_back(KeptToken {
            data: token.position_bytes..self.end_bytes,
            offset_bits: token.offset_bits,
            block_index: self.block_index,
            distance_bytes,
            size_bits: token.size_bits,
            distance_bits,
            tag,
        });
        if self.end_bytes >= self.wanted.end && self.captured.is_none() {
            self.captured = Some(self.capture(self.wanted.clone(), "wanted"));
        }
    }

    /// Returns the window to show, now that the stream has ended.
    pub fn finish(mut self, fault: Option<&Fault>) -> WindowObject {
        // A fault in or after the trailer does not tell where the data went wrong, so it does not move the window.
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
    fn capture(&self, window: Range<u64>, reason: &'static str) -> WindowObject {
        let records = self.records.iter().filter(|record| record.data.end > window.start);
        let (mut tokens, mut block_index) = (Vec::new(), None);
        for record in records.clone() {
            if block_index.replace(record.block_index) != Some(record.block_index) {
                tokens.extend([Tag::Block as u64, record.block_index, record.offset_bits]);
            }
            tokens.push(u64::from(record.size_bits) << 2 | record.tag as u64);
            let length_bytes = record.data.end - record.data.start;
            match record.tag {
                Tag::Match => {
                    tokens.extend([length_bytes, record.distance_bytes.into(), record.distance_bits.into()])
                }
                Tag::Stored => tokens.push(length_bytes),
                Tag::Literal | Tag::Block => {}
            }
        }
        let sources = records.clone().map(|record| record.data.start - u64::from(record.distance_bytes));
        let bytes_start = sources.min().unwrap_or(window.start).saturating_sub(CONTEXT_BYTES);
        let bytes = base64(&self.bytes[self.bytes.len() - (self.end_bytes - bytes_start) as usize..]);
        let tokens_start = records.clone().next().map_or(window.start, |record| record.data.start);
        WindowObject {
            bytes,
            bytes_start,
            end: window.end,
            reason,
            start: window.start,
            tokens,
            tokens_start,
        }
    }
}
