//! Builds and writes the header of a dynamic block: its code lengths, run-length coded and sent in the precode (RFC
//! 1951 §3.2.7).

use super::header_fit::PrecodeBits;
use crate::bits::Burst;
use crate::huffman::symbols::{
    DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, MAX_PRECODE_BITS, PRECODE_ORDER, PRECODE_SYMBOLS,
    REPEAT_FEW_ZEROS, REPEAT_MANY_ZEROS, REPEAT_PREVIOUS, precode_range,
};
use crate::huffman::{Limiting, assign_codes, code_lengths};

const MAX_LENGTHS: usize = LITLEN_SYMBOLS + DISTANCE_SYMBOLS;

/// A precode symbol and the value of its extra bits.
type PrecodeItem = (u8, u8);

/// The run-length coded form of a list of code lengths.
#[derive(Clone)]
struct PrecodeItems {
    items: [PrecodeItem; MAX_LENGTHS],
    count: usize,
}

impl PrecodeItems {
    const EMPTY: Self = Self { items: [(0, 0); MAX_LENGTHS], count: 0 };

    fn as_slice(&self) -> &[PrecodeItem] {
        &self.items[..self.count]
    }

    /// Appends `symbol` for as many of `run` lengths as it can cover, and returns how many are left.
    #[inline(always)]
    fn cover(&mut self, symbol: usize, run: usize) -> usize {
        let range = precode_range(symbol);
        let extra = (run - usize::from(range.base)).min((1 << range.extra_bits) - 1);
        self.items[self.count] = (symbol as u8, extra as u8);
        self.count += 1;
        run - usize::from(range.base) - extra
    }

    /// Takes the longest run at each point.
    fn greedy(lengths: &[u8]) -> Self {
        let mut items = Self::EMPTY;
        for run in lengths.chunk_by(|a, b| a == b) {
            let (length, mut left) = (usize::from(run[0]), run.len());
            while left > 0 {
                let symbol = match (length, left) {
                    (_, ..3) => length,
                    (0, ..11) => REPEAT_FEW_ZEROS,
                    (0, _) => REPEAT_MANY_ZEROS,
                    _ if left == run.len() => length,
                    _ => REPEAT_PREVIOUS,
                };
                left = items.cover(symbol, left);
            }
        }
        items
    }

    /// The shortest way to send `lengths` in a given precode.
    fn cheapest(lengths: &[u8], bits: &PrecodeBits) -> Self {
        // For each start: the bits to the end, the first symbol, and how many lengths that covers.
        let mut best = [(0, 0, 0); MAX_LENGTHS + 1];
        let mut run = 0;
        for (start, &length) in lengths.iter().enumerate().rev() {
            run = if lengths.get(start + 1) == Some(&length) { run + 1 } else { 1 };
            best[start] = (bits[usize::from(length)] + best[start + 1].0, usize::from(length), 1);
            let repeats = start > 0 && lengths[start - 1] == length;
            for (symbol, applies) in [
                (REPEAT_PREVIOUS, repeats),
                (REPEAT_FEW_ZEROS, length == 0),
                (REPEAT_MANY_ZEROS, length == 0),
            ] {
                let (range, limit) = (precode_range(symbol), if applies { run } else { 0 });
                let most = limit.min(usize::from(range.base) + (1 << range.extra_bits) - 1);
                // A long run is only ever cut short to leave enough for another.
                for covered in usize::from(range.base).max(most.saturating_sub(10))..=most {
                    best[start] = best[start].min((bits[symbol] + best[start + covered].0, symbol, covered));
                }
            }
        }
        let (mut items, mut start) = (Self::EMPTY, 0);
        while start < lengths.len() {
            let (_, symbol, covered) = best[start];
            items.cover(symbol, covered);
            start += covered;
        }
        items
    }
}

/// The header of a dynamic block, ready to be written, with its exact size.
#[derive(Clone)]
pub struct DynamicHeader {
    litlen_count: usize,
    distance_count: usize,
    precode_count: usize,
    precode_lengths: [u8; PRECODE_SYMBOLS],
    items: PrecodeItems,
    bits: usize,
}

