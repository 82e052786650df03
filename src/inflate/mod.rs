//! The resumable DEFLATE decoder.
//!
//! The careful loop decodes everything, one token at a time, and is the only one that reports errors. Given
//! room at both ends it hands over to the kernels, which stop short of any token that is not plain.

mod careful;
#[cfg(feature = "std")]
pub mod checkpoint;
mod dialect;
mod header;
mod kernel;
mod pace;
#[cfg(feature = "std")]
pub mod recording;
mod sink;
#[cfg(feature = "std")]
pub mod stepping;
mod tables;

use alloc::boxed::Box;

pub use self::dialect::Dialect;
use self::header::{Codes, HeaderParser, ignore_run};
use self::pace::Pacer;
pub use self::sink::Output;
use self::sink::Sink;
use crate::bits::{BitReader, Carry};
use crate::cpu::dispatch;
use crate::error::{Error, ErrorKind};
use crate::symbols::{BLOCK_TYPE_BITS, DYNAMIC_BLOCK, FIXED_BLOCK, STORED_BLOCK};

/// Why a streaming call returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// All input is used, and all output that it allows is delivered.
    NeedsInput,
    /// The output buffer is full, and more is to come.
    NeedsOutput,
    /// The stream is complete, and all output is delivered.
    Finished,
}

/// Why decoding cannot go on. The reader stands at the start of the field or token in question.
enum Halt {
    Paused(Status),
    Defect(ErrorKind),
}

const NEEDS_INPUT: Halt = Halt::Paused(Status::NeedsInput);
const NEEDS_OUTPUT: Halt = Halt::Paused(Status::NeedsOutput);

/// What comes next in the stream.
#[derive(Clone, Copy)]
enum State {
    BlockType,
    StoredLength,
    StoredBytes { left_bytes: usize },
    CodeLengths,
    Tokens,
    DistanceOf { length: usize },
    RestOfMatch { left_bytes: usize, distance: usize },
    BlockEnd,
}

/// Bit positions within one slice of input must fit in a `usize`, on 32-bit targets too.
const MAX_SLICE_BYTES: usize = 1 << 28;

pub struct Inflater {
    state: State,
    is_last_block: bool,
    block_start_bits: u64,
    carry: Carry,
    consumed_bytes: u64,
    header: HeaderParser,
    codes: Box<Codes>,
    pacer: Pacer,
}

