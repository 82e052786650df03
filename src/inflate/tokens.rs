//! The tokens loop: safe code that decodes one token without lookup tables. It is the kernels' twin.

use super::header::BlockCodes;
use super::output::TokenSink;
use super::state::{Halt, InflateState, NEEDS_INPUT, NEEDS_OUTPUT};
use crate::bits::BitReader;
use crate::error::ErrorKind;
use crate::huffman::symbols::{
    DEFLATE64_LAST_LENGTH_RANGE, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS,
};

#[derive(Clone, Copy)]
enum Decoded {
    Literal(u8),
    Match {
        length: usize,
        distance: usize,
    },
    /// With its distance, a long length of Deflate64 could take more bits than the reader holds.
    LongLength(usize),
    EndOfBlock,
    Invalid(ErrorKind),
}

/// The token at the low end of `bits`, and the number of bits (at most 49) that decide it.
#[inline(always)]
fn read_token(codes: &BlockCodes, bits: u64) -> (Decoded, u32) {
    let (symbol, code_bits) = codes.litlen.decode(bits);
    if symbol <= END_OF_BLOCK {
        return (u8::try_from(symbol).map_or(Decoded::EndOfBlock, Decoded::Literal), code_bits);
    }
    if let Some(&range) = codes.dialect.short_length_ranges().get(symbol - FIRST_LENGTH_SYMBOL) {
        let (length, length_bits) = range.read(bits, code_bits);
        read_distance(codes, length, bits, length_bits)
    } else if symbol < LITLEN_SYMBOLS {
        let (length, length_bits) = DEFLATE64_LAST_LENGTH_RANGE.read(bits, code_bits);
        (Decoded::LongLength(length), length_bits)
    } else {
        (Decoded::Invalid(ErrorKind::InvalidLitlenSymbol), code_bits)
    }
}

#[inline(always)]
fn read_distance(codes: &BlockCodes, length: usize, bits: u64, length_bits: u32) -> (Decoded, u32) {
    let (symbol, code_bits) = codes.distance.decode(bits >> length_bits);
    let Some(&range) = codes.dialect.distance_ranges().get(symbol) else {
        return (Decoded::Invalid(ErrorKind::InvalidDistanceSymbol), length_bits + code_bits);
    };
    let (distance, token_bits) = range.read(bits, length_bits + code_bits);
    (Decoded::Match { length, distance }, token_bits)
}

#[inline(always)]
pub fn decode_token(
    codes: &BlockCodes,
    reader: &mut BitReader<'_>,
    output: &mut impl TokenSink,
) -> Result<InflateState, Halt> {
    reader.refill();
    carry_out(read_token(codes, reader.peek()), reader, output)
}

/// Decodes what follows a [`Decoded::LongLength`].
pub fn decode_distance(
    codes: &BlockCodes,
    length: usize,
    reader: &mut BitReader<'_>,
    output: &mut impl TokenSink,
) -> Result<InflateState, Halt> {
    reader.refill();
    carry_out(read_distance(codes, length, reader.peek(), 0), reader, output)
}

#[inline(always)]
fn carry_out(
    (token, token_bits): (Decoded, u32),
    reader: &mut BitReader<'_>,
    output: &mut impl TokenSink,
) -> Result<InflateState, Halt> {
    if token_bits > reader.available_bits() {
        return Err(NEEDS_INPUT);
    }
    let state = match token {
        Decoded::Literal(_) if output.room_bytes() == 0 => return Err(NEEDS_OUTPUT),
        Decoded::Literal(byte) => {
            output.put_bytes(&[byte]);
            InflateState::Tokens
        }
        Decoded::Match { distance, .. } if distance > output.history_bytes() => {
            return Err(Halt::Defect(ErrorKind::DistanceTooFar));
        }
        Decoded::Match { length, distance } => copy_match(output, length, distance),
        Decoded::LongLength(length) => InflateState::DistanceOf { length },
        Decoded::EndOfBlock => InflateState::BlockEnd,
        Decoded::Invalid(kind) => return Err(Halt::Defect(kind)),
    };
    reader.consume(token_bits);
    Ok(state)
}

/// Copies as much of a match as fits.
pub fn copy_match(output: &mut impl TokenSink, length: usize, distance: usize) -> InflateState {
    let copied_bytes = length.min(output.room_bytes());
    output.put_match(copied_bytes, distance);
    match length - copied_bytes {
        0 => InflateState::Tokens,
        left_bytes => InflateState::RestOfMatch { left_bytes, distance },
    }
}
