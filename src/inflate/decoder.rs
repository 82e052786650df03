//! The decoder's state machine, which goes through a stream block by block (RFC 1951 §3.2.3).
//!
//! [`Inflater::inflate`] calls `advance` until that halts. Each call reads one field or some tokens, and returns the
//! next state. It consumes only what it can finish, so a call that lacks input or room is simply made again later.
//!
//! Every line that mentions `kernels` is a shortcut. Without those lines the results would be the same, so a first
//! reading can skip them.

use alloc::boxed::Box;

use super::dialect::Dialect;
use super::fast::chooser::KernelChooser;
use super::fast::sink::FastSink;
use super::header::{BlockCodes, DynamicHeaderParser};
use super::output::TokenSink;
use super::state::{Halt, InflateState, NEEDS_INPUT, NEEDS_OUTPUT, Status};
use super::tokens;
use crate::bits::{BitReader, Carry};
use crate::cpu::dispatch;
use crate::error::{Error, ErrorKind};
use crate::huffman::symbols::{BLOCK_TYPE_BITS, DYNAMIC_BLOCK, FIXED_BLOCK, STORED_BLOCK};

/// Bit positions within one slice of input must fit in a `usize`, on 32-bit targets too.
const MAX_SLICE_BYTES: usize = 1 << 28;

/// A resumable decoder for one raw DEFLATE stream. It holds no window: matches copy from the caller's output.
pub struct Inflater {
    pub(super) state: InflateState,
    pub(super) is_last_block: bool,
    pub(super) block_start_bits: u64,
    /// Bits that were taken from earlier input and are not yet used.
    pub(super) carry: Carry,
    /// The offset in the stream of the present slice of input.
    consumed_bytes: u64,
    pub(super) header: DynamicHeaderParser,
    pub(super) codes: Box<BlockCodes>,
    pub(super) kernels: KernelChooser,
}

impl Inflater {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            state: InflateState::BlockType,
            is_last_block: false,
            block_start_bits: 0,
            carry: Carry::default(),
            consumed_bytes: 0,
            header: DynamicHeaderParser::new(),
            codes: Box::new(BlockCodes::new(dialect)),
            kernels: KernelChooser::new(),
        }
    }

    pub fn dialect(&self) -> Dialect {
        self.codes.dialect
    }

    /// Forgets what earlier streams taught about block sizes.
    pub fn forget_block_sizes(&mut self) {
        self.kernels.start_input();
    }

    /// Readies the decoder for a stream that starts `offset_bytes` into the input that errors refer to.
    pub fn restart(&mut self, offset_bytes: u64) {
        self.state = InflateState::BlockType;
        self.carry = Carry::default();
        self.consumed_bytes = offset_bytes;
    }

    /// Decodes as far as `input` and `output` allow, and returns the number of input bytes used. At the end
    /// of the stream that number is exact.
    pub fn inflate(&mut self, input: &[u8], output: &mut impl FastSink) -> (usize, Result<Status, Error>) {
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

    pub(super) fn position_bits(&self, reader: &BitReader<'_>) -> u64 {
        (self.consumed_bytes * 8).wrapping_add_signed(reader.position_bits())
    }

    /// Decodes what the present state expects, and returns the next state.
    pub(super) fn advance(
        &mut self,
        reader: &mut BitReader<'_>,
        output: &mut impl FastSink,
    ) -> Result<InflateState, Halt> {
        match self.state {
            InflateState::BlockType => self.read_block_type(reader),
            InflateState::StoredLength => read_stored_length(reader),
            InflateState::StoredBytes { left_bytes } => copy_stored(left_bytes, reader, output),
            InflateState::CodeLengths => {
                self.header.parse(reader, &mut self.codes, |_, _, _, _| {})?;
                self.kernels.start_block(self.position_bits(reader), false);
                Ok(InflateState::Tokens)
            }
            InflateState::Tokens if output.has_enough() => Err(NEEDS_OUTPUT),
            InflateState::Tokens => {
                // The kernels take what they can. The loop then takes one token, and more while they lack room.
                self.kernels.run(&self.codes, self.position_bits(reader), reader, output);
                dispatch!(|_cpu| loop {
                    match tokens::decode_token(&self.codes, reader, output) {
                        Ok(InflateState::Tokens) if !KernelChooser::has_room(reader, output) => {}
                        result => break result,
                    }
                })
            }
            InflateState::DistanceOf { length } => {
                tokens::decode_distance(&self.codes, length, reader, output)
            }
            InflateState::RestOfMatch { .. } if output.room_bytes() == 0 => Err(NEEDS_OUTPUT),
            InflateState::RestOfMatch { left_bytes, distance } => {
                Ok(tokens::copy_match(output, left_bytes, distance))
            }
            InflateState::BlockEnd if self.is_last_block => Err(Halt::Paused(Status::Finished)),
            InflateState::BlockEnd => Ok(InflateState::BlockType),
        }
    }

    pub(super) fn read_block_type(&mut self, reader: &mut BitReader<'_>) -> Result<InflateState, Halt> {
        let bits = reader.look(BLOCK_TYPE_BITS).ok_or(NEEDS_INPUT)?;
        let state = match bits >> 1 {
            STORED_BLOCK => InflateState::StoredLength,
            FIXED_BLOCK => {
                let were_fixed = self.codes.make_fixed();
                self.kernels.start_block(self.position_bits(reader), were_fixed);
                InflateState::Tokens
            }
            DYNAMIC_BLOCK => {
                self.header.start();
                InflateState::CodeLengths
            }
            _ => return Err(Halt::Defect(ErrorKind::InvalidBlockType)),
        };
        self.is_last_block = bits & 1 != 0;
        self.block_start_bits = self.position_bits(reader);
        reader.consume(BLOCK_TYPE_BITS);
        if matches!(state, InflateState::StoredLength) {
            reader.align_to_byte();
        }
        Ok(state)
    }
}

#[inline(always)]
fn read_stored_length(reader: &mut BitReader<'_>) -> Result<InflateState, Halt> {
    let [length, complement] =
        reader.look(32).map(|bits| [bits as u16, (bits >> 16) as u16]).ok_or(NEEDS_INPUT)?;
    if length != !complement {
        return Err(Halt::Defect(ErrorKind::StoredLength));
    }
    reader.consume(32);
    Ok(InflateState::StoredBytes { left_bytes: length.into() })
}

#[inline(always)]
fn copy_stored(
    left_bytes: usize,
    reader: &mut BitReader<'_>,
    output: &mut impl TokenSink,
) -> Result<InflateState, Halt> {
    if left_bytes == 0 {
        return Ok(InflateState::BlockEnd);
    }
    let bytes = reader.take_bytes(left_bytes.min(output.room_bytes()));
    if bytes.is_empty() {
        let has_input = reader.position_bits() < reader.input().len() as i64 * 8;
        return Err(if has_input { NEEDS_OUTPUT } else { NEEDS_INPUT });
    }
    output.put_bytes(bytes);
    Ok(InflateState::StoredBytes { left_bytes: left_bytes - bytes.len() })
}
