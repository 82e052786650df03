//! `plica index`, and finding the index of a file.

use std::fs::{self, Metadata};
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::index::Builder;

use crate::arguments::{StreamFormat, parse_size};
use crate::input::{Input, is_standard_stream};
use crate::messages::{Outcome, UsageError, say};
use crate::output::{Original, Output};
use crate::sink::Sink;
use crate::{bgzf_end, progress, sidecar};

/// Index a gzip file, so that any range of it can be read at once
#[derive(Args)]
#[command(after_help = "\
The index is written to FILE.pidx, in place of any older one. `plica decompress` finds it there.

Examples:
  plica index server.log.gz
  plica decompress server.log.gz --range 20G:64K")]
pub struct Arguments {
    /// The gzip file
    file: PathBuf,
    /// The contents between two entry points, from 1K to 8M; less makes a larger index [default: 1M to 8M,
    /// for an index of about 1% of FILE]
    #[arg(long, value_name = "SIZE", value_parser = parse_spacing)]
    spacing: Option<u64>,
}

fn parse_spacing(text: &str) -> Result<u64, String> {
    let bytes = parse_size(text)?;
    Builder::SPACING_BYTES
        .contains(&bytes)
        .then_some(bytes)
        .ok_or_else(|| "the spacing is from 1K to 8M".into())
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    // Looked at before it is opened, which for a FIFO would wait.
    let is_special = fs::metadata(&arguments.file).is_ok_and(|found| !found.is_file() && !found.is_dir());
    if is_standard_stream(&arguments.file) || is_special {
        bail!(UsageError("only a regular file can be indexed, since the index is kept beside it".into()));
    }
    let input = Input::open_compressed(&arguments.file)?;
    if input.marked_format() != Some(StreamFormat::Gzip) {
        let unknown = "not in gzip format; `plica compress` writes a file that can be indexed";
        bail!("{}: {}", input.label, input.description().as_deref().unwrap_or(unknown));
    }
    let original = Original { path: &arguments.file, metadata: &input.metadata };
    let mut output = Output::open_unnamed(&path_for(&arguments.file), true, Some(original))?;

    let mut builder = arguments.spacing.map_or_else(Builder::new, |bytes| Builder::new().with_spacing(bytes));
    if let Some(stamp) = sidecar::stamp(&input.metadata) {
        await_next_tick(&input.metadata);
        builder = builder.with_stamp(&stamp);
    }
    let mut index = Sink::new(&mut output.file, false);
    let result = progress::watch(false, |meter| {
        input.with_whole_file(meter, |gzip| builder.build(gzip, BufWriter::new(&mut index)))?
    });
    result.context(if index.has_failed { output.label.clone() } else { input.label.clone() })?;
    output.commit()?;
    if input.bgzf_end.cut_offset().context(input.label.clone())?.is_some() {
        say(format_args!("{}: {}", input.label, bgzf_end::MISSING));
    }
    Ok(Outcome::Complete)
}

pub fn path_for(gzip_path: &Path) -> PathBuf {
    sidecar::path_for(gzip_path, ".pidx")
}

/// File times move in ticks, and a second change within one would keep the stamp.
#[cfg(unix)]
fn await_next_tick(metadata: &Metadata) {
    use std::os::unix::fs::MetadataExt;
    use std::time::{Duration, UNIX_EPOCH};
    let tick = Duration::from_millis(if metadata.ctime_nsec() == 0 { 2000 } else { 20 });
    let changed = Duration::new(metadata.ctime().max(0) as u64, metadata.ctime_nsec() as u32);
    let age = UNIX_EPOCH.elapsed().unwrap_or_default().saturating_sub(changed);
    std::thread::sleep(tick.saturating_sub(age));
}

#[cfg(not(unix))]
fn await_next_tick(_: &Metadata) {}
