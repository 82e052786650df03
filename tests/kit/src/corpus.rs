//! These are the inputs of the benchmarks: the files of a folder, or generated data.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use crate::inputs::{Kind, mixture};

const GENERATED_BYTES: usize = 1 << 20;

/// Reads at most `limit_bytes` of each file directly in `folder`, in order of name, leaving out empty ones.
pub fn read(folder: &Path, limit_bytes: u64) -> io::Result<Vec<(String, Vec<u8>)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let (path, mut data) = (entry?.path(), Vec::new());
        if path.is_file() {
            File::open(&path)
                .and_then(|file| file.take(limit_bytes).read_to_end(&mut data))
                .map_err(|error| io::Error::other(format!("{}: {error}", path.display())))?;
        }
        if !data.is_empty() {
            files.push((last_name(&path), data));
        }
    }
    files.sort();
    Ok(files)
}

/// The last part of a path, made fit for a table.
pub fn last_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().replace(char::is_control, "?")
}

/// The files in the folder that `PLICA_CORPUS` names, or else generated inputs.
pub fn named_inputs() -> Vec<(String, Vec<u8>)> {
    if let Some(folder) = std::env::var_os("PLICA_CORPUS") {
        return read(folder.as_ref(), u64::MAX).expect("PLICA_CORPUS must name a readable folder");
    }
    let generated = [Kind::Text, Kind::Records, Kind::Noise, Kind::Run]
        .map(|kind| (format!("{kind:?}").to_lowercase(), kind.generate(GENERATED_BYTES, 1)));
    generated.into_iter().chain([("mixture".into(), mixture(GENERATED_BYTES, 1))]).collect()
}

/// Criterion's settings for about two seconds a benchmark.
#[cfg(feature = "harness")]
pub fn brief_runs() -> criterion::Criterion {
    let (warm_up, measurement) = (std::time::Duration::from_millis(300), std::time::Duration::from_secs(2));
    criterion::Criterion::default().sample_size(10).warm_up_time(warm_up).measurement_time(measurement)
}
