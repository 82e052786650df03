//! Finds the parts of a segment in which matches cannot pay, such as noise, base64 and raw measurements. The encoder
//! codes those as literals, without parsing them.
//!
//! The segment is judged in *stretches*. A sample of a stretch's strings is entered into a hash table, and each one
//! that was there already is priced as a match. As soon as those would save enough, the stretch is left to the parser.
//! Ordinary data gets there after a few hundred strings.
//!
//! The sample is taken at pseudo-random places that do not depend on the bytes. So no alphabet, period or alignment
//! hides from it. If it has one position in `n`, it sees both copies of a string once in `n²` times. Strings that occur
//! often are seen more often than that, which errs towards parsing.

use alloc::vec::Vec;
use core::mem::replace;
use core::ops::Range;

use crate::cpu::dispatch;
use crate::huffman::symbols::WINDOW_BYTES;
use crate::lz77::histogram::log2;

/// The least input that is judged. A shorter stretch has too small a sample, and is parsed.
const STRETCH_BYTES: usize = 32 * 1024;
/// The longer a part has needed parsing, the more is added to it at each verdict, up to this much.
const MAX_STRIDE_BYTES: usize = 8 * STRETCH_BYTES;
/// A first look at this much of a stretch rejects ordinary data, before the window is entered into the table.
const FIRST_LOOK_BYTES: usize = 8 * 1024;
/// The strings of the sample start at this many positions in a row.
const GROUP_STRINGS: usize = 4;
/// A string has as many bytes as a match needs to pay at a distance of this many bits. Shorter ones repeat by chance.
const FAR_DISTANCE_BITS: f32 = 11.5;
/// Literals this long are as good as noise, where a repeat stands out. It gets a quarter of the usual sample, but no
/// less than one position in eight.
const NOISE_BITS: f32 = 7.6;
/// A table entry has a position in this many low bits, and more bits of the hash above them.
const POSITION_BITS: u32 = 21;

/// How sure a level must be that matches do not pay.
#[derive(Clone, Copy)]
pub struct Strictness {
    /// The sample has one position in this many, which is a power of two.
    pub spacing: usize,
    /// What a match is taken to cost, besides the logarithm of its distance.
    pub match_bits: f32,
    /// The share of the output that matches may be estimated to save in a stretch that is not parsed.
    pub max_saving: f32,
    /// Input whose literals take fewer bits than this is always parsed.
    pub min_literal_bits: f32,
    /// Whether the level has the fast parser, which finds no matches of three bytes, and takes any longer one.
    pub is_fast_parser: bool,
}

/// Some consecutive stretches with the same verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub range: Range<usize>,
    pub is_literal_only: bool,
    /// Whether the byte counts of every stretch are about even.
    pub is_noise: bool,
}

/// The judge of stretches, with its working memory.
pub struct MatchSampler {
    strictness: Strictness,
    table: Vec<u32>,
    /// The position up to which the table knows the window, and the length and the spacing of its strings.
    entered: Option<(usize, u32, usize)>,
}

/// One search for repeats among a sample of strings. `spacing` and `match_bits` are as in [`Strictness`].
#[derive(Clone, Copy)]
struct Search<'a> {
    costs: &'a LiteralCosts,
    spacing: usize,
    string_bytes: u32,
    match_bits: f32,
    limit_bits: f32,
}

/// What each byte costs as a literal, in bits, and the mean of that over a stretch.
struct LiteralCosts {
    bits: [f32; 256],
    mean_bits: f32,
}

impl MatchSampler {
    pub fn new(strictness: Strictness) -> Self {
        Self { strictness, table: Vec::new(), entered: None }
    }

    /// Cuts `data[start..]` into at least one part. The bytes before it are history.
    pub fn cut(&mut self, data: &[u8], start: usize, parts: &mut Vec<Part>) {
        parts.clear();
        if data.len() - start < STRETCH_BYTES {
            return parts.push(Part { range: start..data.len(), is_literal_only: false, is_noise: false });
        }
        self.table.clear();
        self.table.resize(2 * WINDOW_BYTES / self.strictness.spacing, 0);
        self.entered = None;
        // The last stretch takes what is too short for another.
        let end_after = |start: usize, bytes: usize| {
            if start + bytes + STRETCH_BYTES > data.len() { data.len() } else { start + bytes }
        };
        let mut position = start;
        while position < data.len() {
            let mut end = end_after(position, STRETCH_BYTES);
            let costs = LiteralCosts::estimate(&data[position..end]);
            let is_literal_only = !self.may_matches_pay(data, position..end, &costs);
            let is_noise = costs.mean_bits >= NOISE_BITS;
            match parts.last_mut().filter(|part| part.is_literal_only == is_literal_only) {
                Some(part) => {
                    if !is_literal_only {
                        end = end_after(position, part.range.len().min(MAX_STRIDE_BYTES));
                    }
                    part.range.end = end;
                    part.is_noise &= is_noise;
                }
                None => parts.push(Part { range: position..end, is_literal_only, is_noise }),
            }
            position = end;
        }
    }

