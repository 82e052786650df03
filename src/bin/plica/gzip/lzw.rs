//! The `.Z` format of compress, as spec/compress.md describes it.

use std::io::{self, BufRead, Write};

use super::decode::Ending;
use super::source::{Source, damaged, unsupported};

pub const MAGIC: [u8; 2] = [0x1f, 0x9d];
const HEADER_BYTES: usize = 3;
const WIDTH_MASK: u8 = 0x1f;
const RESERVED_FLAGS: u8 = 0x60;
const HAS_CLEAR_CODE: u8 = 0x80;
const MIN_CODE_BITS: usize = 9;
const MAX_CODE_BITS: usize = 16;
const CLEAR_CODE: usize = 256;
/// Strings are stored and copied in pieces of this size.
const PIECE_BYTES: usize = 8;
const FLUSH_BYTES: usize = 128 << 10;

/// Decodes to the end of the input, since nothing else ends the stream.
pub fn decode(source: &mut Source<'_>, output: &mut impl Write) -> io::Result<Ending> {
    let flags = source.require(HEADER_BYTES)?[2];
    source.consume(HEADER_BYTES);
    let max_code_bits = usize::from(flags & WIDTH_MASK);
    if max_code_bits > MAX_CODE_BITS {
        return Err(unsupported(format!(
            "has codes of {max_code_bits} bits, and compress's have at most 16"
        )));
    }
    let mut decoder = Decoder::new(max_code_bits, flags & HAS_CLEAR_CODE != 0);
    loop {
        // Eight codes make a group, which has as many bytes as a code has bits.
        let bytes = source.peek(decoder.code_bits)?;
        let group_bytes = bytes.len().min(decoder.code_bits);
        let is_sound = decoder.decode_group(load(bytes), group_bytes * 8);
        if decoder.filled >= FLUSH_BYTES || group_bytes == 0 || !is_sound {
            output.write_all(&decoder.text[..std::mem::take(&mut decoder.filled)])?;
        }
        if !is_sound {
            return Err(damaged(format!(
                "a code stands for no string (at byte {})",
                source.consumed_bytes()
            )));
        } else if group_bytes == 0 {
            return Ok(if flags & RESERVED_FLAGS == 0 { Ending::Clean } else { Ending::UnknownLzwFlags });
        }
        source.consume(group_bytes);
    }
}

fn load(bytes: &[u8]) -> u128 {
    match bytes.first_chunk() {
        Some(&chunk) => u128::from_le_bytes(chunk),
        None => bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte)),
    }
}

/// A string: that of `head`, which is whole pieces, and then the one to eight bytes of `tail`.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Entry {
    tail: u64,
    head: u16,
    /// Each entry adds one byte to an earlier one, so this is less than the number of codes.
    length: u16,
}

impl Entry {
    /// The string of `code`, which is this entry, and one byte more.
    fn extended(self, code: usize, byte: u8) -> Self {
        let length = self.length + 1;
        match usize::from(self.length) % PIECE_BYTES {
            0 => Self { tail: byte.into(), head: code as u16, length },
            used_bytes => Self { tail: self.tail | u64::from(byte) << (8 * used_bytes), length, ..self },
        }
    }
}

struct Decoder {
    table: Vec<Entry>,
    max_code_bits: usize,
    has_clear_code: bool,
    code_bits: usize,
    /// The last code, and the first byte of its string.
    previous: Option<(usize, u8)>,
    has_started: bool,
    /// Output that waits to be written, then room.
    text: Vec<u8>,
    filled: usize,
}

impl Decoder {
    fn new(max_code_bits: usize, has_clear_code: bool) -> Self {
        let literal = |code: usize| Entry { tail: code as u64, head: 0, length: 1 };
        Self {
            table: (0..CLEAR_CODE + usize::from(has_clear_code)).map(literal).collect(),
            max_code_bits,
            has_clear_code,
            code_bits: MIN_CODE_BITS,
            previous: None,
            has_started: false,
            text: Vec::new(),
            filled: 0,
        }
    }

    /// Returns whether every code was valid. When the width changes, the rest of the group is padding.
    fn decode_group(&mut self, mut bits: u128, mut bit_count: usize) -> bool {
        let code_bits = self.code_bits;
        // Even under a limit of nine bits, codes widen to ten once the table is full.
        let may_widen = code_bits < self.max_code_bits || code_bits == MIN_CODE_BITS;
        while bit_count >= code_bits {
            let code = bits as usize & ((1 << code_bits) - 1);
            (bits, bit_count) = (bits >> code_bits, bit_count - code_bits);
            if code == CLEAR_CODE && self.has_clear_code {
                self.table.truncate(CLEAR_CODE + 1);
                (self.code_bits, self.previous) = (MIN_CODE_BITS, None);
                return self.has_started;
            } else if !self.decode_code(code) {
                return false;
            } else if may_widen && self.table.len() >> code_bits != 0 {
                self.code_bits += 1;
                break;
            }
        }
        true
    }

    fn decode_code(&mut self, code: usize) -> bool {
        let growth = self.previous.filter(|_| self.table.len() >> self.max_code_bits == 0);
        let entry = match (self.table.get(code), growth) {
            (Some(&entry), _) => entry,
            // The entry about to be made, which begins as the previous string does.
            (None, Some((previous, first))) if code == self.table.len() => {
                self.table[previous].extended(previous, first)
            }
            _ => return false,
        };
        let first = self.spell(entry);
        if let Some((previous, _)) = growth {
            self.table.push(self.table[previous].extended(previous, first));
        }
        (self.previous, self.has_started) = (Some((code, first)), true);
        true
    }

    /// Appends the string, last piece first, and returns its first byte.
    fn spell(&mut self, mut entry: Entry) -> u8 {
        let (start, length) = (self.filled, usize::from(entry.length));
        self.filled += length;
        if self.text.len() < self.filled + PIECE_BYTES {
            self.text.resize(2 * (self.filled + PIECE_BYTES), 0);
        }
        let mut offset = (length - 1) / PIECE_BYTES * PIECE_BYTES;
        loop {
            self.text[start + offset..][..PIECE_BYTES].copy_from_slice(&entry.tail.to_le_bytes());
            if offset == 0 {
                return entry.tail as u8;
            }
            (entry, offset) = (self.table[usize::from(entry.head)], offset - PIECE_BYTES);
        }
    }
}
