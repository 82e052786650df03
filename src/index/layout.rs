//! The parts of an index around its records: header, table and footer (spec/index.md).

use twox_hash::XxHash3_64;

use crate::bits::Fields;

/// The first bytes of every index.
pub const MAGIC: [u8; 8] = *b"\x89PLIDX\r\n";
pub const VERSION: u32 = 1;
pub const HEADER_BYTES: usize = 12;
pub const ENTRY_BYTES: usize = 16;
pub const FOOTER_BYTES: usize = 49;

pub const MAX_SPAN_DECODED_BYTES: usize = 8 << 20;
pub const MAX_SPAN_SOURCE_BYTES: usize = 4 << 20;
/// How much of each end of the gzip file is compared on opening.
pub const HEAD_BYTES: usize = 4096;
pub const TAIL_BYTES: usize = 8;

/// The hash that an index uses throughout, XXH3-64. A CRC-32 would not change when stored data is altered together
/// with its gzip trailer.
pub fn hash(bytes: &[u8]) -> u64 {
    if cfg!(fuzzing) { 1 } else { XxHash3_64::oneshot(bytes) }
}

/// An entry of the table: where a span starts in the contents, and where its record starts in the index. One more
/// entry tells where the last span ends.
#[derive(Clone, Copy)]
pub struct SpanStart {
    pub decoded_offset: u64,
    pub record_offset: u64,
}

impl SpanStart {
    pub fn write(self, bytes: &mut Vec<u8>) {
        bytes.extend(self.decoded_offset.to_le_bytes());
        bytes.extend(self.record_offset.to_le_bytes());
    }

    pub fn parse(fields: &mut Fields<'_>) -> Option<Self> {
        Some(Self { decoded_offset: fields.u64()?, record_offset: fields.u64()? })
    }
}

/// The end of an index: its totals, and what identifies the gzip file.
#[derive(Debug)]
pub struct Footer {
    pub span_count: u64,
    pub decoded_bytes: u64,
    pub source_bytes: u64,
    /// The hash of the file's head and tail.
    pub ends_hash: u64,
    /// The hash of the caller's stamp, or 0 for none.
    pub stamp_hash: u64,
    /// The file is one member and nothing else, so that its tail is a checksum of all its contents.
    pub is_one_member: bool,
}

impl Footer {
    pub fn to_bytes(&self) -> Vec<u8> {
        let numbers =
            [self.span_count, self.decoded_bytes, self.source_bytes, self.ends_hash, self.stamp_hash];
        let mut bytes = numbers.map(u64::to_le_bytes).concat();
        bytes.push(self.is_one_member.into());
        bytes.extend(hash(&bytes).to_le_bytes());
        bytes
    }

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes);
        let footer = Self {
            span_count: fields.u64()?,
            decoded_bytes: fields.u64()?,
            source_bytes: fields.u64()?,
            ends_hash: fields.u64()?,
            stamp_hash: fields.u64()?,
            is_one_member: fields.u8()? == 1,
        };
        (footer.to_bytes() == bytes).then_some(footer)
    }
}