    fn may_matches_pay(&mut self, data: &[u8], stretch: Range<usize>, costs: &LiteralCosts) -> bool {
        let Strictness { spacing, match_bits, max_saving, min_literal_bits, is_fast_parser } =
            self.strictness;
        if costs.mean_bits < min_literal_bits {
            return true;
        }
        let spacing = if costs.mean_bits >= NOISE_BITS { (4 * spacing).min(8) } else { spacing };
        let string_bytes = (((match_bits + FAR_DISTANCE_BITS) / costs.mean_bits) as u32 + 1).min(8);
        // Where literals are short, strings repeat by chance, and the fast parser loses by taking those matches.
        let loss = if is_fast_parser { 0.03 * (6.0 - costs.mean_bits).max(0.0) } else { 0.0 };
        let limit_bits = (max_saving + loss) * costs.mean_bits * stretch.len() as f32 / spacing.pow(2) as f32;
        let search = Search { costs, spacing, string_bytes, match_bits, limit_bits };
        let (table, start) = (&mut self.table[..], stretch.start);
        if self.entered.take() != Some((start, string_bytes, spacing)) {
            if search.passes_limit(data, start..start + FIRST_LOOK_BYTES, table) {
                return true;
            }
            let window = start.saturating_sub(WINDOW_BYTES)..start;
            Search { limit_bits: f32::INFINITY, ..search }.passes_limit(data, window, table);
        }
        if search.passes_limit(data, stretch.clone(), table) {
            return true;
        }
        self.entered = Some((stretch.end, string_bytes, spacing));
        !is_fast_parser && do_short_matches_abound(data, start, costs)
    }
}

/// Whether matches of three bytes are common near `start`, as in a column of counters or of slowly changing numbers.
/// They then get short codes, and pay where rare ones would not. A small sample shows them.
fn do_short_matches_abound(data: &[u8], start: usize, costs: &LiteralCosts) -> bool {
    const SAMPLE_BYTES: usize = 2048;
    /// Chance gives at most 0.06 bits for each byte.
    const LIMIT_BITS: f32 = 0.08 * SAMPLE_BYTES as f32;
    let search = Search { costs, spacing: 1, string_bytes: 3, match_bits: 5.5, limit_bits: LIMIT_BITS };
    search.passes_limit(data, start..start + SAMPLE_BYTES, &mut [0; SAMPLE_BYTES])
}

impl Search<'_> {
    /// Enters the sample of `range` into `table`, whose length is a power of two. It stops and returns true once the
    /// repeats would save more than the limit.
    fn passes_limit(&self, data: &[u8], range: Range<usize>, table: &mut [u32]) -> bool {
        const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
        dispatch!(|_cpu| {
            // The shift drops the bytes after the string from the product.
            let multiplier = MULTIPLIER << (64 - 8 * self.string_bytes);
            let index_shift = 64 - table.len().ilog2();
            let gap_choices = (2 * GROUP_STRINGS * (self.spacing - 1) + 1) as u64;
            let mut random = (range.start as u32).wrapping_mul(MULTIPLIER as u32);
            let (mut start, mut saving_bits) = (range.start, 0.0);
            let groups = &data[..data.len().min(range.end + GROUP_STRINGS + 6)];
            while let Some(group) = groups.get(start..start + GROUP_STRINGS + 7) {
                for index in 0..GROUP_STRINGS {
                    let string = u64::from_le_bytes(*group[index..].first_chunk().expect("eight bytes"));
                    let hash = string.wrapping_mul(multiplier);
                    let entry = ((hash >> 40) as u32) << POSITION_BITS | (start + index) as u32;
                    // Entries with other hashes seem to lie far apart.
                    let distance =
                        entry.wrapping_sub(replace(&mut table[(hash >> index_shift) as usize], entry));
                    if distance <= WINDOW_BYTES as u32 {
                        saving_bits += self.saving_bits(data, start + index, distance as usize);
                        if saving_bits > self.limit_bits {
                            return true;
                        }
                    }
                }
                random = random.wrapping_mul(0x2c92_77b5).wrapping_add(1);
                start += GROUP_STRINGS + ((u64::from(random) * gap_choices) >> 32) as usize;
            }
            false
        })
    }

    /// What the match at `position` saves, but at most one mean literal: the positions after it account for the rest.
    #[cold]
    fn saving_bits(&self, data: &[u8], position: usize, distance: usize) -> f32 {
        let Some(source) = position.checked_sub(distance).filter(|_| distance > 0) else { return 0.0 };
        let mean_bits = self.costs.mean_bits;
        let mut saving_bits = -self.match_bits - distance.ilog2() as f32;
        for (&byte, _) in data[position..].iter().zip(&data[source..]).take_while(|(own, other)| own == other)
        {
            saving_bits += self.costs.bits[usize::from(byte)];
            if saving_bits >= mean_bits {
                return mean_bits;
            }
        }
        // A narrow saving counts for less, since it may be no more than the error of the prices.
        saving_bits.max(0.0) * saving_bits.max(0.0) / mean_bits
    }
}

