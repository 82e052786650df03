//! Compares the kernels with their twins.

use super::copy::{OVERRUN_BYTES, copy_match};
use super::literal_lanes::{self, LiteralLanes};
use super::step_lanes::{LANE_STEPS, StepLanes};
use super::tables::{BlockInput, Tables, Width};
use crate::cpu::{Cpu, Portable, VECTOR_BYTES, dispatch};
use crate::inflate::dialect::Dialect;
use crate::inflate::header::BlockCodes;

/// Knuth's 64-bit linear congruential generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }
}

fn noise(bytes: usize) -> Vec<u8> {
    let mut random = Random(1);
    (0..bytes).map(|_| random.below(256) as u8).collect()
}

/// A complete code for `count` symbols, of which those from `first_rare` on get the longest codes.
fn random_lengths(count: usize, first_rare: usize, random: &mut Random) -> Vec<u8> {
    let (mut lengths, choices) = (vec![1, 1], 1 + random.below(4));
    while lengths.len() < count {
        let leaf =
            (0..choices).map(|_| random.below(lengths.len())).min_by_key(|&leaf| lengths[leaf]).unwrap();
        if lengths[leaf] < 15 {
            lengths[leaf] += 1;
            lengths.push(lengths[leaf]);
        }
    }
    lengths.sort();
    (1..first_rare).for_each(|index| lengths.swap(index, random.below(index + 1)));
    lengths
}

/// Runs `test` on noise, which lanes decode as well as anything, with many random codes.
fn with_random_codes(width: Width, mut test: impl FnMut(BlockInput<'_>, &mut Random)) {
    let bytes = noise(20_000);
    for seed in 0..100 {
        let random = &mut Random(seed);
        let (mut codes, mut tables) = (BlockCodes::new(Dialect::Deflate), Tables::new());
        assert!(codes.litlen.assign(&random_lengths(286, [256, 286][seed as usize % 2], random)));
        assert!(codes.distance.assign(&random_lengths(30, 30, random)));
        tables.build(&codes, width);
        test(BlockInput { tables: &tables, codes: &codes, bytes: &bytes }, random);
    }
}

#[test]
fn step_lanes_agree_with_their_twin() {
    let (mut lanes, mut twin) = (StepLanes::new(), StepLanes::new());
    with_random_codes(Width::Wide, |input, random| {
        let (starts_bits, rows) =
            (core::array::from_fn(|_| random.below(80_000)), random.below(LANE_STEPS + 1));
        lanes.take_rows(input, starts_bits, rows);
        (twin.positions_bits, twin.row_count, twin.has_stop) = (starts_bits, rows, false);
        twin.take_rows_safely(input);
        assert_eq!((lanes.positions_bits, lanes.has_stop), (twin.positions_bits, twin.has_stop));
        assert!(lanes.steps == twin.steps);
    });
}

#[test]
fn literal_lanes_agree_with_their_twin() {
    let (mut lanes, mut twin) = (LiteralLanes::new(), LiteralLanes::new());
    let (mut full_rounds, mut short_rounds) = (0, 0);
    with_random_codes(Width::Narrow, |input, random| {
        let starts_bits = core::array::from_fn(|_| random.below(80_000));
        lanes.pairs.build(input.codes);
        lanes.take_legs(input, starts_bits, literal_lanes::LANE_LEGS);
        twin.pairs.build(input.codes);
        twin.take_legs(input, starts_bits, 0);
        assert_eq!(lanes.leg_count, twin.take_legs_safely(input, starts_bits, literal_lanes::LANE_LEGS));
        for (lane, twin) in lanes.lanes.iter().zip(&*twin.lanes) {
            assert!(lane.marks == twin.marks && lane.breaks == twin.breaks && lane.literals == twin.literals);
        }
        *if lanes.leg_count == literal_lanes::LANE_LEGS { &mut full_rounds } else { &mut short_rounds } += 1;
    });
    assert!(full_rounds > 0 && short_rounds > 0);
}

#[test]
fn copies_are_right_and_stay_within_the_overrun() {
    #[inline(always)]
    fn check(cpu: impl Cpu) {
        let noise = noise(800);
        for (distance, length) in
            (1..70).chain([129, 258]).flat_map(|distance| (3..=258).map(move |length| (distance, length)))
        {
            let mut actual = noise.clone();
            for start in 260..260 + VECTOR_BYTES {
                actual.copy_from_slice(&noise);
                // SAFETY: the buffer has room for the distance, the length and the overrun.
                unsafe { copy_match(cpu, actual.as_mut_ptr().add(start), length, distance) };
                let end = start + length;
                assert_eq!(actual[start..end], actual[start - distance..end - distance]);
                assert_eq!(actual[..start], noise[..start]);
                assert_eq!(actual[end + OVERRUN_BYTES..], noise[end + OVERRUN_BYTES..]);
            }
        }
    }
    check(Portable);
    dispatch!(|cpu| check(cpu));
}
