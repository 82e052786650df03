//! The header of a gzip member (RFC 1952 §2.3): its signature, its fields, and a parser that can pause at any byte.

use alloc::vec::Vec;

use crate::deflate::Level;
use crate::error::{Error, ErrorKind};

/// The first two bytes of every member.
pub const MAGIC: [u8; 2] = [0x1f, 0x8b];
/// The number by which gzip and zlib headers name DEFLATE.
pub const DEFLATE_METHOD: u8 = 8;
/// The part of the header that is always there. The optional fields follow it.
pub const FIXED_HEADER_BYTES: usize = 10;
const UNKNOWN_OS: u8 = 255;
/// The extra field cannot be longer; of a longer name or comment only this much is kept.
const MAX_FIELD_BYTES: usize = 65_535;

const IS_TEXT: u8 = 1;
const HAS_HEADER_CRC: u8 = 2;
const HAS_EXTRA: u8 = 4;
const HAS_NAME: u8 = 8;
const HAS_COMMENT: u8 = 16;
const RESERVED_FLAGS: u8 = 0xe0;

/// Whether `input` agrees with [`MAGIC`] as far as it goes.
pub fn may_be_member(input: &[u8]) -> bool {
    input.iter().zip(MAGIC).all(|(&byte, due)| byte == due)
}

/// A header with no optional field and no time. The level sets only XFL, a hint at the effort that was spent.
pub fn default_header(level: Level) -> [u8; FIXED_HEADER_BYTES] {
    let extra_flags = match level.get() {
        0..=1 => 4,
        2..=8 => 0,
        _ => 2,
    };
    [MAGIC[0], MAGIC[1], DEFLATE_METHOD, 0, 0, 0, 0, 0, extra_flags, UNKNOWN_OS]
}

/// The fields of a gzip header. Each of the three byte fields holds at most 65,535 bytes; a decoder skips
/// what a name or comment has beyond that.
///
/// ```
/// use plica::{Compressor, Decompressor, Flush, Format, GzipHeader, Level};
///
/// let mut header = GzipHeader::default();
/// header.name = Some(b"notes.txt".to_vec());
/// let mut packed = [0; 64];
/// let progress = Compressor::with_gzip_header(&header, Level::default())?.compress(b"", &mut packed, Flush::Finish);
///
/// let mut decompressor = Decompressor::new(Format::Gzip);
/// decompressor.decompress(&packed[..progress.produced], &mut [])?;
/// assert_eq!(decompressor.gzip_header(), Some(&header));
/// # Ok::<(), plica::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias("GzHeader", "gz_header"))]
pub struct GzipHeader {
    /// The original file name, without a terminating zero. It comes from the input: do not trust it as a path.
    pub name: Option<Vec<u8>>,
    /// A comment, without a terminating zero.
    pub comment: Option<Vec<u8>>,
    /// The extra field, without its length. RFC 1952 §2.3.1.1 divides it into subfields; Plica does not.
    pub extra: Option<Vec<u8>>,
    /// The time of the original file, or 0 for none.
    pub modified_unix_seconds: u32,
    /// The writer's system: 3 is Unix, and 255, the default, is unknown.
    pub os: u8,
    /// The writer's guess that the data is text.
    pub is_text: bool,
    /// Whether the header has a checksum of its own.
    pub has_header_crc: bool,
}

impl Default for GzipHeader {
    fn default() -> Self {
        Self {
            name: None,
            comment: None,
            extra: None,
            modified_unix_seconds: 0,
            os: UNKNOWN_OS,
            is_text: false,
            has_header_crc: false,
        }
    }
}

impl GzipHeader {
    /// The header as it is written, unless gzip cannot hold one of the fields.
    pub(crate) fn to_bytes(&self, level: Level) -> Result<Vec<u8>, Error> {
        let texts = [&self.name, &self.comment].into_iter().flatten();
        if texts.clone().any(|text| text.contains(&0))
            || texts.clone().chain(&self.extra).any(|field| field.len() > MAX_FIELD_BYTES)
        {
            return Err(Error::new(ErrorKind::InvalidHeaderField, 0));
        }
        let mut bytes = default_header(level).to_vec();
        bytes[3] = u8::from(self.is_text) * IS_TEXT
            + u8::from(self.has_header_crc) * HAS_HEADER_CRC
            + u8::from(self.extra.is_some()) * HAS_EXTRA
            + u8::from(self.name.is_some()) * HAS_NAME
            + u8::from(self.comment.is_some()) * HAS_COMMENT;
        bytes[4..8].copy_from_slice(&self.modified_unix_seconds.to_le_bytes());
        bytes[9] = self.os;
        if let Some(extra) = &self.extra {
            bytes.extend((extra.len() as u16).to_le_bytes());
            bytes.extend(extra);
        }
        for text in texts {
            bytes.extend(text);
            bytes.push(0);
        }
        if self.has_header_crc {
            bytes.extend((crc32fast::hash(&bytes) as u16).to_le_bytes());
        }
        Ok(bytes)
    }
}