impl LiteralCosts {
    /// Counts short lines from all over `stretch`.
    fn estimate(stretch: &[u8]) -> Self {
        const LINE_BYTES: usize = 16;
        const LINES: usize = 64;
        const SAMPLE_BYTES: f32 = (LINES * LINE_BYTES) as f32;
        let mut counts = [0u16; 256];
        // An odd step does not stay in one column of a table whose rows are a power of two.
        for line in stretch.chunks_exact((stretch.len() / LINES - 1) | 1).take(LINES) {
            line[..LINE_BYTES].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        }
        dispatch!(|_cpu| {
            let (mut bits, mut sums) = ([0.0; 256], [0.0; 8]);
            for (bits, counts) in bits.as_chunks_mut::<8>().0.iter_mut().zip(counts.as_chunks::<8>().0) {
                for index in 0..8 {
                    let count = f32::from(counts[index]);
                    bits[index] = (log2(SAMPLE_BYTES) - log2(count + 0.25)).max(1.0);
                    sums[index] += count * bits[index];
                }
            }
            Self { bits, mean_bits: sums.iter().sum::<f32>() / SAMPLE_BYTES }
        })
    }
}

#[cfg(test)]
mod tests {
    use plica_kit::inputs::{Kind, noise};

    use super::*;
    use crate::deflate::Level;

    fn cut(data: &[u8], start: usize, level: u8) -> Vec<(Range<usize>, bool)> {
        let mut parts = Vec::new();
        MatchSampler::new(Level::try_from(level).unwrap().strictness()).cut(data, start, &mut parts);
        parts.into_iter().map(|part| (part.range, part.is_literal_only)).collect()
    }

    #[test]
    fn random_letters_are_not_parsed() {
        for (letters, highest_level) in [(256, 12), (128, 10), (64, 10), (16, 10)] {
            let data: Vec<u8> =
                noise(200_000, 1).iter().map(|&byte| (u32::from(byte) % letters) as u8).collect();
            for level in 1..=highest_level {
                assert_eq!(cut(&data, 1000, level), [(1000..data.len(), true)], "{letters} at level {level}");
            }
        }
    }

    #[test]
    fn short_input_and_ordinary_data_are_parsed() {
        assert_eq!(cut(&noise(STRETCH_BYTES, 1), 1, 1), [(1..STRETCH_BYTES, false)]);
        for kind in [Kind::Run, Kind::Periodic, Kind::TwoLetters, Kind::Text, Kind::Copies] {
            for level in [1, 6, 12] {
                assert_eq!(cut(&kind.generate(300_000, 1), 0, level), [(0..300_000, false)], "{kind:?}");
            }
        }
    }

    #[test]
    fn only_the_stretch_with_text_is_parsed() {
        let mut data = noise(5 * STRETCH_BYTES, 1);
        data[80_000..83_000].copy_from_slice(&Kind::Text.generate(3000, 1));
        let [from, to] = [2 * STRETCH_BYTES, 3 * STRETCH_BYTES];
        for level in 1..=12 {
            assert_eq!(cut(&data, 0, level), [(0..from, true), (from..to, false), (to..data.len(), true)]);
        }
    }
}
