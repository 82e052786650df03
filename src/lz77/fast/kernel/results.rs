//! The raw results of one lane's probes, and their conversion to [`TokenPair`]s, sixteen at a time.

use super::pair::TokenPair;
use crate::cpu::Cpu;
use crate::huffman::symbols::MAX_MATCH_BYTES;
use crate::lz77::token::Token;

/// What a lane's latest probes found. Each array has one item for each probe, so that the conversion can be
/// vectorised.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct ProbeResults {
    /// The first four bytes at the probe's position, and those of its best candidate.
    pub(super) own: [u32; MAX_PROBES],
    pub(super) sources: [u32; MAX_PROBES],
    /// The candidate's distance, negated.
    pub(super) offsets: [u32; MAX_PROBES],
    /// The *extent*: how many bytes after the first agree.
    pub(super) extents: [u32; MAX_PROBES],
    /// The first `run_count` are in use.
    runs: [FollowedRun; MAX_PROBES],
    pub(super) run_count: usize,
}

/// Further matches of the greatest length, which follow that of one probe at the same distance.
#[derive(Clone, Copy)]
struct FollowedRun {
    probe: u16,
    match_count: u16,
}

/// The most probes that a lane takes in one call. With this many, the results of all lanes stay in the first-level
/// cache.
pub const MAX_PROBES: usize = 128;
/// Results become token pairs in groups of this many.
pub const GROUP: usize = 16;
/// A probe with a smaller extent gives two literals. The hash decides how often so short a match is found.
pub const MIN_EXTENT: usize = 3;

impl ProbeResults {
    pub const EMPTY: Self = Self {
        own: [0; MAX_PROBES],
        sources: [0; MAX_PROBES],
        offsets: [0; MAX_PROBES],
        extents: [0; MAX_PROBES],
        runs: [FollowedRun { probe: 0, match_count: 0 }; MAX_PROBES],
        run_count: 0,
    };

    /// Notes that `match_count` matches of the greatest length follow that of `probe`. There may be none.
    #[inline(always)]
    pub(super) fn add_run(&mut self, probe: usize, match_count: usize) {
        self.runs[self.run_count % MAX_PROBES] =
            FollowedRun { probe: probe as u16, match_count: match_count as u16 };
        self.run_count += usize::from(match_count > 0);
    }

    /// For each run in order: the probe that it follows, its pair, and how often that occurs.
    pub fn runs(&self) -> impl DoubleEndedIterator<Item = (usize, TokenPair, usize)> {
        self.runs[..self.run_count].iter().map(|run| {
            let distance = self.offsets[usize::from(run.probe)].wrapping_neg();
            let pair = TokenPair::new(0, false, Token::matched(MAX_MATCH_BYTES, distance as usize));
            (run.probe.into(), pair, run.match_count.into())
        })
    }

    /// The token pairs for one group of results.
    #[inline(always)]
    pub fn pairs(&self, cpu: impl Cpu, group: usize) -> [TokenPair; GROUP] {
        match cpu.as_avx2() {
            #[cfg(target_arch = "x86_64")]
            Some(cpu) => self.group_avx2(cpu, group * GROUP),
            _ => core::array::from_fn(|index| self.pair(group * GROUP + index)),
        }
    }

    #[inline(always)]
    fn pair(&self, probe: usize) -> TokenPair {
        let (own, extent) = (self.own[probe], self.extents[probe]);
        let is_match = extent >= MIN_EXTENT as u32;
        let covers_first = is_match & (own as u8 == self.sources[probe] as u8);
        let matched =
            Token::matched_in_bulk(extent + u32::from(covers_first), self.offsets[probe].wrapping_neg());
        TokenPair::new(
            own as u8,
            !covers_first,
            if is_match { matched } else { Token::literal((own >> 8) as u8) },
        )
    }

    /// [`pair`](Self::pair) for a whole group. The compiler does not narrow the vector elements, and takes three
    /// times as long.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn group_avx2(&self, _: crate::cpu::Avx2, first: usize) -> [TokenPair; GROUP] {
        use core::arch::x86_64::*;
        use core::mem::transmute;

