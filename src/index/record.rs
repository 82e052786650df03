//! The record that an index holds for each span, and its bytes (spec/index.md).

use std::ops::Range;

use super::layout::{MAX_SPAN_DECODED_BYTES, MAX_SPAN_SOURCE_BYTES, hash};
use crate::bits::Fields;
use crate::huffman::symbols::WINDOW_BYTES;
use crate::inflate::checkpoint::{BlockState, CodeLengths, UnfinishedMatch};
use crate::wrapper::checkpoint::{Checkpoint, GzipPlace};
use crate::{Format, Level};

/// Room for a window that does not compress, and for all else.
pub const MAX_RECORD_BYTES: usize = 40 << 10;

const BOUNDARY: u8 = 0;
const BLOCK_START: u8 = 1;
const STORED: u8 = 2;
const FIXED: u8 = 3;
const DYNAMIC: u8 = 4;
const TRAILER: u8 = 5;
const PADDING: u8 = 6;
const IN_LAST_BLOCK: u8 = 0x80;

/// All that is needed to decode one span on its own, and to tell whether its compressed bytes have changed.
pub struct SpanRecord {
    pub number: u64,
    /// Where the span lies in the contents.
    pub decoded: Range<u64>,
    pub start: Checkpoint,
    /// Its size in the gzip file, from the byte that holds its first bit.
    pub source_bytes: usize,
    pub source_hash: u64,
    /// The end of the window, with zeros for the bytes that no match refers to.
    pub window: Vec<u8>,
}

impl SpanRecord {
    pub fn decoded_bytes(&self) -> usize {
        (self.decoded.end - self.decoded.start) as usize
    }

    /// Where the span lies in the gzip file.
    pub fn source(&self) -> Range<u64> {
        let start = self.start.position_bits / 8;
        start..start + self.source_bytes as u64
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut state = Vec::new();
        let place = write_place(&self.start.place, &mut state);
        state.extend(&self.window);
        let mut bytes = [self.source_hash, self.start.position_bits].map(u64::to_le_bytes).concat();
        bytes.extend((self.source_bytes as u32).to_le_bytes());
        bytes.push(place);
        bytes.extend(crate::compress(&state, Format::Raw, Level::default()));
        bytes.extend(seal(self.number, &self.decoded, &bytes).to_le_bytes());
        bytes
    }

    /// `decoded` comes from the table, and is checked here too.
    pub fn parse(number: u64, decoded: Range<u64>, bytes: &[u8]) -> Option<Self> {
        let (body, stated_seal) = bytes.split_last_chunk()?;
        if u64::from_le_bytes(*stated_seal) != seal(number, &decoded, body)
            || decoded.end.checked_sub(decoded.start)? > MAX_SPAN_DECODED_BYTES as u64
        {
            return None;
        }
        let mut fields = Fields(body);
        let (source_hash, position_bits) = (fields.u64()?, fields.u64()?);
        let source_bytes =
            usize::try_from(fields.u32()?).ok().filter(|&bytes| bytes <= MAX_SPAN_SOURCE_BYTES)?;
        let place = fields.u8()?;
        let state = crate::decompress(fields.0, Format::Raw, MAX_RECORD_BYTES).ok()?;
        let mut fields = Fields(&state);
        let start = Checkpoint { position_bits, place: parse_place(place, &mut fields)? };
        let window = (fields.0.len() <= WINDOW_BYTES).then(|| fields.0.to_vec())?;
        Some(Self { number, decoded, start, source_bytes, source_hash, window })
    }
}

/// The hash that ends a record. It also covers the record's number and its two entries in the table.
fn seal(number: u64, decoded: &Range<u64>, body: &[u8]) -> u64 {
    hash(&[[number, decoded.start, decoded.end].map(u64::to_le_bytes).as_flattened(), body].concat())
}

/// Returns the code of the place, and adds its details to `state`.
fn write_place(place: &GzipPlace, state: &mut Vec<u8>) -> u8 {
    match place {
        GzipPlace::Boundary => BOUNDARY,
        GzipPlace::Trailer => TRAILER,
        GzipPlace::Padding => PADDING,
        GzipPlace::Body(BlockState::Start) => BLOCK_START,
        GzipPlace::Body(BlockState::Stored { is_last, left_bytes }) => {
            state.extend(left_bytes.to_le_bytes());
            STORED + u8::from(*is_last) * IN_LAST_BLOCK
        }
        GzipPlace::Body(BlockState::Coded { is_last, lengths, unfinished }) => {
            let rest = unfinished.map_or([0, 0], |rest| [rest.length, rest.distance]);
            state.extend(rest.map(u16::to_le_bytes).as_flattened());
            if let Some(CodeLengths { litlen, distance }) = lengths {
                state.extend((litlen.len() as u16).to_le_bytes());
                state.push(distance.len() as u8);
                state.extend(litlen.iter().chain(distance));
            }
            (if lengths.is_some() { DYNAMIC } else { FIXED }) + u8::from(*is_last) * IN_LAST_BLOCK
        }
    }
}

fn parse_place(code: u8, state: &mut Fields<'_>) -> Option<GzipPlace> {
    let is_last = code & IN_LAST_BLOCK != 0;
    Some(match (code & !IN_LAST_BLOCK, is_last) {
        (BOUNDARY, false) => GzipPlace::Boundary,
        (TRAILER, false) => GzipPlace::Trailer,
        (PADDING, false) => GzipPlace::Padding,
        (BLOCK_START, false) => GzipPlace::Body(BlockState::Start),
        (STORED, _) => GzipPlace::Body(BlockState::Stored { is_last, left_bytes: state.u16()? }),
        (kind @ (FIXED | DYNAMIC), _) => {
            let rest = UnfinishedMatch { length: state.u16()?, distance: state.u16()? };
            let lengths = if kind == DYNAMIC { Some(parse_lengths(state)?) } else { None };
            let unfinished = (rest.length > 0).then_some(rest);
            GzipPlace::Body(BlockState::Coded { is_last, lengths, unfinished })
        }
        _ => return None,
    })
}

fn parse_lengths(state: &mut Fields<'_>) -> Option<CodeLengths> {
    let (litlen_count, distance_count) = (state.u16()?, state.u8()?);
    let litlen = state.bytes(litlen_count.into())?.to_vec();
    Some(CodeLengths { litlen, distance: state.bytes(distance_count.into())?.to_vec() })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Only a file of megabytes has these, so the version-1 sample does not.
    #[test]
    fn places_without_details_keep_their_codes() {
        for (code, place) in
            [(1, GzipPlace::Body(BlockState::Start)), (5, GzipPlace::Trailer), (6, GzipPlace::Padding)]
        {
            assert_eq!(write_place(&place, &mut Vec::new()), code);
            assert_eq!(parse_place(code, &mut Fields(&[])), Some(place));
        }
    }
}
