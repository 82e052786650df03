//! The inner loop of the shortest-path search: the best token at each position of one group, last position first.
//!
//! A *choice* is a 16-bit number with a cost above a four-bit tag, so that the least one tells both. The tag names a
//! literal, a short match's length, or the long match that the caller has picked. `choose_portably` defines the
//! result, and is the safe twin of the AVX2 version.
#![allow(unsafe_code)]

use crate::cpu::Cpu;
use crate::huffman::symbols::MIN_MATCH_BYTES;
use crate::lz77::find::match_table::{Candidates, GROUP, MAX_CANDIDATES, PerPosition};

pub const TAG_BITS: u32 = 4;
const TAG_MASK: u16 = (1 << TAG_BITS) - 1;
pub const LITERAL_TAG: u16 = 0;
pub const LONG_TAG: u16 = TAG_MASK;
/// A short match has its length less this as its tag.
pub const TAG_TO_LENGTH: u16 = MIN_MATCH_BYTES as u16 - 1;
pub const MAX_SHORT_LENGTH: u16 = LONG_TAG - 1 + TAG_TO_LENGTH;
/// The choice that stands for no token. Sums saturate, so it stays the worst.
pub const NO_CHOICE: u16 = u16::MAX;

/// Working memory, which the caller makes once for many groups.
#[derive(Default)]
#[repr(align(32))]
pub struct Scratch([[i32; GROUP]; MAX_CANDIDATES]);

/// All that the choices in one group depend on.
pub struct GroupProblem<'a> {
    pub candidates: &'a [Candidates],
    /// The cost of each distance symbol.
    pub distance_costs: &'a [u8; 32],
    /// For each length from 3 on, its own cost and its tag. The last two are [`NO_CHOICE`].
    pub length_choices: &'a [u16; 16],
    /// The literal at each position, with its own cost.
    pub literals: PerPosition,
    /// The long match at each position, with its cost to the end.
    pub long_matches: PerPosition,
    /// The costs to the end from the positions of the next group. The tags do not matter.
    pub next_group: PerPosition,
}

