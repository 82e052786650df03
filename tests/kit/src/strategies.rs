//! These are strategies for proptest. Data is described by a short recipe, so that a failure prints and shrinks
//! well.

use plica::Format;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::FORMATS;
use crate::drive::Chunking;
use crate::inputs::Kind;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1951),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A list of stretches of data, each with its kind, size in bytes and seed.
#[derive(Clone, Debug)]
pub struct Recipe(Vec<(Kind, usize, u64)>);

impl Recipe {
    pub fn data(&self) -> Vec<u8> {
        let mut data = Vec::new();
        for &(kind, bytes, seed) in &self.0 {
            kind.append(&mut data, bytes, seed);
        }
        data
    }
}

pub fn recipe(max_stretch_bytes: usize) -> impl Strategy<Value = Recipe> {
    let bytes = prop_oneof![0..20usize, 0..600usize, 0..max_stretch_bytes];
    vec((select(&Kind::ALL[..]), bytes, any::<u64>()), 0..6).prop_map(Recipe)
}

pub fn chunking() -> impl Strategy<Value = Chunking> {
    let sizes = || vec(prop_oneof![1..10usize, 1..700usize, 1..70_000usize], 1..5);
    (sizes(), sizes()).prop_map(|(input_bytes, output_bytes)| Chunking { input_bytes, output_bytes })
}

pub fn format() -> impl Strategy<Value = Format> {
    select(&FORMATS[..])
}
