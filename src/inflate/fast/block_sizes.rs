//! Guesses where the present block ends, from the sizes of those before it.
//!
//! A block does not tell its size. Yet wide tables pay only in a large one, and whatever lanes decode past its end is
//! wasted.

/// Larger sizes make no difference to any choice.
const MAX_BLOCK_BITS: usize = 1 << 22;
/// What the first block is taken to have, as far as the input allows.
const FIRST_BLOCK_BITS: usize = 1 << 17;

/// Running averages of the sizes of blocks.
pub struct BlockSizes {
    /// The bit of the stream at which the tokens of the present block start.
    start_bits: Option<u64>,
    mean_bits: usize,
    /// By how much sizes have missed the mean.
    spread_bits: usize,
    is_first: bool,
}

impl BlockSizes {
    pub fn new() -> Self {
        Self { start_bits: None, mean_bits: FIRST_BLOCK_BITS, spread_bits: FIRST_BLOCK_BITS, is_first: true }
    }

    /// Notes that the tokens of a block start `stream_bits` into the stream.
    pub fn start_block(&mut self, stream_bits: u64) {
        if self.start_bits.is_some_and(|start_bits| start_bits <= stream_bits) {
            let size_bits = self.done_bits(stream_bits);
            if core::mem::take(&mut self.is_first) {
                (self.mean_bits, self.spread_bits) = (size_bits, size_bits / 2);
            } else {
                self.spread_bits = self.spread_bits.midpoint(self.mean_bits.abs_diff(size_bits));
                self.mean_bits = self.mean_bits.midpoint(size_bits);
            }
        }
        self.start_bits = Some(stream_bits);
    }

    fn done_bits(&self, stream_bits: u64) -> usize {
        stream_bits.saturating_sub(self.start_bits.unwrap_or(0)).min(MAX_BLOCK_BITS as u64) as usize
    }

    /// The likely size of the present block, at `stream_bits` and with `left_bits` of input to go.
    pub fn likely_bits(&self, stream_bits: u64, left_bits: usize) -> usize {
        self.done_bits(stream_bits).max(self.mean_bits.min(left_bits))
    }

    /// How much input a round of lanes should cover from `stream_bits` on.
    pub fn round_bits(&self, stream_bits: u64) -> usize {
        let done_bits = self.done_bits(stream_bits);
        let sure_bits = self.mean_bits.saturating_sub(done_bits + self.spread_bits);
        // Where the end may come at any time, short rounds waste less, and long ones have fewer joins. The best size
        // grows with the square root of the doubt.
        let doubt_bits = self.spread_bits.max(done_bits.saturating_sub(self.mean_bits));
        sure_bits.max(100 * doubt_bits.isqrt())
    }
}
