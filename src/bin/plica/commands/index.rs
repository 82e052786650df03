//! `plica index`: writes the index with which `decompress` can start in the middle of a gzip file.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::files::{self, Cause};
use plica::index::Builder;
use plica::{FileFormat, Format};

use super::options::parse_size;
use crate::io::counting::CountingWriter;
use crate::io::input::{self, is_special, is_standard_stream};
use crate::io::output::LabelledOutput;
use crate::ui::messages::{bail_usage, say};
use crate::ui::{problems, progress};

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
    if Builder::SPACING_BYTES.contains(&bytes) {
        Ok(bytes)
    } else {
        Err("the spacing is from 1K to 8M".into())
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (path, label) = (&arguments.file, input::label(&arguments.file));
    if is_standard_stream(path) || is_special(path) {
        bail_usage!("only a regular file can be indexed, since the index is kept beside it");
    }
    let mut input = input::open_compressed(path)?;
    let found = input.format().context(label.clone())?;
    if found.and_then(FileFormat::wrapper) != Some(Format::Gzip) {
        let unknown = "not in gzip format; `plica compress` writes a file that can be indexed";
        bail!("{label}: {}", problems::describe_format(found, unknown));
    }
    let mut output = LabelledOutput::open_sidecar(&files::index_path(path), true, (path, input.metadata()))?;

    let builder = arguments.spacing.map_or_else(Builder::new, |bytes| Builder::new().with_spacing(bytes));
    let mut index = CountingWriter::new(&mut output.file, false);
    let result =
        progress::watch(false, &[&input.meter()], || files::write_index(&mut input, &mut index, builder));
    result.context(if index.has_failed { output.label.clone() } else { label.clone() })?;
    output.commit()?;
    match input.check_bgzf_end() {
        Err(cause @ Cause::CutBgzf { .. }) => say(format_args!("{label}: {cause}")),
        result => result.context(label)?,
    }
    Ok(())
}
