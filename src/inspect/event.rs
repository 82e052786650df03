//! The events that an inspection shows its watcher, and the totals that it returns.

use std::ops::AddAssign;

use super::{Codes, Fault, Field};
use crate::GzipHeader;

/// One part of a stream. Parts come in the order of the input.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A gzip member, or the one stream of another format, begins.
    #[non_exhaustive]
    Member {
        /// Where its header starts.
        offset_bits: u64,
        /// The size of that header; 0 for raw DEFLATE and ZIP.
        size_bits: u64,
        /// What the header says.
        header: &'a Header,
    },
    /// A block begins. Only its number, type and place are known.
    BlockStart(&'a Block),
    /// The codes of a fixed or dynamic block; if the header has a fault, as much as comes before it.
    Codes(&'a Codes),
    /// A piece of the block's data, or its end.
    Token(Token<'a>),
    /// The block has ended, or a fault has ended it.
    BlockEnd(&'a Block),
    /// The values that the data is checked against.
    Trailer(Trailer),
    /// Bytes that decoders pass over: zeros after the last gzip member, or the rest of a ZIP member's data.
    #[non_exhaustive]
    Filler {
        /// Where they start.
        offset_bits: u64,
        /// Eight for each byte.
        size_bits: u64,
    },
}

/// What comes before DEFLATE data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Header {
    /// Nothing.
    Raw,
    /// RFC 1952 §2.3.
    Gzip(GzipHeader),
    /// RFC 1950 §2.2.
    #[non_exhaustive]
    Zlib {
        /// The window that the writer declares.
        window_bytes: u32,
        /// FLEVEL: from 0 for the fastest to 3 for the smallest.
        level_hint: u8,
    },
    /// A ZIP member's local header, which offsets and sizes leave out.
    #[non_exhaustive]
    Zip {
        /// Where the member's data starts in the archive.
        data_offset_bytes: u64,
    },
}

/// A gzip or zlib trailer, or what a ZIP archive's central directory says of a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trailer {
    /// Where it starts; for ZIP, where the stream ends.
    pub offset_bits: u64,
    /// Its size; 0 for ZIP.
    pub size_bits: u64,
    /// The Adler-32 in zlib, and otherwise the CRC-32.
    pub stated_checksum: u32,
    /// That of the data.
    pub actual_checksum: u32,
    /// The size of the data: modulo 2³² in gzip, and absent in zlib.
    pub stated_bytes: Option<u64>,
    /// The size of the member's data.
    pub actual_bytes: u64,
}

/// How a block's data is coded (RFC 1951 §3.2.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockType {
    /// Plain bytes.
    Stored,
    /// Tokens in the codes that the RFC defines.
    Fixed,
    /// Tokens in codes that the block's header sends.
    Dynamic,
}

/// A DEFLATE block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// Counts from 0, across all members.
    pub index: u64,
    /// How its data is coded.
    pub block_type: BlockType,
    /// Whether it is the last of its member.
    pub is_final: bool,
    /// Whether it has been read to its end.
    pub is_complete: bool,
    /// Where it starts in the input.
    pub offset_bits: u64,
    /// Where its data starts.
    pub position_bytes: u64,
    /// What it takes and gives.
    pub costs: Costs,
}

/// The bits that one block or several take in the input, by purpose, and the bytes that they give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Costs {
    /// The block's type, and its code tables or its stored length and complement.
    pub header_bits: u64,
    /// Literals, and the bytes of stored blocks.
    pub literal_bits: u64,
    /// The lengths of matches, with their extra bits.
    pub length_bits: u64,
    /// The distances of matches, with their extra bits.
    pub distance_bits: u64,
    /// The end-of-block symbol.
    pub end_bits: u64,
    /// Up to a byte boundary, within a stored block and after a final one.
    pub padding_bits: u64,
    /// The bytes that literals and stored blocks give.
    pub literal_bytes: u64,
    /// The bytes that matches give.
    pub match_bytes: u64,
    /// The number of matches.
    pub match_count: u64,
    /// The farthest that a match reaches back; 0 without matches.
    pub max_distance_bytes: u32,
}

impl Costs {
    /// The sum of the six kinds of bits, which is the size in the input.
    pub fn size_bits(&self) -> u64 {
        self.header_bits
            + self.literal_bits
            + self.length_bits
            + self.distance_bits
            + self.end_bits
            + self.padding_bits
    }

    /// The size of the decompressed data.
    pub fn data_bytes(&self) -> u64 {
        self.literal_bytes + self.match_bytes
    }
}

impl AddAssign for Costs {
    fn add_assign(&mut self, other: Self) {
        self.header_bits += other.header_bits;
        self.literal_bits += other.literal_bits;
        self.length_bits += other.length_bits;
        self.distance_bits += other.distance_bits;
        self.end_bits += other.end_bits;
        self.padding_bits += other.padding_bits;
        self.literal_bytes += other.literal_bytes;
        self.match_bytes += other.match_bytes;
        self.match_count += other.match_count;
        self.max_distance_bytes = self.max_distance_bytes.max(other.max_distance_bytes);
    }
}

/// A piece of a block's data, or its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token<'a> {
    /// What it is.
    pub kind: TokenKind,
    /// Where it starts in the input.
    pub offset_bits: u64,
    /// Its size there.
    pub size_bits: u32,
    /// Where its bytes start in the data.
    pub position_bytes: u64,
    /// What it decodes to.
    pub bytes: &'a [u8],
}

/// The kinds of [`Token`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenKind {
    /// One byte.
    Literal,
    /// A copy of earlier bytes.
    #[non_exhaustive]
    Match {
        /// How many.
        length: Field,
        /// How far back they start.
        distance: Field,
    },
    /// The bytes of a stored block that is not empty: all of them, unless the input is cut.
    Stored,
    /// The end of a fixed or dynamic block.
    End,
}

/// The totals of all that was shown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of members begun.
    pub member_count: u64,
    /// The number of blocks begun.
    pub block_count: u64,
    /// The sum over those blocks.
    pub costs: Costs,
    /// The headers and trailers of gzip and zlib, and filler.
    pub framing_bits: u64,
    /// What ended the inspection, unless the input is sound.
    pub fault: Option<Fault>,
}

impl Summary {
    /// Blocks and wrappers together. Without a fault, that is all the input.
    pub fn size_bits(&self) -> u64 {
        self.costs.size_bits() + self.framing_bits
    }
}