/// The fields of a header, in the order in which they come.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum GzipField {
    #[default]
    Fixed,
    ExtraLength,
    Extra,
    Name,
    Comment,
    HeaderCrc,
    End,
}

/// A defect in a wrapper: its kind, and how many bytes before the current one the faulty field starts.
pub type WrapperDefect = (ErrorKind, u64);

/// Reads a header a byte at a time, so that the input may be split anywhere.
#[derive(Default)]
pub struct GzipHeaderParser {
    field: GzipField,
    /// The fixed-size field being read, and how much of it is there.
    bytes: [u8; FIXED_HEADER_BYTES],
    filled: usize,
    flags: u8,
    extra_left_bytes: usize,
    crc: crc32fast::Hasher,
    header: GzipHeader,
}

impl GzipHeaderParser {
    /// Takes the next byte. Returns the header once that completes it, and is then ready for another header.
    pub fn push(&mut self, byte: u8) -> Result<Option<GzipHeader>, WrapperDefect> {
        if self.field > GzipField::Fixed
            && self.field < GzipField::HeaderCrc
            && self.flags & HAS_HEADER_CRC != 0
        {
            self.crc.update(&[byte]);
        }
        let is_field_complete = match self.field {
            GzipField::Fixed => self.push_fixed(byte).map_err(|kind| (kind, u64::from(self.filled == 2)))?,
            GzipField::ExtraLength => {
                self.push_u16(byte).inspect(|&length| self.extra_left_bytes = length.into()).is_some()
            }
            GzipField::Extra => {
                self.header.extra.get_or_insert_default().push(byte);
                self.extra_left_bytes -= 1;
                self.extra_left_bytes == 0
            }
            GzipField::Name => push_text(&mut self.header.name, byte),
            GzipField::Comment => push_text(&mut self.header.comment, byte),
            GzipField::HeaderCrc | GzipField::End => match self.push_u16(byte) {
                Some(0) if cfg!(fuzzing) => true,
                Some(crc) if crc != self.crc.clone().finalize() as u16 => {
                    return Err((ErrorKind::HeaderChecksum, 1));
                }
                crc => crc.is_some(),
            },
        };
        if is_field_complete {
            (self.field, self.filled) = (self.next_field(), 0);
        }
        Ok((self.field == GzipField::End).then(|| core::mem::take(self).header))
    }

    fn next_field(&self) -> GzipField {
        let optional = [
            (GzipField::ExtraLength, self.flags & HAS_EXTRA != 0),
            (GzipField::Extra, self.extra_left_bytes > 0),
            (GzipField::Name, self.flags & HAS_NAME != 0),
            (GzipField::Comment, self.flags & HAS_COMMENT != 0),
            (GzipField::HeaderCrc, self.flags & HAS_HEADER_CRC != 0),
        ];
        optional
            .iter()
            .find(|&&(field, is_present)| is_present && field > self.field)
            .map_or(GzipField::End, |next| next.0)
    }

    fn push_fixed(&mut self, byte: u8) -> Result<bool, ErrorKind> {
        self.bytes[self.filled] = byte;
        self.filled += 1;
        match self.filled {
            1 | 2 if byte != MAGIC[self.filled - 1] => return Err(ErrorKind::NotGzip),
            3 if byte != DEFLATE_METHOD => return Err(ErrorKind::UnknownMethod),
            4 if byte & RESERVED_FLAGS != 0 => return Err(ErrorKind::ReservedFlags),
            FIXED_HEADER_BYTES => {}
            _ => return Ok(false),
        }
        let [_, _, _, flags, time @ .., _, os] = self.bytes;
        self.flags = flags;
        self.crc.update(&self.bytes);
        self.header = GzipHeader {
            extra: (flags & HAS_EXTRA != 0).then(Vec::new),
            modified_unix_seconds: u32::from_le_bytes(time),
            os,
            is_text: flags & IS_TEXT != 0,
            has_header_crc: flags & HAS_HEADER_CRC != 0,
            ..GzipHeader::default()
        };
        Ok(true)
    }

    fn push_u16(&mut self, byte: u8) -> Option<u16> {
        self.bytes[self.filled] = byte;
        self.filled += 1;
        (self.filled == 2).then_some(u16::from_le_bytes([self.bytes[0], self.bytes[1]]))
    }
}

/// Adds a byte to a name or a comment, and returns whether it was the zero that ends it.
fn push_text(text: &mut Option<Vec<u8>>, byte: u8) -> bool {
    let text = text.get_or_insert_default();
    if byte != 0 && text.len() < MAX_FIELD_BYTES {
        text.push(byte);
    }
    byte == 0
}
