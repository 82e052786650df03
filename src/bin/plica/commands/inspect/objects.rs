//! The JSON objects for the parts of a stream. `docs/inspect.md` explains their fields.
//!
//! Fields are written in the order in which they are declared, and tests pin that order.

use std::collections::BTreeMap;

use plica::archive::ZipMember;
use plica::inspect::{Block, Codes, Codeword, Costs, Fault, Field, Header, Run, Summary};
use plica::inspect::{Token, TokenKind, Trailer};
use serde::Serialize;

use super::printer::{digits, type_name};
use crate::ui::json::{self, hex};

/// The ZIP entry that is inspected.
#[derive(Serialize)]
struct EntryObject {
    method: String,
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    name_hex: Option<String>,
}

pub fn entry(member: &ZipMember) -> impl Serialize {
    let (name, name_hex) = json::name(&member.entry().name);
    EntryObject { method: member.method().to_string(), name, name_hex }
}

/// What comes before a member's blocks.
#[derive(Serialize)]
#[serde(untagged)]
enum HeaderObject {
    Gzip(GzipHeaderObject),
    Zlib { level_hint: u8, offset_bits: u64, size_bits: u64, window_bytes: u32 },
    Zip { data_offset_bytes: u64, offset_bits: u64, size_bits: u64 },
    Raw { offset_bits: u64, size_bits: u64 },
}

/// The header of a gzip member.
#[derive(Serialize)]
struct GzipHeaderObject {
    comment: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    comment_hex: Option<String>,
    extra_hex: Option<String>,
    header_crc: bool,
    modified_unix_seconds: u32,
    name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name_hex: Option<String>,
    offset_bits: u64,
    os: u8,
    size_bits: u64,
    text: bool,
}

pub fn header(header: &Header, offset_bits: u64, size_bits: u64) -> impl Serialize {
    match *header {
        Header::Gzip(ref header) => {
            let (name, name_hex) = json::optional_name(header.name.as_deref());
            let (comment, comment_hex) = json::optional_name(header.comment.as_deref());
            HeaderObject::Gzip(GzipHeaderObject {
                comment,
                comment_hex,
                extra_hex: header.extra.as_deref().map(hex),
                header_crc: header.has_header_crc,
                modified_unix_seconds: header.modified_unix_seconds,
                name,
                name_hex,
                offset_bits,
                os: header.os,
                size_bits,
                text: header.is_text,
            })
        }
        Header::Zlib { level_hint, window_bytes, .. } => {
            HeaderObject::Zlib { level_hint, offset_bits, size_bits, window_bytes }
        }
        Header::Zip { data_offset_bytes, .. } => {
            HeaderObject::Zip { data_offset_bytes, offset_bits, size_bits }
        }
        _ => HeaderObject::Raw { offset_bits, size_bits },
    }
}

/// The fields of a block that are known when it begins.
#[derive(Serialize)]
struct BlockObject {
    index: u64,
    r#type: &'static str,
    r#final: bool,
    offset_bits: u64,
    position_bytes: u64,
}

