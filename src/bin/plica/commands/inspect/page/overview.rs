//! The whole stream in a bounded number of figures. When a list is full, neighbours are merged in pairs.

use plica::inspect::{Block, BlockType, Costs, Field, Token, TokenKind};
use serde_json::{Value, json};

use crate::commands::inspect::json::cost_fields;

const MAX_BINS: usize = 512;
const MAX_GROUPS: usize = 1024;
const FIRST_LENGTH_SYMBOL: u16 = 257;

/// The bits spent on a stretch of the data: on block headers, ends and padding, literals, lengths and distances.
type Bin = [f64; 4];

/// Consecutive blocks.
#[derive(Clone)]
struct Group {
    offset_bits: u64,
    /// Stored, fixed and dynamic.
    type_counts: [u64; 3],
    costs: Costs,
}

impl Group {
    fn absorb(&mut self, next: &Self) {
        self.type_counts.iter_mut().zip(next.type_counts).for_each(|(count, more)| *count += more);
        self.costs += next.costs;
    }
}

/// For each symbol: the matches that use it, their bytes and their bits.
type Histogram = [[u64; 3]; 32];

pub struct Overview {
    bins: Vec<Bin>,
    /// A bin covers `1 << bin_shift` bytes.
    bin_shift: u32,
    groups: Vec<Group>,
    group_blocks: u64,
    lengths: Histogram,
    distances: Histogram,
}

impl Overview {
    pub fn new() -> Self {
        Self {
            bins: vec![Bin::default(); MAX_BINS],
            bin_shift: 0,
            groups: Vec::new(),
            group_blocks: 1,
            lengths: Histogram::default(),
            distances: Histogram::default(),
        }
    }

    #[inline]
    pub fn see_token(&mut self, token: &Token<'_>) {
        let length_bytes = token.bytes.len() as u64;
        let bits = match token.kind {
            TokenKind::End => return,
            TokenKind::Match { length, distance, .. } => {
                let count = |[matches, bytes, bits]: &mut [u64; 3]| {
                    (*matches, *bytes, *bits) =
                        (*matches + 1, *bytes + length_bytes, *bits + u64::from(token.size_bits));
                };
                count(&mut self.lengths[usize::from(length.symbol - FIRST_LENGTH_SYMBOL)]);
                count(&mut self.distances[usize::from(distance.symbol)]);
                let size = |field: Field| f64::from(field.size_bits());
                [0.0, 0.0, size(length), size(distance)]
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
            let merged = self.groups.chunks(2).map(|pair| {
                let mut first = pair[0].clone();
                first.absorb(&pair[1]);
                first
            });
            (self.groups, self.group_blocks) = (merged.collect(), self.group_blocks * 2);
        }
        let type_counts = [BlockType::Stored, BlockType::Fixed, BlockType::Dynamic]
            .map(|kind| u64::from(kind == block.block_type));
        let group = Group { offset_bits: block.offset_bits, type_counts, costs };
        match self.groups.last_mut() {
            Some(last) if !block.index.is_multiple_of(self.group_blocks) => last.absorb(&group),
            _ => self.groups.push(group),
        }
    }

    /// Shares `bits` evenly among some bytes, of which there is at least one.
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
        self.bins = self
            .bins
            .chunks(2)
            .map(|pair| std::array::from_fn(|kind| pair[0][kind] + pair[1][kind]))
            .collect();
        self.bins.resize(MAX_BINS, Bin::default());
        self.bin_shift += 1;
    }

    pub fn to_json(&self) -> Value {
        let used = self.bins.iter().take_while(|bin| **bin != Bin::default());
        let groups = self.groups.iter().map(|group| {
            let mut object: Value = cost_fields(&group.costs).into_iter().collect();
            object["offset_bits"] = group.offset_bits.into();
            object["size_bits"] = group.costs.size_bits().into();
            object["type_counts"] = json!(group.type_counts);
            object
        });
        json!({
            "bin_bytes": 1u64 << self.bin_shift,
            "bins": used.map(|bin| json!(bin.map(|bits| (bits * 1e3).round() / 1e3))).collect::<Value>(),
            "group_blocks": self.group_blocks,
            "groups": groups.collect::<Value>(),
            "lengths": self.lengths,
            "distances": self.distances,
        })
    }
}
