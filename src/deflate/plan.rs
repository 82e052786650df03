//! Chooses the Huffman codes of a block, and counts its bits: exactly, unless the symbols were only sampled.

use super::header::DynamicHeader;
use super::header_fit;
use crate::huffman::symbols::{
    BLOCK_TYPE_BITS, END_OF_BLOCK, FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS, MAX_CODE_BITS,
    REPEAT_PREVIOUS,
};
use crate::huffman::{Limiting, code_lengths};
use crate::lz77::histogram::Histogram;

/// How far apart counts may lie and still be [evened out](evened), in the order tried.
const TOLERANCES: [u64; 6] = [1, 2, 3, 5, 8, 12];
/// After a try that is this much worse than the best, wider tolerances do not win.
const HOPELESS_BITS: usize = 16;
/// Fitting lengths to the header ends once it saves nothing. This bounds the time where it keeps saving a little.
const MAX_FITTINGS: usize = 8;

/// How much time is spent on choosing a block's codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    /// One Huffman code, quickly limited in length, and greedy runs in the header.
    Quick,
    /// Optimal codes and runs. It also tries codes that suit the data a little less, but have a shorter header.
    Thorough,
    /// As `Thorough`, and then code lengths are fitted to the header. That saves some bytes in each block.
    Utmost,
}

/// The codes with which a block will be written, and its size in bits. They are the fixed codes or the block's own,
/// whichever is cheaper.
pub struct BlockPlan {
    pub litlen_lengths: [u8; 288],
    pub distance_lengths: [u8; 32],
    /// `None` for the fixed codes.
    pub header: Option<DynamicHeader>,
    pub bits: usize,
}

impl BlockPlan {
    pub fn new(histogram: &Histogram, care: Care) -> Self {
        let limiting = if care == Care::Quick { Limiting::Quick } else { Limiting::Optimal };
        let distance_lengths = code_lengths(&histogram.distance, MAX_CODE_BITS, limiting);
        let with_lengths = |litlen_lengths: [u8; 288], seeks_best_runs: bool| {
            let header = DynamicHeader::new(&litlen_lengths, &distance_lengths, seeks_best_runs);
            Self::priced(histogram, litlen_lengths, distance_lengths, Some(header))
        };
        let for_counts =
            |counts: &[u32; 288]| with_lengths(code_lengths(counts, MAX_CODE_BITS, limiting), false);
        let mut litlen_counts = histogram.litlen;
        litlen_counts[END_OF_BLOCK] = 1;
        let mut best = for_counts(&litlen_counts);
        if care != Care::Quick {
            for tolerance in TOLERANCES {
                let plan = for_counts(&evened(&litlen_counts, tolerance));
                if plan.bits < best.bits {
                    best = plan;
                } else if plan.bits > best.bits + HOPELESS_BITS {
                    break;
                }
            }
            best = with_lengths(best.litlen_lengths, true);
        }
        if care == Care::Utmost {
            best.fit_to_header(histogram, &litlen_counts);
        }
        let fixed = Self::priced(histogram, FIXED_LITLEN_LENGTHS, FIXED_DISTANCE_LENGTHS, None);
        if best.bits < fixed.bits { best } else { fixed }
    }

    /// Tries code lengths that are fitted to the precode, for as long as that saves bits. When it no longer does, a
    /// precode with starker differences and cheaper repeats may lead further.
    fn fit_to_header(&mut self, histogram: &Histogram, litlen_counts: &[u32; 288]) {
        let offer = |best: &mut Self, litlen_lengths: [u8; 288], distance_lengths: [u8; 32]| {
            let header = DynamicHeader::new(&litlen_lengths, &distance_lengths, true);
            let plan = Self::priced(histogram, litlen_lengths, distance_lengths, Some(header));
            if plan.bits < best.bits {
                *best = plan;
            }
        };
        let mut is_stuck = false;
        for _ in 0..MAX_FITTINGS {
            let old_bits = self.bits;
            let mut precode_bits = self.header.as_ref().expect("a dynamic block").precode_bits();
            if is_stuck {
                precode_bits[..REPEAT_PREVIOUS].iter_mut().for_each(|bits| *bits += bits.saturating_sub(3));
                precode_bits[REPEAT_PREVIOUS] = precode_bits[REPEAT_PREVIOUS].min(6) - 1;
            }
            header_fit::fit(litlen_counts, &precode_bits, |lengths| {
                offer(self, lengths, self.distance_lengths)
            });
            header_fit::fit(&histogram.distance, &precode_bits, |lengths| {
                offer(self, self.litlen_lengths, lengths)
            });
            if is_stuck && self.bits == old_bits {
                return;
            }
            is_stuck = self.bits == old_bits;
        }
    }

    fn priced(
        histogram: &Histogram,
        litlen_lengths: [u8; 288],
        distance_lengths: [u8; 32],
        header: Option<DynamicHeader>,
    ) -> Self {
        let code_bits = |counts: &[u32], lengths: &[u8]| {
            counts.iter().zip(lengths).map(|(count, &length)| count * u32::from(length)).sum::<u32>() as usize
        };
        let bits = BLOCK_TYPE_BITS as usize
            + header.as_ref().map_or(0, DynamicHeader::bits)
            + code_bits(&histogram.litlen, &litlen_lengths)
            + code_bits(&histogram.distance, &distance_lengths)
            + histogram.extra_bits()
            + usize::from(litlen_lengths[END_OF_BLOCK]);
        Self { litlen_lengths, distance_lengths, header, bits }
    }
}

/// Gives neighbouring symbols of similar counts their mean, so that their code lengths form a run.
/// Every symbol in use keeps a count.
fn evened(counts: &[u32; 288], tolerance: u64) -> [u32; 288] {
    const MIN_RUN: usize = 4;
    let mut evened = *counts;
    let used = counts.iter().rposition(|&count| count != 0).map_or(0, |last| last + 1);
    let mut start = 0;
    while start < used {
        let (mut end, mut sum) = (start + 1, u64::from(counts[start]));
        // Three zeros make a run of their own.
        while end < used && sum != 0 && counts[end..].iter().take(3).any(|&count| count != 0) {
            // The squared distance from the mean, against the variance that counts of this size have.
            let run = (end - start) as u64;
            let scaled = u64::from(counts[end]) * run;
            if 2 * scaled.abs_diff(sum).pow(2) > (scaled + sum) * run * tolerance {
                break;
            }
            (end, sum) = (end + 1, sum + u64::from(counts[end]));
        }
        if end - start >= MIN_RUN {
            evened[start..end].fill((sum / (end - start) as u64).max(1) as u32);
            start = end;
        } else {
            start += 1;
        }
    }
    evened
}