impl DynamicHeader {
    /// Codes the lengths with greedy runs, or with the cheapest runs if `seeks_best_runs`.
    pub fn new(litlen_lengths: &[u8; 288], distance_lengths: &[u8; 32], seeks_best_runs: bool) -> Self {
        let used =
            |lengths: &[u8]| lengths.iter().rposition(|&length| length != 0).map_or(0, |last| last + 1);
        let litlen_count = used(litlen_lengths).max(FIRST_LENGTH_SYMBOL);
        let distance_count = used(distance_lengths).max(1);
        let mut lengths = [0; MAX_LENGTHS];
        let lengths = &mut lengths[..litlen_count + distance_count];
        lengths[..litlen_count].copy_from_slice(&litlen_lengths[..litlen_count]);
        lengths[litlen_count..].copy_from_slice(&distance_lengths[..distance_count]);
        let with_items = |items| Self::with_items(litlen_count, distance_count, items);
        let mut header = with_items(PrecodeItems::greedy(lengths));
        // The best runs depend on the precode, and the precode on the runs.
        while seeks_best_runs
            && let next = with_items(PrecodeItems::cheapest(lengths, &header.precode_bits()))
            && next.bits < header.bits
        {
            header = next;
        }
        header
    }

    fn with_items(litlen_count: usize, distance_count: usize, items: PrecodeItems) -> Self {
        let mut counts = [0; PRECODE_SYMBOLS];
        for &(symbol, _) in items.as_slice() {
            counts[usize::from(symbol)] += 1;
        }
        let precode_lengths = code_lengths(&counts, MAX_PRECODE_BITS, Limiting::Optimal);
        let last_used = PRECODE_ORDER.iter().rposition(|&symbol| precode_lengths[usize::from(symbol)] != 0);
        let precode_count = last_used.map_or(0, |last| last + 1).max(4);
        let item_bits: usize = (0..PRECODE_SYMBOLS)
            .map(|symbol| {
                counts[symbol] as usize
                    * usize::from(precode_lengths[symbol] + precode_range(symbol).extra_bits)
            })
            .sum();
        let bits = 14 + 3 * precode_count + item_bits;
        Self { litlen_count, distance_count, precode_count, precode_lengths, items, bits }
    }

    /// What each precode symbol costs here. One without a code is priced as a rare one.
    pub fn precode_bits(&self) -> PrecodeBits {
        core::array::from_fn(|symbol| {
            let code_bits = Some(self.precode_lengths[symbol]).filter(|&bits| bits > 0);
            usize::from(code_bits.unwrap_or(MAX_PRECODE_BITS as u8 + 1) + precode_range(symbol).extra_bits)
        })
    }

    pub fn bits(&self) -> usize {
        self.bits
    }

    #[inline(always)]
    pub fn write(&self, burst: &mut Burst<'_>) {
        burst.put((self.litlen_count - FIRST_LENGTH_SYMBOL) as u32, 5);
        burst.put(self.distance_count as u32 - 1, 5);
        burst.put(self.precode_count as u32 - 4, 4);
        for &symbol in &PRECODE_ORDER[..self.precode_count] {
            burst.put(self.precode_lengths[usize::from(symbol)].into(), 3);
        }
        let codes = assign_codes(&self.precode_lengths);
        let extra_bits: [u8; PRECODE_SYMBOLS] =
            core::array::from_fn(|symbol| precode_range(symbol).extra_bits);
        for &(symbol, extra) in self.items.as_slice() {
            let (symbol, extra) = (usize::from(symbol), u32::from(extra));
            let code_bits = self.precode_lengths[symbol];
            burst.put(u32::from(codes[symbol]) | extra << code_bits, (code_bits + extra_bits[symbol]).into());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn greedy_runs_match_the_textbook() {
        let lengths = [&[4; 5][..], &[3; 3], &[6; 10], &[0; 6], &[2; 4]].concat();
        let expected =
            [(4, 0), (16, 1), (3, 0), (3, 0), (3, 0), (6, 0), (16, 3), (16, 0), (17, 3), (2, 0), (16, 0)];
        assert_eq!(PrecodeItems::greedy(&lengths).as_slice(), expected);
    }
}
