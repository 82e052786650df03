//! The classic prefix coders, Hamming codes, and the adaptive stream.

mod adaptive;
mod hamming;
#[allow(dead_code)]
#[path = "../codec/support/inputs.rs"]
mod inputs;
mod prefix;
mod textbook;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1952), failure_persistence: None, ..Config::default() }
}

fn count(bytes: &[u8]) -> [u64; 256] {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}
