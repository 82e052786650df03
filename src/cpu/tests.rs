//! Tests that each AVX2 operation gives the same result as the portable one.

use proptest::array::{uniform16, uniform32};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::{Avx2, Cpu, Portable};

fn compare<S: Strategy>(strategy: S, check: impl Fn(Avx2, S::Value)) {
    let Some(avx2) = Avx2::detect() else { return eprintln!("skipped: AVX2 is absent or turned off") };
    let config = Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let run = TestRunner::new(config).run(&strategy, |value| {
        check(avx2, value);
        Ok(())
    });
    run.unwrap();
}

#[test]
fn common_prefix_and_suffix() {
    compare((any::<[u8; 32]>(), 0..40usize, 0..40usize), |avx2, (a, first, second)| {
        let b = core::array::from_fn(|index| a[index] ^ u8::from(index == first || index == second));
        assert_eq!(avx2.common_prefix(&a, &b), Portable.common_prefix(&a, &b));
        assert_eq!(avx2.common_suffix(&a, &b), Portable.common_suffix(&a, &b));
    });
}

#[test]
fn repeat() {
    compare((any::<[u8; 16]>(), 1..=16usize, 0..=352usize), |avx2, (pattern, period, skip)| {
        assert_eq!(avx2.repeat(&pattern, period, skip), Portable.repeat(&pattern, period, skip));
    });
}

#[test]
fn bit_field() {
    compare((any::<u64>(), 0..64u16, 0..64u16), |avx2, (value, start, count)| {
        let place = count << 8 | start;
        assert_eq!(avx2.bit_field(value, place), Portable.bit_field(value, place));
    });
}

#[test]
fn lower_row() {
    compare(
        (any::<[u8; 16]>(), any::<u8>(), prop_oneof![0..20u8, 0..128u8]),
        |avx2, (row, value, length)| {
            assert_eq!(avx2.lower_row(row, value, length), Portable.lower_row(row, value, length));
        },
    );
}

#[test]
fn cheapest_after_a_push() {
    type Case = ([[u16; 16]; 2], [u16; 2], [u8; 16], [u8; 32]);
    fn run(cpu: impl Cpu, ([ahead, own], [base, pushed], symbols, prices): Case) -> u32 {
        let ahead = cpu.push_cost(cpu.load_costs(&ahead), pushed);
        cpu.cheapest(ahead, base, cpu.load_costs(&own), &symbols, &prices)
    }
    let symbols = uniform16(prop_oneof![0..32u8, Just(0xff)]);
    compare((any::<[[u16; 16]; 2]>(), any::<[u16; 2]>(), symbols, uniform32(any::<u8>())), |avx2, case| {
        assert_eq!(run(avx2, case), run(Portable, case));
    });
}
