//! `plica analyze`: measures how small a file becomes under each coder and each DEFLATE level.

use std::collections::BTreeSet;
use std::io::{self, BufRead, Write};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::Args;
use plica::coding::{AdaptiveCode, PrefixCode, entropy};
use plica::files::Input;
use plica::{Compressor, Decompressor, Flush, Format, Level, Status};
use serde::Serialize;

use super::options::parse_level;
use crate::io::{input, stdio};
use crate::ui::messages::counted;
use crate::ui::progress;

const BUFFER_BYTES: usize = 64 << 10;
/// The suggested level is the lowest that comes within this factor of the smallest size.
const TOLERANCE: f64 = 1.04;
/// Compressing is not suggested at all if the smallest size is over this share of the input.
const HOPELESS_SHARE: f64 = 0.98;

/// Tell how far a file will compress, and at which level
#[derive(Args)]
#[command(after_help = "\
Every level is run on the whole file, on one thread, and its output is decoded again.

Examples:
  plica analyze server.log
  plica analyze data.bin --levels 6,12 --json
  head -c 50M huge.csv | plica analyze -")]
pub struct Arguments {
    /// The file to analyze, or - for standard input
    file: PathBuf,
    /// The DEFLATE levels to run
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "1,2,6,9,10", value_parser = parse_level)]
    levels: Vec<Level>,
    /// Also print each byte's Huffman and Shannon-Fano codeword
    #[arg(long)]
    codes: bool,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
}

/// The trial of one DEFLATE level: the file is compressed and decompressed again, and both are timed.
#[derive(Serialize)]
struct Trial {
    compress_seconds: f64,
    decompress_seconds: f64,
    gzip_bytes: u64,
    level: u8,
    #[serde(skip)]
    coders: (Compressor, Decompressor),
}

/// A byte value that occurs in the file, with its two codewords.
#[derive(Serialize)]
struct CodedByte {
    byte: u8,
    count: u64,
    huffman: String,
    shannon_fano: String,
}

/// All that the command finds out, which is also its JSON object.
#[derive(Serialize)]
struct Analysis {
    adaptive_huffman_bits: u64,
    bytes: u64,
    /// With `--codes`: each byte that occurs, the commonest first.
    #[serde(skip_serializing_if = "Option::is_none")]
    codes: Option<Vec<CodedByte>>,
    entropy_bits_per_byte: f64,
    huffman_bits: u64,
    levels: Vec<Trial>,
    shannon_fano_bits: u64,
    /// It depends on sizes and not on times, so it is the same on every run. It is 0 if compressing is of no use.
    suggested_level: u8,
    #[serde(skip)]
    is_hopeless: bool,
    /// How many of the 256 byte values occur.
    #[serde(skip)]
    value_count: usize,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let label = input::label(&arguments.file);
    let analysis = Analysis::of(input::open(&arguments.file)?, arguments).context(label.clone())?;
    stdio::print(|output| match arguments.json {
        true => writeln!(output, "{}", serde_json::to_string_pretty(&analysis)?),
        false => analysis.print(output, &label),
    })
    .context("standard output")
}

/// Runs `work`, and adds the time that it takes to `total_seconds`.
fn timed<T>(total_seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total_seconds += start.elapsed().as_secs_f64();
    result
}

impl Trial {
    fn new(level: Level) -> Self {
        let coders = (Compressor::new(Format::Gzip, level), Decompressor::new(Format::Gzip));
        Self { compress_seconds: 0.0, decompress_seconds: 0.0, gzip_bytes: 0, level: level.get(), coders }
    }

    /// Compresses the next portion of the file, and decompresses what comes out. The two buffers are scratch space.
    fn feed(&mut self, mut input: &[u8], flush: Flush, [packed, plain]: &mut [Vec<u8>; 2]) -> Result<()> {
        let (compressor, decompressor) = &mut self.coders;
        loop {
            let progress = timed(&mut self.compress_seconds, || compressor.compress(input, packed, flush));
            (input, self.gzip_bytes) = (&input[progress.consumed..], compressor.total_out());
            let mut rest = &packed[..progress.produced];
            while !rest.is_empty() {
                let decoded = timed(&mut self.decompress_seconds, || decompressor.decompress(rest, plain))?;
                rest = &rest[decoded.consumed..];
            }
            if progress.status != Status::NeedsOutput {
                return Ok(());
            }
        }
    }
}

