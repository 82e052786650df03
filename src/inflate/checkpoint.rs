//! Checkpoints: the decoder's state at any pause, from which another decoder can go on. Seek indexes store them.
//!
//! Deflate64 has no checkpoints.

use alloc::vec::Vec;

use super::decoder::Inflater;
use super::state::InflateState;
use crate::bits::BitReader;
use crate::huffman::symbols::{MAX_CODE_BITS, MAX_MATCH_BYTES};

/// What a decoder must know, apart from the window, to go on from some bit of a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BlockState {
    /// A block's header is next.
    Start,
    Stored {
        is_last: bool,
        left_bytes: u16,
    },
    /// A token is next, once `unfinished` is copied. A block with the fixed codes has no `lengths`.
    Coded {
        is_last: bool,
        lengths: Option<CodeLengths>,
        unfinished: Option<UnfinishedMatch>,
    },
}

/// The code lengths that the header of a dynamic block gave.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodeLengths {
    pub litlen: Vec<u8>,
    pub distance: Vec<u8>,
}

/// The part of a match that was not yet copied when the decoder paused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnfinishedMatch {
    pub length: u16,
    pub distance: u16,
}

impl Inflater {
    /// The bit and the state at which an unfinished stream has paused. Within a block's header, that is its start.
    pub fn checkpoint(&self) -> (u64, BlockState) {
        let is_last = self.is_last_block;
        let coded = |unfinished| {
            let lengths = (!self.codes.are_fixed).then(|| {
                let (litlen, distance) = self.header.lengths();
                CodeLengths { litlen: litlen.to_vec(), distance: distance.to_vec() }
            });
            BlockState::Coded { is_last, lengths, unfinished }
        };
        let state = match self.state {
            InflateState::StoredLength | InflateState::CodeLengths => {
                return (self.block_start_bits, BlockState::Start);
            }
            InflateState::BlockType | InflateState::BlockEnd => BlockState::Start,
            InflateState::StoredBytes { left_bytes } => {
                BlockState::Stored { is_last, left_bytes: left_bytes as u16 }
            }
            InflateState::Tokens => coded(None),
            InflateState::RestOfMatch { left_bytes, distance } => {
                coded(Some(UnfinishedMatch { length: left_bytes as u16, distance: distance as u16 }))
            }
            InflateState::DistanceOf { .. } => unreachable!("Deflate64 has no checkpoints"),
        };
        (self.position_bits(&BitReader::new(&[], self.carry)), state)
    }

    /// Goes on from a checkpoint, with `history_bytes` before it in the output. `input` starts with the byte that
    /// holds the bit, and is advanced if that is partly used. Returns false if no stream can be in that state.
    #[must_use]
    pub fn resume(
        &mut self,
        position_bits: u64,
        state: &BlockState,
        history_bytes: usize,
        input: &mut &[u8],
    ) -> bool {
        self.restart(position_bits.div_ceil(8));
        self.kernels.start_input();
        let used_bits = (position_bits % 8) as usize;
        if used_bits > 0 {
            let Some(first_byte) = input.split_off(..1) else { return false };
            let mut reader = BitReader::new(first_byte, self.carry);
            reader.seek(used_bits);
            self.carry = reader.finish().1;
        }
        match *state {
            BlockState::Start => true,
            BlockState::Stored { is_last, left_bytes } => {
                self.is_last_block = is_last;
                self.state = InflateState::StoredBytes { left_bytes: left_bytes.into() };
                used_bits == 0
            }
            BlockState::Coded { is_last, ref lengths, unfinished } => {
                self.is_last_block = is_last;
                self.state = unfinished.map_or(InflateState::Tokens, |rest| InflateState::RestOfMatch {
                    left_bytes: rest.length.into(),
                    distance: rest.distance.into(),
                });
                self.kernels.start_block(position_bits, false);
                let is_possible = |rest: UnfinishedMatch| {
                    (1..=MAX_MATCH_BYTES).contains(&rest.length.into())
                        && (1..=history_bytes).contains(&rest.distance.into())
                };
                unfinished.is_none_or(is_possible) && self.restore_codes(lengths.as_ref())
            }
        }
    }

    fn restore_codes(&mut self, lengths: Option<&CodeLengths>) -> bool {
        let Some(CodeLengths { litlen, distance }) = lengths else {
            self.codes.make_fixed();
            return true;
        };
        litlen.iter().chain(distance).all(|&length| usize::from(length) <= MAX_CODE_BITS)
            && self.header.restore(litlen, distance, &mut self.codes)
    }
}
