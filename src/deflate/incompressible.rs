//! Recognises input that is compressed or encrypted already, at a fraction of the cost of parsing it. Such input is
//! stored.

use crate::huffman::symbols::WINDOW_BYTES;
use crate::lz77::histogram::count_bytes;

const STRETCH_BYTES: usize = 16 * 1024;
/// Pearson's statistic of a stretch's byte counts is about 255 for random bytes. At this value a Huffman code
/// would save about what its header costs.
const MAX_CHI_SQUARED: u32 = 900;
/// The strings that begin with this byte, one in 256, are the sample in which repeats are looked for. Both
/// copies of a repeat have the byte in the same places.
const MARK: u8 = 0x5a;
const SAMPLE_SLOTS: usize = 1024;

/// Whether `data[start..]` has even byte counts throughout and no repeat in its sample. Short data is not
/// judged, since its sample could miss a repeat that matters.
pub fn is_incompressible(data: &[u8], start: usize) -> bool {
    let (stretches, _) = data[start..].as_chunks::<STRETCH_BYTES>();
    stretches.len() >= 4
        && stretches.iter().chain(data.last_chunk()).all(has_even_counts)
        && !has_sampled_repeat(data, start)
}

fn has_even_counts(stretch: &[u8; STRETCH_BYTES]) -> bool {
    const MEAN: u32 = STRETCH_BYTES as u32 / 256;
    count_bytes(stretch).iter().map(|count| count.abs_diff(MEAN).pow(2)).sum::<u32>() < MAX_CHI_SQUARED * MEAN
}

fn has_sampled_repeat(data: &[u8], start: usize) -> bool {
    let mut samples = [(0u64, 0usize); SAMPLE_SLOTS];
    for (index, group) in data[..data.len() - 8].as_chunks::<16>().0.iter().enumerate() {
        // Without an early exit this is one vector comparison.
        if !group.iter().fold(false, |has_mark, &byte| has_mark | (byte == MARK)) {
            continue;
        }
        for position in (index * 16..).take(16).filter(|&position| data[position] == MARK) {
            let string =
                u64::from_le_bytes(*data[position..].first_chunk().expect("eight bytes were spared"));
            let slot = &mut samples[(string >> 8) as usize % SAMPLE_SLOTS];
            if slot.0 == string && position >= start && position - slot.1 <= WINDOW_BYTES {
                return true;
            }
            *slot = (string, position);
        }
    }
    false
}
