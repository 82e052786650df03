//! Chooses code lengths for the least size of a block's header and data together.
//!
//! A Huffman code is best for the data alone. The header is shorter if lengths form runs and few different ones occur,
//! and in a small block that is worth more. Under a given precode, the best lengths for a given *rent* on code space are
//! a shortest path. The rent is then raised or lowered until the code is about full, and a few lengths are changed to
//! fill it exactly.

use core::array::from_fn;

use crate::cpu::dispatch;
use crate::huffman::symbols::{
    LITLEN_SYMBOLS, MAX_CODE_BITS, PRECODE_SYMBOLS, REPEAT_FEW_ZEROS, REPEAT_MANY_ZEROS, REPEAT_PREVIOUS,
};

/// The code space of a complete code. A length `n` takes `FULL_SPACE >> n` of it.
const FULL_SPACE: i64 = 1 << MAX_CODE_BITS;
const LENGTHS: usize = MAX_CODE_BITS + 1;
/// The limits of the precode's runs (RFC 1951 §3.2.7).
const MIN_RUN: usize = 3;
const MAX_REPEATS: usize = 6;
const MAX_FEW_ZEROS: usize = 10;
const MAX_ZEROS: usize = 138;
const BISECTIONS: usize = 9;
/// The codes of so many of the last bisections are near enough to full to be worth trying.
const TRIED_BISECTIONS: usize = 5;

/// The bits of each precode symbol, with its extra bits.
pub type PrecodeBits = [usize; PRECODE_SYMBOLS];

/// Shows `offer` some complete codes for `counts`. Each has a length for every symbol in use.
pub fn fit<const N: usize>(counts: &[u32; N], precode_bits: &PrecodeBits, mut offer: impl FnMut([u8; N])) {
    if counts.iter().filter(|&&count| count > 0).count() < 2 {
        return;
    }
    let used = counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1);
    // Without a header, the rent that fills the code is the total count divided by ln 2.
    let total = counts.iter().sum::<u32>() as f32;
    let (mut low, mut high, mut last) = (total / 2.0, 3.0 * total, [0; N]);
    let mut paths = [Paths::NONE; LITLEN_SYMBOLS + 1];
    for bisection in 0..BISECTIONS {
        let rent = (low + high) / 2.0;
        let mut lengths = dispatch!(|_cpu| cheapest_lengths(&counts[..used], precode_bits, rent, &mut paths));
        *if space(&lengths) > FULL_SPACE { &mut low } else { &mut high } = rent;
        if bisection + TRIED_BISECTIONS >= BISECTIONS && lengths != last {
            last = lengths;
            fill(&counts[..used], precode_bits, &mut lengths[..used]);
            offer(lengths);
        }
    }
}

fn space(lengths: &[u8]) -> i64 {
    lengths.iter().filter(|&&length| length > 0).map(|&length| FULL_SPACE >> length).sum()
}

/// The best ways to send the lengths of the first so many symbols, one for each length that the last may have.
#[derive(Clone, Copy)]
struct Paths {
    bits: [f32; LENGTHS],
    /// How many symbols the last precode item covers. Over 1, it repeats a length or is a run of zeros.
    runs: [u32; LENGTHS],
    /// The least of `bits`.
    least_bits: f32,
}

impl Paths {
    const NONE: Self = Self { bits: [f32::INFINITY; LENGTHS], runs: [1; LENGTHS], least_bits: 0.0 };

    #[inline(always)]
    fn offer(&mut self, length: usize, bits: f32, run: usize) {
        let is_better = bits < self.bits[length];
        self.bits[length] = if is_better { bits } else { self.bits[length] };
        self.runs[length] = if is_better { run as u32 } else { self.runs[length] };
    }

    fn best_length(&self) -> usize {
        self.bits.iter().position(|&bits| bits == self.least_bits).expect("one is the least")
    }
}