impl Inflater {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            state: State::BlockType,
            is_last_block: false,
            block_start_bits: 0,
            carry: Carry::default(),
            consumed_bytes: 0,
            header: HeaderParser::new(),
            codes: Box::new(Codes::new(dialect)),
            pacer: Pacer::new(),
        }
    }

    pub fn dialect(&self) -> Dialect {
        self.codes.dialect
    }

    /// Forgets what earlier streams taught about block sizes.
    pub fn forget_pace(&mut self) {
        self.pacer.start_input();
    }

    /// Readies the decoder for a stream that starts `offset_bytes` into the input that errors refer to.
    pub fn restart(&mut self, offset_bytes: u64) {
        self.state = State::BlockType;
        self.carry = Carry::default();
        self.consumed_bytes = offset_bytes;
    }

    /// Decodes as far as `input` and `output` allow, and returns the number of input bytes used. At the end
    /// of the stream that number is exact.
    pub fn inflate(&mut self, input: &[u8], output: &mut impl Sink) -> (usize, Result<Status, Error>) {
        let mut used_bytes = 0;
        loop {
            let slice = &input[used_bytes..input.len().min(used_bytes + MAX_SLICE_BYTES)];
            let mut reader = BitReader::new(slice, self.carry);
            let halt = loop {
                match self.advance(&mut reader, output) {
                    Ok(state) => self.state = state,
                    Err(halt) => break halt,
                }
            };
            let result = match halt {
                Halt::Paused(status) => Ok(status),
                Halt::Defect(kind) => Err(Error::new(kind, self.position_bits(&reader) / 8)),
            };
            // Bits held for lack of input all belong to the next field, so none is taken past the end.
            if result != Ok(Status::NeedsInput) {
                reader.unread_whole_bytes();
            }
            let (slice_bytes, carry) = reader.finish();
            self.carry = carry;
            self.consumed_bytes += slice_bytes as u64;
            used_bytes += slice_bytes;
            if result != Ok(Status::NeedsInput) || used_bytes == input.len() {
                return (used_bytes, result);
            }
        }
    }

    fn position_bits(&self, reader: &BitReader<'_>) -> u64 {
        (self.consumed_bytes * 8).wrapping_add_signed(reader.position_bits())
    }

    fn advance(&mut self, reader: &mut BitReader<'_>, output: &mut impl Sink) -> Result<State, Halt> {
        match self.state {
            State::BlockType => self.read_block_type(reader),
            State::StoredLength => read_stored_length(reader),
            State::StoredBytes { left_bytes } => copy_stored(left_bytes, reader, output),
            State::CodeLengths => {
                self.header.parse(reader, &mut self.codes, ignore_run)?;
                self.pacer.start_block(self.position_bits(reader), false);
                Ok(State::Tokens)
            }
            State::Tokens if output.has_enough() => Err(NEEDS_OUTPUT),
            State::Tokens => {
                self.pacer.run(&self.codes, self.position_bits(reader), reader, output);
                dispatch!(|_cpu| loop {
                    match careful::decode_token(&self.codes, reader, output) {
                        Ok(State::Tokens) if !Pacer::has_room(reader, output) => {}
                        result => break result,
                    }
                })
            }
            State::DistanceOf { length } => careful::decode_distance(&self.codes, length, reader, output),
            State::RestOfMatch { .. } if output.room_bytes() == 0 => Err(NEEDS_OUTPUT),
            State::RestOfMatch { left_bytes, distance } => {
                Ok(careful::copy_match(output, left_bytes, distance))
            }
            State::BlockEnd if self.is_last_block => Err(Halt::Paused(Status::Finished)),
            State::BlockEnd => Ok(State::BlockType),
        }
    }

    fn read_block_type(&mut self, reader: &mut BitReader<'_>) -> Result<State, Halt> {
        let bits = reader.look(BLOCK_TYPE_BITS).ok_or(NEEDS_INPUT)?;
        let state = match bits >> 1 {
            STORED_BLOCK => State::StoredLength,
            FIXED_BLOCK => {
                let were_fixed = self.codes.make_fixed();
                self.pacer.start_block(self.position_bits(reader), were_fixed);
                State::Tokens
            }
            DYNAMIC_BLOCK => {
                self.header.start();
                State::CodeLengths
            }
            _ => return Err(Halt::Defect(ErrorKind::InvalidBlockType)),
        };
        self.is_last_block = bits & 1 != 0;
        self.block_start_bits = self.position_bits(reader);
        reader.consume(BLOCK_TYPE_BITS);
        if matches!(state, State::StoredLength) {
            reader.align_to_byte();
        }
        Ok(state)
    }
}

#[inline(always)]
fn read_stored_length(reader: &mut BitReader<'_>) -> Result<State, Halt> {
    let [length, complement] =
        reader.look(32).map(|bits| [bits as u16, (bits >> 16) as u16]).ok_or(NEEDS_INPUT)?;
    if length != !complement {
        return Err(Halt::Defect(ErrorKind::StoredLength));
    }
    reader.consume(32);
    Ok(State::StoredBytes { left_bytes: length.into() })
}

#[inline(always)]
fn copy_stored(left_bytes: usize, reader: &mut BitReader<'_>, output: &mut impl Sink) -> Result<State, Halt> {
    if left_bytes == 0 {
        return Ok(State::BlockEnd);
    }
    let bytes = reader.take_bytes(left_bytes.min(output.room_bytes()));
    if bytes.is_empty() {
        let has_input = reader.position_bits() < reader.input().len() as i64 * 8;
        return Err(if has_input { NEEDS_OUTPUT } else { NEEDS_INPUT });
    }
    output.put_bytes(bytes);
    Ok(State::StoredBytes { left_bytes: left_bytes - bytes.len() })
}
