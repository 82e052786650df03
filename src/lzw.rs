//! Reading the `.Z` files of Unix `compress`, which hold LZW codes. Plica does not write them.
//!
//! ```
//! let packed = b"\x1f\x9d\x90\x61\xc4\x04\x04";
//! assert_eq!(std::io::read_to_string(plica::lzw::Decoder::new(&packed[..]))?, "abab");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! Each code stands for a string in a table, and adds one string to it. Eight codes make a *group*, which has as many
//! bytes as a code has bits. `spec/compress.md` has the details.

use std::io::{self, BufRead, Read};

use crate::error::{Error, ErrorKind};
use crate::stream::copy_out::read_buffered;

/// The first two bytes of every `.Z` file.
pub const MAGIC: [u8; 2] = [0x1f, 0x9d];
const HEADER_BYTES: usize = 3;
const WIDTH_MASK: u8 = 0x1f;
const RESERVED_FLAGS: u8 = 0x60;
const HAS_CLEAR_CODE: u8 = 0x80;
const MIN_CODE_BITS: usize = 9;
const MAX_CODE_BITS: usize = 16;
const CLEAR_CODE: usize = 256;
/// Strings are stored and copied in words of this size.
const WORD_BYTES: usize = 8;
/// Decoding pauses once this much output waits.
const PAUSE_BYTES: usize = 128 << 10;

/// Reads a `.Z` file from `R`, and gives the original, in under 3 MiB of memory.
///
/// The format has no end marker and no checksum. So it reads `R` to its end, and a file that was cut short gives no
/// error. A defect comes after all the bytes before it, as an [`io::Error`] that holds an [`Error`] of the kind
/// [`NotLzw`](ErrorKind::NotLzw), [`LzwCodesTooWide`](ErrorKind::LzwCodesTooWide),
/// [`InvalidLzwCode`](ErrorKind::InvalidLzwCode), or for a cut header [`Truncated`](ErrorKind::Truncated). The offset of
/// an invalid code is that of its group. An error from `R` loses nothing: the call may be repeated.
#[doc(alias("uncompress", "zcat", "unlzw"))]
pub struct Decoder<R> {
    inner: R,
    /// The header or the group that is being gathered, from the lowest bit, with its size so far and its offset.
    group: u128,
    group_bytes: usize,
    offset: u64,
    table: LzwTable,
    delivered: usize,
    /// How the stream ended. It is reported once the output has been delivered.
    outcome: Option<Result<(), Error>>,
}

impl<R: BufRead> Decoder<R> {
    /// Starts at the header.
    pub fn new(inner: R) -> Self {
        let table = LzwTable::default();
        Self { inner, group: 0, group_bytes: 0, offset: 0, table, delivered: 0, outcome: None }
    }

    /// Whether the header, once it has been read, sets a reserved flag. gzip decodes such a file, with a warning.
    pub fn has_reserved_flags(&self) -> bool {
        self.table.flags & RESERVED_FLAGS != 0
    }

    /// Decodes what `inner` has at hand, or as much of it as fills the output.
    fn decode(&mut self) -> io::Result<()> {
        let input = self.inner.fill_buf()?;
        let mut rest = input;
        while self.outcome.is_none() && self.table.filled < PAUSE_BYTES {
            let due_bytes = if self.offset == 0 { HEADER_BYTES } else { self.table.code_bits };
            let count = rest.len().min(due_bytes - self.group_bytes);
            // Bytes beyond the group are loaded too, and never looked at.
            self.group |= load(rest) << (8 * self.group_bytes);
            (self.group_bytes, rest) = (self.group_bytes + count, &rest[count..]);
            if self.group_bytes < due_bytes && !input.is_empty() {
                break;
            }
            let result = if self.offset == 0 {
                self.table.start(&self.group.to_le_bytes()[..self.group_bytes])
            } else if self.table.decode_group(self.group, 8 * self.group_bytes) {
                Ok(())
            } else {
                Err(Error::new(ErrorKind::InvalidLzwCode, self.offset))
            };
            self.outcome = (result.is_err() || input.is_empty()).then_some(result);
            (self.offset, self.group, self.group_bytes) = (self.offset + due_bytes as u64, 0, 0);
        }
        let used_bytes = input.len() - rest.len();
        self.inner.consume(used_bytes);
        Ok(())
    }
}

impl<R: BufRead> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.delivered == self.table.filled && self.outcome.clone().transpose()?.is_none() {
            (self.delivered, self.table.filled) = (0, 0);
            self.decode()?;
        }
        Ok(&self.table.text[self.delivered..self.table.filled])
    }

    fn consume(&mut self, amount: usize) {
        self.delivered = self.table.filled.min(self.delivered.saturating_add(amount));
    }
}

impl<R: BufRead> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

debug_summary!(Decoder<R: Debug>, |decoder| inner: decoder.inner);