impl Analysis {
    /// Reads the input once, and gives each portion of it to every coder.
    fn of(mut input: Input, arguments: &Arguments) -> Result<Self> {
        let (mut counts, mut adaptive, mut adaptive_huffman_bits) = ([0; 256], AdaptiveCode::new(256)?, 0);
        let mut trials =
            Vec::from_iter(BTreeSet::from_iter(&arguments.levels).into_iter().copied().map(Trial::new));
        let buffers = &mut [vec![0; BUFFER_BYTES], vec![0; BUFFER_BYTES]];
        progress::watch(input.is_terminal(), &[&input.meter()], || {
            while let portion @ [_, ..] = input.fill_buf()? {
                portion.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
                adaptive_huffman_bits += adaptive.encode(portion)?.bit_count();
                trials.iter_mut().try_for_each(|trial| trial.feed(portion, Flush::None, buffers))?;
                let portion_bytes = portion.len();
                input.consume(portion_bytes);
            }
            trials.iter_mut().try_for_each(|trial| trial.feed(&[], Flush::Finish, buffers))
        })?;

        let (huffman, shannon_fano) = (PrefixCode::huffman(&counts)?, PrefixCode::shannon_fano(&counts)?);
        let coded_byte = |(byte, count): (u8, u64)| {
            let codeword = |code: &PrefixCode| code.codeword(byte.into()).unwrap_or_default().to_string();
            CodedByte { byte, count, huffman: codeword(&huffman), shannon_fano: codeword(&shannon_fano) }
        };
        let mut used: Vec<_> = (0..=u8::MAX).zip(counts).filter(|&(_, count)| count > 0).collect();
        used.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let least_bytes = trials.iter().map(|trial| trial.gzip_bytes).min().unwrap_or(u64::MAX) as f64;
        let is_hopeless = least_bytes > input.offset() as f64 * HOPELESS_SHARE;
        let is_good = |trial: &&Trial| !is_hopeless && trial.gzip_bytes as f64 <= least_bytes * TOLERANCE;
        Ok(Self {
            adaptive_huffman_bits,
            bytes: input.offset(),
            value_count: used.len(),
            codes: arguments.codes.then(|| used.into_iter().map(coded_byte).collect()),
            entropy_bits_per_byte: entropy(&counts),
            huffman_bits: huffman.statistics(&counts)?.total_length.try_into()?,
            shannon_fano_bits: shannon_fano.statistics(&counts)?.total_length.try_into()?,
            suggested_level: trials.iter().find(is_good).map_or(0, |trial| trial.level),
            is_hopeless,
            levels: trials,
        })
    }

    fn print(&self, output: &mut dyn Write, label: &str) -> io::Result<()> {
        let Self { bytes, entropy_bits_per_byte: entropy_bits, value_count, suggested_level, .. } = *self;
        if bytes == 0 {
            return writeln!(output, "{label}: is empty, so there is nothing to compress");
        }
        let (length, values) =
            (counted(bytes, "byte"), if value_count == 1 { "value" } else { "different values" });
        writeln!(output, "{label}: {length}, {value_count} {values}, entropy {entropy_bits:.3} bits a byte")?;
        let size = |name: &str, bits: f64| {
            let per_byte = bits / bytes as f64;
            format!("{name:<22}{:>14}{:>8.1}%{per_byte:>11.3}", (bits / 8.0).ceil(), per_byte / 8.0 * 100.0)
        };
        let columns = "         Bytes    Share  Bits/byte";
        writeln!(output, "\nByte by byte, no table{columns}")?;
        writeln!(output, "{}", size("  Entropy, the limit", entropy_bits * bytes as f64))?;
        writeln!(output, "{}", size("  Shannon-Fano", self.shannon_fano_bits as f64))?;
        writeln!(output, "{}", size("  Huffman", self.huffman_bits as f64))?;
        writeln!(output, "{}", size("  Adaptive Huffman", self.adaptive_huffman_bits as f64))?;
        writeln!(output, "\nDEFLATE, as gzip      {columns}  Compress MB/s  Decompress MB/s")?;
        let speed = |seconds: f64| bytes as f64 / 1e6 / seconds.max(1e-9);
        for trial in &self.levels {
            let size = size(&format!("  Level {}", trial.level), trial.gzip_bytes as f64 * 8.0);
            let (there, back) = (speed(trial.compress_seconds), speed(trial.decompress_seconds));
            writeln!(output, "{size}{there:>15.1}{back:>17.1}")?;
        }
        let (saving, margin) = ((1.0 - HOPELESS_SHARE) * 100.0, (TOLERANCE - 1.0) * 100.0);
        let reason = match self.is_hopeless {
            true => format!(", or leave it as it is: none of these levels saves {saving:.0}%"),
            false => format!(": it is the lowest of these within {margin:.0}% of the smallest size"),
        };
        writeln!(output, "\nUse level {suggested_level}{reason}.")?;

        let Some(codes) = &self.codes else { return Ok(()) };
        let width = codes.iter().map(|coded| coded.huffman.len()).fold(7, usize::max);
        writeln!(output, "\n{:<9}{:>14}  {:<width$}  Shannon-Fano", "Byte", "Count", "Huffman")?;
        codes.iter().try_for_each(|CodedByte { byte, count, huffman, shannon_fano }| {
            let glyph = if matches!(byte, b' '..=b'~') { format!("'{}'", *byte as char) } else { "".into() };
            writeln!(output, "{byte:#04x} {glyph:<4}{count:>14}  {huffman:<width$}  {shannon_fano}")
        })
    }
}