/// The lengths with the least sum of data bits, header bits and rent. `rent` is the price in bits of all the code space.
#[inline(always)]
fn cheapest_lengths<const N: usize>(
    counts: &[u32],
    precode_bits: &PrecodeBits,
    rent: f32,
    paths: &mut [Paths],
) -> [u8; N] {
    let prices = precode_bits.map(|bits| bits as f32);
    // An endless rent keeps length 0 out of the loop that is for symbols with a code.
    let rents: [f32; LENGTHS] =
        from_fn(|length| if length == 0 { f32::INFINITY } else { rent / (1 << length) as f32 });
    let lengths: [f32; LENGTHS] = from_fn(|length| length as f32);
    let mut unused_run = 0;
    for end in 1..=counts.len() {
        let (mut best, mut count) = (Paths::NONE, counts[end - 1] as f32);
        for length in 0..LENGTHS {
            best.bits[length] =
                paths[end - 1].least_bits + prices[length] + count * lengths[length] + rents[length];
        }
        for run in 2..=end.min(MAX_REPEATS) {
            count += counts[end - run] as f32;
            let price = if run < MIN_RUN { f32::INFINITY } else { prices[REPEAT_PREVIOUS] };
            for length in 0..LENGTHS {
                let own_bits = price + count * lengths[length] + run as f32 * rents[length];
                best.offer(length, paths[end - run].bits[length] + own_bits, run);
            }
        }
        unused_run = if counts[end - 1] == 0 { MAX_ZEROS.min(unused_run + 1) } else { 0 };
        // A long run of zeros is cut short only to lend a few symbols to a repeat before it.
        let long_runs = unused_run.saturating_sub(MAX_REPEATS).max(MAX_FEW_ZEROS + 1)..unused_run + 1;
        for run in (1..unused_run.min(MAX_FEW_ZEROS) + 1).chain(long_runs) {
            let price = match run {
                ..MIN_RUN => run as f32 * prices[0],
                MIN_RUN..=MAX_FEW_ZEROS => prices[REPEAT_FEW_ZEROS],
                _ => prices[REPEAT_MANY_ZEROS],
            };
            best.offer(0, paths[end - run].least_bits + price, run);
        }
        // Positive numbers compare as their bit patterns do, and that vectorises.
        best.least_bits =
            f32::from_bits(best.bits.iter().fold(u32::MAX, |least, bits| least.min(bits.to_bits())));
        paths[end] = best;
    }

    let (mut chosen, mut end, mut length) = ([0; N], counts.len(), paths[counts.len()].best_length());
    loop {
        let run = paths[end].runs[length] as usize;
        chosen[end - run..end].fill(length as u8);
        end -= run;
        if end == 0 {
            return chosen;
        }
        if run == 1 || length == 0 {
            length = paths[end].best_length();
        }
    }
}

/// Changes lengths by one bit at a time until the code is complete, always where that costs least for the space gained
/// or gains most for the space used.
fn fill(counts: &[u32], precode_bits: &PrecodeBits, lengths: &mut [u8]) {
    let mut excess = space(lengths) - FULL_SPACE;
    while excess != 0 {
        let step = excess.signum();
        let mut best = (i64::MAX, 0, 0);
        for symbol in 0..lengths.len() {
            let (old, near) = (
                lengths[symbol],
                symbol.saturating_sub(MAX_REPEATS)..lengths.len().min(symbol + MAX_REPEATS + 1),
            );
            let new = old.wrapping_add_signed(step as i8);
            if old == 0 || !(1..=MAX_CODE_BITS as u8).contains(&new) {
                continue;
            }
            // Shortening never overfills the code. The longest code always fits in what is left, so this ends.
            let moved_space = FULL_SPACE >> old.max(new);
            if step < 0 && moved_space > -excess {
                continue;
            }
            let old_bits = run_bits(&lengths[near.clone()], precode_bits);
            lengths[symbol] = new;
            let bits = run_bits(&lengths[near], precode_bits) - old_bits + step * i64::from(counts[symbol]);
            lengths[symbol] = old;
            best = best.min((bits * FULL_SPACE / moved_space.min(excess.abs()), symbol, moved_space));
        }
        let (_, symbol, moved_space) = best;
        lengths[symbol] = lengths[symbol].wrapping_add_signed(step as i8);
        excess -= step * moved_space;
    }
}

/// The header bits of the lengths other than 0.
fn run_bits(lengths: &[u8], precode_bits: &PrecodeBits) -> i64 {
    let runs = lengths.chunk_by(|a, b| a == b).filter(|run| run[0] > 0);
    let bits = runs.map(|run| {
        let (single, repeats) = (precode_bits[usize::from(run[0])], run.len() - 1);
        let repeated = |count: usize| {
            if count < MIN_RUN { count * single } else { precode_bits[REPEAT_PREVIOUS].min(count * single) }
        };
        single + repeats / MAX_REPEATS * repeated(MAX_REPEATS) + repeated(repeats % MAX_REPEATS)
    });
    bits.sum::<usize>() as i64
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_run_is_kept_whole_where_a_huffman_code_would_break_it() {
        // Huffman's algorithm gives the last symbol two bits and the first two four, which saves one bit of data.
        let mut codes = vec![];
        fit(&[1, 1, 2, 2, 2, 2, 2, 3], &[4; PRECODE_SYMBOLS], |lengths| codes.push(lengths));
        assert!(codes.contains(&[3; 8]), "{codes:?}");
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_code_is_complete_and_has_every_symbol_in_use(
            runs in prop::collection::vec((0..286usize, 1..200usize, 0..20u32), 1..12),
            precode_bits in prop::array::uniform19(1..15usize),
        ) {
            let mut counts = [0; 288];
            for (first, run, exponent) in runs {
                let run = if exponent > 10 { 1 } else { run };
                counts[..LITLEN_SYMBOLS].iter_mut().skip(first).take(run).for_each(|count| *count = 1 << exponent);
            }
            (counts[0], counts[256]) = (counts[0] + 1, 1);
            let mut codes = vec![];
            fit(&counts, &precode_bits, |lengths| codes.push(lengths));
            prop_assert!(!codes.is_empty());
            for lengths in codes {
                prop_assert_eq!(space(&lengths), FULL_SPACE);
                prop_assert!(counts.iter().zip(lengths).all(|(&count, length)| count == 0 || (1..=15).contains(&length)));
            }
        }
    }
}