/// The first 16 bytes as one little-endian number, with zeros for those that are missing.
#[inline]
fn load(bytes: &[u8]) -> u128 {
    match bytes.first_chunk() {
        Some(&chunk) => u128::from_le_bytes(chunk),
        None => bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte)),
    }
}

/// An entry of the table. Its string is that of the code `head`, which is whole words, and then the one to eight
/// bytes of `tail`. So a string is copied a word at a time, and not a byte at a time.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct LzwString {
    tail: u64,
    head: u16,
    /// Each entry adds one byte to an earlier one, so this is less than the number of codes.
    length: u16,
}

impl LzwString {
    /// The string of `code`, which is this entry, and one byte more.
    fn extended(self, code: usize, byte: u8) -> Self {
        let length = self.length + 1;
        match usize::from(self.length) % WORD_BYTES {
            0 => Self { tail: byte.into(), head: code as u16, length },
            used_bytes => Self { tail: self.tail | u64::from(byte) << (8 * used_bytes), length, ..self },
        }
    }
}

/// The strings that the codes stand for, and the output that they have been copied to.
#[derive(Default)]
struct LzwTable {
    strings: Vec<LzwString>,
    /// The third byte of the header.
    flags: u8,
    code_bits: usize,
    /// The last code, and the first byte of its string.
    previous: Option<(usize, u8)>,
    has_started: bool,
    /// The output up to `filled`, and then room.
    text: Vec<u8>,
    filled: usize,
}

impl LzwTable {
    /// Checks the header, or as much of it as there is, and enters the strings of one byte.
    fn start(&mut self, header: &[u8]) -> Result<(), Error> {
        if header.iter().zip(MAGIC).any(|(&byte, due)| byte != due) {
            return Err(Error::new(ErrorKind::NotLzw, 0));
        }
        self.flags = *header.get(MAGIC.len()).ok_or(Error::new(ErrorKind::Truncated, header.len() as u64))?;
        if self.max_code_bits() > MAX_CODE_BITS {
            return Err(Error::new(ErrorKind::LzwCodesTooWide, 2).with_detail(self.max_code_bits() as u32));
        }
        let literal = |code: usize| LzwString { tail: code as u64, head: 0, length: 1 };
        self.strings = (0..CLEAR_CODE + usize::from(self.flags & HAS_CLEAR_CODE != 0)).map(literal).collect();
        self.code_bits = MIN_CODE_BITS;
        Ok(())
    }

    fn max_code_bits(&self) -> usize {
        usize::from(self.flags & WIDTH_MASK)
    }

    /// Decodes the codes of a group, and returns whether all were valid. When the width changes, the rest of the
    /// group is padding.
    fn decode_group(&mut self, mut bits: u128, mut bit_count: usize) -> bool {
        let code_bits = self.code_bits;
        // Even under a limit of nine bits, codes widen to ten once the table is full.
        let may_widen = code_bits < self.max_code_bits() || code_bits == MIN_CODE_BITS;
        while bit_count >= code_bits {
            let code = bits as usize & ((1 << code_bits) - 1);
            (bits, bit_count) = (bits >> code_bits, bit_count - code_bits);
            if code == CLEAR_CODE && self.flags & HAS_CLEAR_CODE != 0 {
                self.strings.truncate(CLEAR_CODE + 1);
                (self.code_bits, self.previous) = (MIN_CODE_BITS, None);
                return self.has_started;
            } else if !self.decode_code(code) {
                return false;
            } else if may_widen && self.strings.len() >> code_bits != 0 {
                self.code_bits += 1;
                break;
            }
        }
        true
    }

    /// Appends a code's string to the output, and adds the table's next entry. Returns false if there is no such
    /// string.
    fn decode_code(&mut self, code: usize) -> bool {
        let growth = self.previous.filter(|_| self.strings.len() >> self.max_code_bits() == 0);
        let entry = match (self.strings.get(code), growth) {
            (Some(&entry), _) => entry,
            // The entry about to be made, which begins as the previous string does.
            (None, Some((previous, first))) if code == self.strings.len() => {
                self.strings[previous].extended(previous, first)
            }
            _ => return false,
        };
        let first = self.spell(entry);
        if let Some((previous, _)) = growth {
            self.strings.push(self.strings[previous].extended(previous, first));
        }
        (self.previous, self.has_started) = (Some((code, first)), true);
        true
    }

    /// Appends the string, last word first, and returns its first byte.
    fn spell(&mut self, mut entry: LzwString) -> u8 {
        let (start, length) = (self.filled, usize::from(entry.length));
        self.filled += length;
        if self.text.len() < self.filled + WORD_BYTES {
            self.text.resize(2 * (self.filled + WORD_BYTES), 0);
        }
        let mut offset = (length - 1) / WORD_BYTES * WORD_BYTES;
        loop {
            self.text[start + offset..][..WORD_BYTES].copy_from_slice(&entry.tail.to_le_bytes());
            if offset == 0 {
                return entry.tail as u8;
            }
            (entry, offset) = (self.strings[usize::from(entry.head)], offset - WORD_BYTES);
        }
    }
}
