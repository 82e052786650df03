//! Decodes the literals and matches of a block, one token at a time (RFC 1951 §3.2.5).
//!
//! [`read_token`] finds out what the next bits mean, without consuming them. [`carry_out`] checks that the input had
//! that many bits and that the distance is not too far back, and then writes the output. This is the safe twin of the
//! kernels in `fast/`. They stop before any token that is in doubt, so every error in a token is raised here.

use super::header::BlockCodes;
use super::output::TokenSink;
use super::state::{Halt, InflateState, NEEDS_INPUT, NEEDS_OUTPUT};
use crate::bits::BitReader;
use crate::error::ErrorKind;
use crate::huffman::symbols::{
    DEFLATE64_LAST_LENGTH_RANGE, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS,
};

/// What the next bits of a block stand for.
#[derive(Clone, Copy)]
enum Decoded {
    Literal(u8),
    Match {
        length: usize,
        distance: usize,
    },
    /// A length with Deflate64's 16 extra bits. Its distance is read separately, since both together could take more
    /// bits than the reader holds.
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

/// Completes a match whose length took the low `length_bits` of `bits`.
#[inline(always)]
fn read_distance(codes: &BlockCodes, length: usize, bits: u64, length_bits: u32) -> (Decoded, u32) {
    let (symbol, code_bits) = codes.distance.decode(bits >> length_bits);
    let Some(&range) = codes.dialect.distance_ranges().get(symbol) else {
        return (Decoded::Invalid(ErrorKind::InvalidDistanceSymbol), length_bits + code_bits);
    };
    let (distance, token_bits) = range.read(bits, length_bits + code_bits);
    (Decoded::Match { length, distance }, token_bits)
}

/// Decodes the next token into `output`, and returns the next state.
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

/// Checks a token, writes it to the output, and consumes its bits. On a halt nothing is consumed.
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
        // The distance check: a match may not reach back before the first byte of the stream.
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