impl GroupProblem<'_> {
    /// The best choice at each position, with its cost to the end.
    #[inline(always)]
    pub fn choose(&self, cpu: impl Cpu, scratch: &mut Scratch) -> PerPosition {
        #[cfg(not(target_arch = "x86_64"))]
        let _ = &mut scratch.0;
        match cpu.as_avx2() {
            #[cfg(target_arch = "x86_64")]
            Some(cpu) => self.choose_avx2(cpu, scratch),
            _ => self.choose_portably(),
        }
    }

    #[inline(always)]
    fn choose_portably(&self) -> PerPosition {
        let mut best = [NO_CHOICE; 2 * GROUP + MIN_MATCH_BYTES];
        best[GROUP..2 * GROUP].copy_from_slice(&self.next_group);
        for offset in (0..GROUP).rev() {
            // For each length from 3 on, the cost of its cheapest distance.
            let mut distance_costs = [NO_CHOICE; 16];
            for candidates in self.candidates {
                let cost = u16::from(self.distance_costs[candidates.symbol(offset)]) << TAG_BITS;
                for (least, length) in distance_costs.iter_mut().zip(MIN_MATCH_BYTES as u16..) {
                    *least = (*least).min(if length <= candidates.length(offset) { cost } else { NO_CHOICE });
                }
            }
            let literal = (best[offset + 1] & !TAG_MASK).saturating_add(self.literals[offset]);
            let mut choice = literal.min(self.long_matches[offset]);
            for index in 0..16 {
                let own = distance_costs[index].saturating_add(self.length_choices[index]);
                choice = choice.min(own.saturating_add(best[offset + MIN_MATCH_BYTES + index] & !TAG_MASK));
            }
            best[offset] = choice;
        }
        *best.first_chunk().expect("two groups")
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn choose_avx2(&self, cpu: crate::cpu::Avx2, scratch: &mut Scratch) -> PerPosition {
        use core::arch::x86_64::*;
        use core::hint::black_box;
        use core::mem::transmute;

        // SAFETY: the token proves AVX2, memory is reached only by safe indexing, and the types accept every bit pattern.
        unsafe {
            let vector = transmute::<[u16; 16], __m256i>;
            let low_byte = _mm256_set1_epi16(255);
            // A match is held as 255 less its length, above the cost of its distance. Each is stored twice, since loading
            // 32 bits into a whole vector takes no shuffle.
            let all_matches = &mut scratch.0[..self.candidates.len()];
            for (twice, candidates) in all_matches.iter_mut().zip(self.candidates) {
                let lengths =
                    _mm256_srli_epi16::<{ Candidates::SYMBOL_BITS as i32 }>(vector(candidates.summaries));
                let costs = vector(cpu.look_up(self.distance_costs, &candidates.summaries));
                let matches =
                    _mm256_or_si256(_mm256_slli_epi16::<8>(_mm256_subs_epu16(low_byte, lengths)), costs);
                let ordered = _mm256_permute4x64_epi64::<0b11_01_10_00>(matches);
                *twice = transmute::<[__m256i; 2], [i32; GROUP]>([
                    _mm256_unpacklo_epi16(ordered, ordered),
                    _mm256_unpackhi_epi16(ordered, ordered),
                ]);
            }
            // Subtracting these from a match, byte by byte, leaves just its cost for each length that it covers, and 256
            // or more for the others.
            let lengths = vector(const { descending((255 - MIN_MATCH_BYTES as u16) << 8, 1 << 8) });

            // `ahead` has the choices from three positions on. `next` and `second` have the two before in their first
            // elements, so that a match need not wait for them.
            macro_rules! pushed {
                ($ahead:expr, $choice:expr) => {{
                    let (ahead, choice) = ($ahead, _mm256_castsi128_si256(_mm_slli_si128::<14>($choice)));
                    _mm256_alignr_epi8::<14>(ahead, _mm256_permute2x128_si256::<0x02>(ahead, choice))
                }};
            }
            let next_group = vector(self.next_group);
            let mut next = _mm256_castsi256_si128(next_group);
            let mut second = _mm_srli_si128::<2>(next);
            let high_half = _mm256_permute2x128_si256::<0x81>(next_group, next_group);
            let mut ahead = _mm256_alignr_epi8::<4>(high_half, next_group);
            let (length_choices, untagged) =
                (vector(*self.length_choices), _mm256_set1_epi16(!TAG_MASK as i16));
            // With room after them, any item can be loaded as the first element of a vector.
            let others = [self.literals, self.long_matches, [0; GROUP]];
            let others = black_box(&others).as_flattened();
            macro_rules! other {
                ($index:expr) => {
                    transmute::<[u16; 8], __m128i>(*others[$index..].first_chunk().expect("padded"))
                };
            }
            for first in [GROUP / 2, 0] {
                // The registers hold the distance costs of half a group.
                let mut distance_costs = [_mm256_set1_epi16(256); GROUP / 2];
                for matches in &*all_matches {
                    for (least, &found) in distance_costs.iter_mut().zip(&matches[first..]) {
                        *least =
                            _mm256_min_epu16(*least, _mm256_subs_epu8(_mm256_set1_epi32(found), lengths));
                    }
                }
                for offset in (first..first + GROUP / 2).rev() {
                    let costs = distance_costs[offset - first];
                    let is_absent = _mm256_cmpgt_epi16(costs, low_byte);
                    let costs = _mm256_or_si256(_mm256_slli_epi16::<{ TAG_BITS as i32 }>(costs), is_absent);
                    let own = _mm256_adds_epu16(costs, length_choices);
                    let sums = _mm256_adds_epu16(own, _mm256_and_si256(ahead, untagged));
                    let halves =
                        _mm_min_epu16(_mm256_castsi256_si128(sums), _mm256_extracti128_si256::<1>(sums));
                    let literal =
                        _mm_adds_epu16(_mm_and_si128(next, _mm256_castsi256_si128(untagged)), other!(offset));
                    let choice = _mm_min_epu16(
                        _mm_minpos_epu16(halves),
                        _mm_min_epu16(literal, other!(GROUP + offset)),
                    );
                    (ahead, second, next) = (pushed!(ahead, second), next, choice);
                }
            }
            transmute::<__m256i, PerPosition>(pushed!(pushed!(ahead, second), next))
        }
    }
}

#[cfg(target_arch = "x86_64")]
const fn descending(first: u16, step: u16) -> [u16; 16] {
    let (mut values, mut index) = ([0; 16], 0);
    while index < 16 {
        values[index] = first - index as u16 * step;
        index += 1;
    }
    values
}

#[cfg(test)]
mod tests {
    use proptest::array::{uniform16, uniform32};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::cpu::dispatch;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_kernel_chooses_as_its_twin_does(
            matches in prop::collection::vec(
                (uniform16(prop_oneof![0..20u16, 0..=258u16]), uniform16(1..=32768u16)),
                0..=MAX_CANDIDATES,
            ),
            distance_costs in uniform32(any::<u8>()),
            [mut length_choices, literals] in [uniform16(0..4000u16), uniform16(0..4000u16)],
            long_matches in uniform16(20_000..=u16::MAX),
            next_group in uniform16(prop_oneof![20_000..24_000u16, any::<u16>()]),
        ) {
            length_choices[14..].fill(NO_CHOICE);
            let candidates: Vec<_> = matches.iter().map(|(lengths, distances)| Candidates::new(lengths, distances)).collect();
            let problem = GroupProblem {
                candidates: &candidates,
                distance_costs: &distance_costs,
                length_choices: &length_choices,
                literals,
                long_matches,
                next_group,
            };
            prop_assert_eq!(dispatch!(|cpu| problem.choose(cpu, &mut Scratch::default())), problem.choose_portably());
        }
    }
}