pub fn block(
    &Block { index, block_type, is_final, offset_bits, position_bytes, .. }: &Block,
) -> impl Serialize {
    BlockObject { index, r#type: type_name(block_type), r#final: is_final, offset_bits, position_bytes }
}

/// The Huffman codes of a block.
#[derive(Serialize)]
struct CodesObject {
    distance: Vec<CodewordObject>,
    distance_count: usize,
    litlen: Vec<CodewordObject>,
    litlen_count: usize,
    precode: Vec<CodewordObject>,
    precode_count: usize,
    runs: Vec<RunObject>,
}

/// The code of one symbol.
#[derive(Serialize)]
struct CodewordObject {
    code: Option<String>,
    code_bits: u8,
    symbol: u16,
}

/// One precode symbol, which sends one code length or several equal ones.
#[derive(Serialize)]
struct RunObject {
    code_bits: u8,
    count: u32,
    extra: u16,
    extra_bits: u8,
    first_index: usize,
    length_bits: u8,
    offset_bits: u64,
    symbol: u16,
}

pub fn codes(codes: &Codes) -> impl Serialize {
    let codeword = |word: &Codeword| CodewordObject {
        code: digits(word),
        code_bits: word.code_bits,
        symbol: word.symbol,
    };
    let run = |&Run { count, first_index, length_bits, offset_bits, .. }: &Run| {
        let Field { value: count, symbol, code_bits, extra, extra_bits, .. } = count;
        RunObject { code_bits, count, extra, extra_bits, first_index, length_bits, offset_bits, symbol }
    };
    let Codes { distance_count, litlen_count, precode_count, .. } = *codes;
    let [distance, litlen, precode] =
        [codes.distance(), codes.litlen(), codes.precode()].map(|code| code.iter().map(codeword).collect());
    let runs = codes.runs.iter().map(run).collect();
    CodesObject { distance, distance_count, litlen, litlen_count, precode, precode_count, runs }
}

/// A literal, a match, the bytes of a stored block, or the end of a block.
#[derive(Serialize)]
struct TokenObject {
    offset_bits: u64,
    size_bits: u32,
    position_bytes: u64,
    r#type: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    byte: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    length: Option<FieldObject>,
    #[serde(skip_serializing_if = "Option::is_none")]
    distance: Option<FieldObject>,
    #[serde(skip_serializing_if = "Option::is_none")]
    data_hex: Option<String>,
}

/// The length or the distance of a match, and how it is coded.
#[derive(Serialize)]
struct FieldObject {
    bytes: u32,
    symbol: u16,
    code_bits: u8,
    extra: u16,
    extra_bits: u8,
}

pub fn token(Token { kind, offset_bits, size_bits, position_bytes, bytes, .. }: Token<'_>) -> impl Serialize {
    let field = |Field { value, symbol, code_bits, extra, extra_bits, .. }| FieldObject {
        bytes: value,
        symbol,
        code_bits,
        extra,
        extra_bits,
    };
    let (r#type, length, distance) = match kind {
        TokenKind::Literal => ("literal", None, None),
        TokenKind::Match { length, distance, .. } => ("match", Some(field(length)), Some(field(distance))),
        TokenKind::Stored => ("stored", None, None),
        _ => ("end", None, None),
    };
    let byte = (kind == TokenKind::Literal).then(|| bytes[0]);
    let data_hex = (kind == TokenKind::Stored).then(|| hex(bytes));
    TokenObject { offset_bits, size_bits, position_bytes, r#type, byte, length, distance, data_hex }
}

/// The checksum and size that a member's data should have, and those that it has.
#[derive(Serialize)]
struct TrailerObject {
    actual_bytes: u64,
    actual_checksum: String,
    offset_bits: u64,
    size_bits: u64,
    stated_bytes: Option<u64>,
    stated_checksum: String,
}

pub fn trailer(trailer: Trailer) -> impl Serialize {
    let Trailer { actual_bytes, offset_bits, size_bits, stated_bytes, .. } = trailer;
    let [actual_checksum, stated_checksum] =
        [trailer.actual_checksum, trailer.stated_checksum].map(|checksum| format!("{checksum:08x}"));
    TrailerObject { actual_bytes, actual_checksum, offset_bits, size_bits, stated_bytes, stated_checksum }
}

/// The first defect of a stream.
#[derive(Serialize)]
pub struct FaultObject<'a> {
    code: &'a str,
    detail: &'a str,
    offset_bits: u64,
    rule: &'a str,
    section: &'a str,
}

pub fn fault(Fault { code, detail, offset_bits, rule, section, .. }: &Fault) -> FaultObject<'_> {
    FaultObject { code, detail, offset_bits: *offset_bits, rule, section }
}

/// An object whose fields are all counts, in alphabetical order.
pub type Counts = BTreeMap<&'static str, u64>;

/// The counts that a block, a group of blocks and the totals all have.
///
/// They are a list and not a struct because a block has them in this order, while the other two sort them in among
/// counts of their own.
pub fn cost_fields(costs: &Costs) -> [(&'static str, u64); 12] {
    [
        ("size_bits", costs.size_bits()),
        ("data_bytes", costs.data_bytes()),
        ("header_bits", costs.header_bits),
        ("literal_bits", costs.literal_bits),
        ("length_bits", costs.length_bits),
        ("distance_bits", costs.distance_bits),
        ("end_bits", costs.end_bits),
        ("padding_bits", costs.padding_bits),
        ("literal_bytes", costs.literal_bytes),
        ("match_bytes", costs.match_bytes),
        ("match_count", costs.match_count),
        ("max_distance_bytes", costs.max_distance_bytes.into()),
    ]
}

/// The totals of a stream. Here `size_bits` includes the wrappers.
pub fn totals(summary: &Summary) -> Counts {
    let mut totals = Counts::from(cost_fields(&summary.costs));
    totals.extend([("size_bits", summary.size_bits()), ("framing_bits", summary.framing_bits)]);
    totals.extend([("member_count", summary.member_count), ("block_count", summary.block_count)]);
    totals
}
