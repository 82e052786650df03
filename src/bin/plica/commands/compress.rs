//! `plica compress`: compresses one file into one stream.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use plica::write::ParallelEncoder;
use plica::{Compressor, FileFormat, adaptive};

use super::options::{LevelArgument, Threads};
use crate::io::counting::{CountingWriter, copy};
use crate::io::input::{self, is_standard_stream};
use crate::io::output::LabelledOutput;
use crate::io::output_name::{Named, StreamFormat, warn_if_misnamed};
use crate::ui::messages::remark;
use crate::ui::progress;

/// Compress one file to gzip, zlib, raw DEFLATE, BGZF or adaptive Huffman coding
#[derive(Args)]
#[command(after_help = "\
The input is never deleted.

Examples:
  plica compress server.log                 # writes server.log.gz
  plica compress data.bin --format zlib -o data.z
  plica compress calls.vcf --format bgzf    # gzip that bgzip and tabix can seek in
  tar -c src | plica compress --level 9 > src.tar.gz")]
pub struct Arguments {
    /// The file to compress, or - for standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// The file to write, or - for standard output [default: FILE.gz, FILE.zz, FILE.deflate or FILE.fgk;
    /// standard output when reading standard input]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    effort: LevelArgument,
    /// The format to write; adaptive has no levels, and only Plica reads it [default: as the name of OUT tells,
    /// or else gzip]
    #[arg(long)]
    format: Option<StreamFormat>,
    /// Replace an existing file, or write to a terminal
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut input = input::open(&arguments.file)?;
    let format = match (arguments.format, arguments.output.as_deref().and_then(Named::of)) {
        (Some(format), _) | (None, Some(Named::Stream(format))) => format,
        (None, _) => StreamFormat::Gzip,
    };
    let path = arguments.output.clone().unwrap_or_else(|| default_output(&arguments.file, format));
    let mut output = LabelledOutput::open_for(&input, &path, arguments.force)?;
    output.refuse_terminal(arguments.force)?;

    let (level, threads, label) = (arguments.effort.level, arguments.threads.count(), output.label.clone());
    let is_on_terminal = output.file.is_terminal() || input.is_terminal();
    let mut writer = CountingWriter::new(&mut output.file, false);
    let result = progress::watch(is_on_terminal, &[&input.meter()], || -> io::Result<()> {
        let compressor = match FileFormat::from(format).wrapper() {
            Some(_) if format == StreamFormat::Bgzf => Compressor::bgzf(level),
            Some(wrapper) => Compressor::new(wrapper, level),
            None => {
                let mut encoder = adaptive::Encoder::new(&mut writer);
                return copy(&mut input, &mut encoder).and_then(|()| encoder.finish().map(drop));
            }
        };
        let mut encoder = ParallelEncoder::with_compressor(&mut writer, compressor, threads);
        copy(&mut input, &mut encoder).and_then(|()| encoder.finish().map(drop))
    });
    result.context(if writer.has_failed { label.clone() } else { input::label(&arguments.file) })?;
    output.commit()?;
    warn_if_misnamed(&path, Named::Stream(format));
    if format == StreamFormat::Raw && arguments.format.is_none() {
        remark(format_args!(
            "{label}: holds raw DEFLATE data, as its name says, which has no mark or checksum; from a pipe or \
             under another name, `plica decompress` needs --format raw"
        ));
    }
    Ok(())
}

fn default_output(input: &Path, format: StreamFormat) -> PathBuf {
    let mut name = input.as_os_str().to_owned();
    if !is_standard_stream(input) {
        name.push(match format {
            StreamFormat::Gzip | StreamFormat::Bgzf => ".gz",
            StreamFormat::Zlib => ".zz",
            StreamFormat::Raw => ".deflate",
            StreamFormat::Adaptive => ".fgk",
        });
    }
    name.into()
}
