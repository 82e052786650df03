//! The figures for the page's charts of the whole stream.
//!
//! They take bounded memory for any stream: when a list is full, its neighbours are merged in pairs.

use plica::inspect::{Block, BlockType, Costs, Token, TokenKind};
use serde::{Serialize, Serializer};

use crate::commands::inspect::objects::{Counts, cost_fields};

const MAX_BINS: usize = 512;
const MAX_GROUPS: usize = 1024;
const FIRST_LENGTH_SYMBOL: u16 = 257;

/// The bits spent on one stretch of the data, in four parts: the overhead of blocks (headers, ends and padding),
/// literals, lengths and distances.
type Bin = [f64; 4];

/// For each length or distance symbol: how many matches use it, the bytes that they give, and the bits that they take.
type SymbolUses = [[u64; 3]; 32];

/// A group of consecutive blocks, which is one bar in the chart of blocks.
#[derive(Clone, Copy, Serialize)]
struct Group {
    /// The bit at which the first block starts, and the costs of all.
    #[serde(flatten, serialize_with = "as_counts")]
    extent: (u64, Costs),
    /// How many blocks are stored, fixed and dynamic.
    type_counts: [u64; 3],
}

impl Group {
    fn joined(mut self, next: Self) -> Self {
        self.type_counts.iter_mut().zip(next.type_counts).for_each(|(count, more)| *count += more);
        self.extent.1 += next.extent.1;
        self
    }
}

/// The collector of the figures, which is also their JSON object.
#[derive(Default, Serialize)]
pub struct Overview {
    /// A bin covers `1 << bin_shift` bytes.
    #[serde(rename = "bin_bytes", serialize_with = "as_power_of_two")]
    bin_shift: u32,
    #[serde(serialize_with = "as_used_bins")]
    bins: Vec<Bin>,
    distances: SymbolUses,
    /// How many blocks make a group.
    group_blocks: u64,
    groups: Vec<Group>,
    lengths: SymbolUses,
}

impl Overview {
    pub fn new() -> Self {
        Self { bins: vec![Bin::default(); MAX_BINS], group_blocks: 1, ..Self::default() }
    }

    #[inline]
    pub fn see_token(&mut self, token: &Token<'_>) {
        let length_bytes = token.bytes.len() as u64;
        let bits = match token.kind {
            TokenKind::End => return,
            TokenKind::Match { length, distance, .. } => {
                let more = [1, length_bytes, token.size_bits.into()];
                let count =
                    |sums: &mut [u64; 3]| sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
                count(&mut self.lengths[usize::from(length.symbol - FIRST_LENGTH_SYMBOL)]);
                count(&mut self.distances[usize::from(distance.symbol)]);
                [0.0, 0.0, length.size_bits().into(), distance.size_bits().into()]
            }
            _ => [0.0, token.size_bits.into(), 0.0, 0.0],
        };
        self.spread(token.position_bytes, length_bytes, bits);
    }

    pub fn see_block(&mut self, block: &Block) {
        let costs = block.costs;
        let overhead = [(costs.header_bits + costs.end_bits + costs.padding_bits) as f64, 0.0, 0.0, 0.0];
        match costs.data_bytes() {
            // An empty block is charged to the byte before it.
            0 => self.spread(block.position_bytes.saturating_sub(1), 1, overhead),
            data_bytes => self.spread(block.position_bytes, data_bytes, overhead),
        }

        if block.index == self.group_blocks * MAX_GROUPS as u64 {
            self.groups = self.groups.chunks(2).map(|pair| pair[0].joined(pair[1])).collect();
            self.group_blocks *= 2;
        }
        let type_counts = [BlockType::Stored, BlockType::Fixed, BlockType::Dynamic]
            .map(|kind| u64::from(kind == block.block_type));
        let group = Group { extent: (block.offset_bits, costs), type_counts };
        match self.groups.last_mut() {
            Some(last) if !block.index.is_multiple_of(self.group_blocks) => *last = last.joined(group),
            _ => self.groups.push(group),
        }
    }

    /// Charges `bits` evenly to the `length_bytes` bytes from `start` on. There must be at least one.
    #[inline]
    fn spread(&mut self, start: u64, length_bytes: u64, bits: Bin) {
        let end = start + length_bytes;
        while (end - 1) >> self.bin_shift >= MAX_BINS as u64 {
            self.widen_bins();
        }
        let (first, last) = (start >> self.bin_shift, (end - 1) >> self.bin_shift);
        for index in first..last + 1 {
            let covered_bytes = end.min((index + 1) << self.bin_shift) - start.max(index << self.bin_shift);
            let share = if first == last { 1.0 } else { covered_bytes as f64 / length_bytes as f64 };
            self.bins[index as usize].iter_mut().zip(bits).for_each(|(sum, bits)| *sum += bits * share);
        }
    }

    #[cold]
    fn widen_bins(&mut self) {
        let sum = |pair: &[Bin]| std::array::from_fn(|part| pair[0][part] + pair[1][part]);
        self.bins = self.bins.chunks(2).map(sum).collect();
        self.bins.resize(MAX_BINS, Bin::default());
        self.bin_shift += 1;
    }
}

fn as_counts<S: Serializer>((offset_bits, costs): &(u64, Costs), serializer: S) -> Result<S::Ok, S::Error> {
    Counts::from_iter(cost_fields(costs).into_iter().chain([("offset_bits", *offset_bits)]))
        .serialize(serializer)
}

fn as_power_of_two<S: Serializer>(shift: &u32, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u64(1 << shift)
}

/// Leaves out the bins past the end of the data, and rounds to three decimals.
fn as_used_bins<S: Serializer>(bins: &[Bin], serializer: S) -> Result<S::Ok, S::Error> {
    let used = bins.iter().take_while(|bin| **bin != Bin::default());
    serializer.collect_seq(used.map(|bin| bin.map(|bits| (bits * 1e3).round() / 1e3)))
}
