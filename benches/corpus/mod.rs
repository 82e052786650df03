//! What the Criterion benchmarks run on: generated inputs, or the files in the folder that `PLICA_CORPUS` names.

#[path = "../../tests/codec/support/inputs.rs"]
mod inputs;

use std::time::Duration;
use std::{env, fs};

use criterion::Criterion;
use inputs::Kind;

const GENERATED_BYTES: usize = 1 << 20;

pub fn named_inputs() -> Vec<(String, Vec<u8>)> {
    let Some(folder) = env::var_os("PLICA_CORPUS") else {
        let kinds = [Kind::Text, Kind::Records, Kind::Noise, Kind::Run];
        let mut inputs = kinds
            .map(|kind| (format!("{kind:?}").to_lowercase(), kind.generate(GENERATED_BYTES, 1)))
            .to_vec();
        inputs.push(("mixture".into(), inputs::mixture(GENERATED_BYTES, 1)));
        return inputs;
    };
    let entries = fs::read_dir(folder).expect("PLICA_CORPUS must name a folder");
    let mut inputs: Vec<_> = entries
        .map(|entry| entry.expect("the corpus must be readable"))
        .filter(|entry| entry.path().is_file())
        .map(|entry| {
            let data = fs::read(entry.path()).expect("the corpus must be readable");
            (entry.file_name().to_string_lossy().into_owned(), data)
        })
        .collect();
    inputs.sort();
    inputs
}

pub fn brief_runs() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
}
