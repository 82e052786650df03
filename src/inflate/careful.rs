//! The careful loop: safe code that decodes one token without lookup tables. It is the kernels' twin.

use super::header::Codes;
use super::{Halt, NEEDS_INPUT, NEEDS_OUTPUT, Sink, State};
use crate::bits::BitReader;
use crate::error::ErrorKind;
use crate::symbols::{DEFLATE64_LAST_LENGTH_SPAN, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS};

#[derive(Clone, Copy)]
enum Token {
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
fn read_token(codes: &Codes, bits: u64) -> (Token, u32) {
    let (symbol, code_bits) = codes.litlen.decode(bits);
    if symbol <= END_OF_BLOCK {
        return (u8::try_from(symbol).map_or(Token::EndOfBlock, Token::Literal), code_bits);
    }
    if let Some(&span) = codes.dialect.short_length_spans().get(symbol - FIRST_LENGTH_SYMBOL) {
        let (length, length_bits) = span.read(bits, code_bits);
        read_distance(codes, length, bits, length_bits)
    } else if symbol < LITLEN_SYMBOLS {
        let (length, length_bits) = DEFLATE64_LAST_LENGTH_SPAN.read(bits, code_bits);
        (Token::LongLength(length), length_bits)
    } else {
        (Token::Invalid(ErrorKind::InvalidLitlenSymbol), code_bits)
    }
}

#[inline(always)]
fn read_distance(codes: &Codes, length: usize, bits: u64, length_bits: u32) -> (Token, u32) {
    let (symbol, code_bits) = codes.distance.decode(bits >> length_bits);
    let Some(&span) = codes.dialect.distance_spans().get(symbol) else {
        return (Token::Invalid(ErrorKind::InvalidDistanceSymbol), length_bits + code_bits);
    };
    let (distance, token_bits) = span.read(bits, length_bits + code_bits);
    (Token::Match { length, distance }, token_bits)
}

#[inline(always)]
pub fn decode_token(
    codes: &Codes,
    reader: &mut BitReader<'_>,
    output: &mut impl Sink,
) -> Result<State, Halt> {
    reader.refill();
    carry_out(read_token(codes, reader.peek()), reader, output)
}

/// Decodes what follows a [`Token::LongLength`].
pub fn decode_distance(
    codes: &Codes,
    length: usize,
    reader: &mut BitReader<'_>,
    output: &mut impl Sink,
) -> Result<State, Halt> {
    reader.refill();
    carry_out(read_distance(codes, length, reader.peek(), 0), reader, output)
}

#[inline(always)]
fn carry_out(
    (token, token_bits): (Token, u32),
    reader: &mut BitReader<'_>,
    output: &mut impl Sink,
) -> Result<State, Halt> {
    if token_bits > reader.available_bits() {
        return Err(NEEDS_INPUT);
    }
    let state = match token {
        Token::Literal(_) if output.room_bytes() == 0 => return Err(NEEDS_OUTPUT),
        Token::Literal(byte) => {
            output.put_bytes(&[byte]);
            State::Tokens
        }
        Token::Match { distance, .. } if distance > output.history_bytes() => {
            return Err(Halt::Defect(ErrorKind::DistanceTooFar));
        }
        Token::Match { length, distance } => copy_match(output, length, distance),
        Token::LongLength(length) => State::DistanceOf { length },
        Token::EndOfBlock => State::BlockEnd,
        Token::Invalid(kind) => return Err(Halt::Defect(kind)),
    };
    reader.consume(token_bits);
    Ok(state)
}

/// Copies as much of a match as fits.
pub fn copy_match(output: &mut impl Sink, length: usize, distance: usize) -> State {
    let copied_bytes = length.min(output.room_bytes());
    output.put_match(copied_bytes, distance);
    match length - copied_bytes {
        0 => State::Tokens,
        left_bytes => State::RestOfMatch { left_bytes, distance },
    }
}