        // SAFETY: the token proves AVX2, and the types accept every bit pattern. Each field is a masked value
        // plus its base, so it is below `TokenPair::FIELDS` whatever the results hold.
        unsafe {
            macro_rules! halves {
                ($column:expr) => {
                    transmute::<[u32; GROUP], [__m256i; 2]>(*$column[first..].first_chunk().expect("a group"))
                };
            }
            // The low words of two halves, taking turns.
            macro_rules! narrow {
                ($halves:expr) => {{
                    let [even, odd] = $halves;
                    _mm256_blend_epi16::<0xaa>(even, _mm256_slli_epi32::<16>(odd))
                }};
            }
            macro_rules! splat {
                ($value:expr) => {
                    _mm256_set1_epi16($value as i16)
                };
            }
            let (own, extents) = (narrow!(halves!(self.own)), narrow!(halves!(self.extents)));
            let is_match = _mm256_cmpgt_epi16(extents, splat!(MIN_EXTENT - 1));
            let difference = _mm256_slli_epi16::<8>(_mm256_xor_si256(own, narrow!(halves!(self.sources))));
            let covers_first = _mm256_and_si256(is_match, _mm256_cmpeq_epi16(difference, splat!(0)));
            let leads = _mm256_or_si256(
                _mm256_and_si256(own, splat!(0xff)),
                _mm256_and_si256(covers_first, splat!(TokenPair::FIRST_STAND_IN)),
            );
            let lengths = _mm256_sub_epi16(
                _mm256_add_epi16(extents, splat!(Token::FIRST_MATCH_VALUE - 3)),
                covers_first,
            );
            let values = _mm256_blendv_epi8(_mm256_srli_epi16::<8>(own), lengths, is_match);
            let values = _mm256_and_si256(values, splat!(Token::VALUES - 1));

            // As in `split_distance_in_bulk`.
            let mut floats = halves!(self.offsets);
            for half in &mut floats {
                let offsets = _mm256_cvtepi32_ps(_mm256_xor_si256(*half, splat!(-1)));
                let low = _mm256_add_ps(_mm256_mul_ps(offsets, _mm256_set1_ps(0.5)), _mm256_set1_ps(1.0));
                *half = _mm256_castps_si256(_mm256_max_ps(offsets, low));
            }
            let symbols = _mm256_blend_epi16::<0xaa>(
                _mm256_srli_epi32::<22>(floats[0]),
                _mm256_srli_epi32::<6>(floats[1]),
            );
            let symbols = _mm256_or_si256(
                _mm256_add_epi16(symbols, splat!(2)),
                _mm256_cmpeq_epi16(is_match, splat!(0)),
            );
            let low_bytes = _mm256_or_si256(
                _mm256_and_si256(symbols, splat!(Token::NO_DISTANCE)),
                _mm256_and_si256(_mm256_slli_epi16::<5>(values), splat!(0xe0)),
            );
            let low_bytes = _mm256_or_si256(low_bytes, splat!(TokenPair::FIRST_LOW_BYTE));
            let extras = _mm256_blend_epi16::<0xaa>(
                _mm256_srli_epi32::<6>(floats[0]),
                _mm256_slli_epi32::<10>(floats[1]),
            );
            let extras = _mm256_and_si256(extras, is_match);

            let fronts = [
                narrow!([leads, values]),
                _mm256_blend_epi16::<0xaa>(_mm256_srli_epi32::<16>(leads), values),
            ];
            let backs = [
                narrow!([low_bytes, extras]),
                _mm256_blend_epi16::<0xaa>(_mm256_srli_epi32::<16>(low_bytes), extras),
            ];
            let mut pairs = [splat!(0); 4];
            for half in 0..2 {
                let low = _mm256_unpacklo_epi32(fronts[half], backs[half]);
                let high = _mm256_unpackhi_epi32(fronts[half], backs[half]);
                pairs[2 * half] = _mm256_permute2x128_si256::<0x20>(low, high);
                pairs[2 * half + 1] = _mm256_permute2x128_si256::<0x31>(low, high);
            }
            transmute::<[__m256i; 4], [TokenPair; GROUP]>(pairs)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::{Portable, dispatch};
    use crate::huffman::symbols::WINDOW_BYTES;

    #[test]
    fn every_distance_and_extent_gives_the_pair_of_the_portable_twin() {
        for first in (0..WINDOW_BYTES).step_by(MAX_PROBES) {
            let column = |value: fn(u32) -> u32| core::array::from_fn(|probe| value((first + probe) as u32));
            let results = ProbeResults {
                own: column(|number| number.wrapping_mul(0x9e37_79b9)),
                sources: column(|number| number.wrapping_mul(0x9e37_79b9) ^ (number % 3) << 7),
                offsets: column(|number| !number),
                extents: column(|number| number * 7 / 5 % 258),
                ..ProbeResults::EMPTY
            };
            for group in 0..MAX_PROBES / GROUP {
                assert_eq!(dispatch!(|cpu| results.pairs(cpu, group)), results.pairs(Portable, group));
            }
        }
    }
}
