//! Tests that each AVX2 operation gives the same result as the portable one.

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
        assert_eq!([avx2.bit_field(value >> 1, u16::MAX), Portable.bit_field(value >> 1, u16::MAX)], [0, 0]);
    });
}

#[test]
fn look_up() {
    compare(any::<([u8; 32], [u16; 16])>(), |avx2, (table, indices)| {
        assert_eq!(avx2.look_up(&table, &indices), Portable.look_up(&table, &indices));
    });
}
