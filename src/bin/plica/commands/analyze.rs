//! `plica analyze`

use std::io::{self, BufRead, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clap::Args;
use plica::coding::{AdaptiveCode, PrefixCode, entropy};
use plica::files::Input;
use plica::{Compressor, Decompressor, Flush, Format, Level, Status};
use serde_json::{Value, json};

use super::options::parse_level;
use crate::io::{input, stdio};
use crate::ui::messages::{Completion, counted};
use crate::ui::progress;

const BUFFER_BYTES: usize = 64 << 10;
/// The suggested level is the lowest that comes within this factor of the smallest size.
const TOLERANCE: f64 = 1.04;
/// Unless that size is over this share of the input.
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

/// One level's way there and back.
struct Trial {
    level: Level,
    compressor: Compressor,
    decompressor: Decompressor,
    compress_time: Duration,
    decompress_time: Duration,
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}

impl Trial {
    fn new(level: Level) -> Self {
        let (compressor, decompressor) =
            (Compressor::new(Format::Gzip, level), Decompressor::new(Format::Gzip));
        Self {
            level,
            compressor,
            decompressor,
            compress_time: Duration::ZERO,
            decompress_time: Duration::ZERO,
        }
    }

    fn feed(&mut self, mut input: &[u8], flush: Flush, [packed, plain]: &mut [Vec<u8>; 2]) -> Result<()> {
        loop {
            let progress = timed(&mut self.compress_time, || self.compressor.compress(input, packed, flush));
            input = &input[progress.consumed..];
            let mut rest = &packed[..progress.produced];
            while !rest.is_empty() {
                rest =
                    &rest[timed(&mut self.decompress_time, || self.decompressor.decompress(rest, plain))?
                        .consumed..];
            }
            if progress.status != Status::NeedsOutput {
                return Ok(());
            }
        }
    }

    fn gzip_bytes(&self) -> u64 {
        self.compressor.total_out()
    }
}

struct Analysis {
    counts: [u64; 256],
    huffman: PrefixCode,
    shannon_fano: PrefixCode,
    huffman_bits: u64,
    shannon_fano_bits: u64,
    adaptive_bits: u64,
    trials: Vec<Trial>,
}

pub fn run(mut arguments: Arguments) -> Result<Completion> {
    arguments.levels.sort();
    arguments.levels.dedup();
    let label = input::label(&arguments.file);
    let analysis = Analysis::of(input::open(&arguments.file)?, &arguments.levels).context(label.clone())?;
    stdio::print(|output| match arguments.json {
        true => writeln!(output, "{:#}", analysis.to_json(arguments.codes)),
        false => analysis.print(output, &label, arguments.codes),
    })
    .context("standard output")?;
    Ok(Completion::Complete)
}

impl Analysis {
    fn of(mut input: Input, levels: &[Level]) -> Result<Self> {
        let (mut counts, mut adaptive, mut adaptive_bits) = ([0; 256], AdaptiveCode::new(256)?, 0);
        let mut trials: Vec<Trial> = levels.iter().copied().map(Trial::new).collect();
        let buffers = &mut [vec![0; BUFFER_BYTES], vec![0; BUFFER_BYTES]];
        progress::watch(input.is_terminal(), &[&input.meter()], || {
            while let piece @ [_, ..] = input.fill_buf()? {
                piece.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
                adaptive_bits += adaptive.encode(piece)?.bit_count();
                trials.iter_mut().try_for_each(|trial| trial.feed(piece, Flush::None, buffers))?;
                let piece_bytes = piece.len();
                input.consume(piece_bytes);
            }
            trials.iter_mut().try_for_each(|trial| trial.feed(&[], Flush::Finish, buffers))
        })?;
        let (huffman, shannon_fano) = (PrefixCode::huffman(&counts)?, PrefixCode::shannon_fano(&counts)?);
        let huffman_bits = huffman.statistics(&counts)?.total_length.try_into()?;
        let shannon_fano_bits = shannon_fano.statistics(&counts)?.total_length.try_into()?;
        Ok(Self { counts, huffman, shannon_fano, huffman_bits, shannon_fano_bits, adaptive_bits, trials })
    }

    fn bytes(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// It depends on sizes alone, and so is the same on every run. `None` if compressing is of no use.
    fn suggestion(&self) -> Option<&Trial> {
        let least_bytes = self.trials.iter().map(Trial::gzip_bytes).min()? as f64;
        let is_useful = least_bytes <= self.bytes() as f64 * HOPELESS_SHARE;
        self.trials.iter().find(|trial| is_useful && trial.gzip_bytes() as f64 <= least_bytes * TOLERANCE)
    }

    /// Each byte that occurs, the commonest first: its count, and its Huffman and Shannon–Fano codewords.
    fn codes(&self) -> Vec<(u8, u64, [String; 2])> {
        let mut rows: Vec<_> = (0..=u8::MAX)
            .zip(self.counts)
            .filter(|&(_, count)| count > 0)
            .map(|(byte, count)| {
                let codeword = |code: &PrefixCode| code.codeword(byte.into()).unwrap_or_default().to_string();
                (byte, count, [&self.huffman, &self.shannon_fano].map(codeword))
            })
            .collect();
        rows.sort_by_key(|&(_, count, _)| std::cmp::Reverse(count));
        rows
    }

    fn to_json(&self, has_codes: bool) -> Value {
        let level = |trial: &Trial| {
            json!({
                "level": trial.level.get(),
                "gzip_bytes": trial.gzip_bytes(),
                "compress_seconds": trial.compress_time.as_secs_f64(),
                "decompress_seconds": trial.decompress_time.as_secs_f64(),
            })
        };
        let mut object = json!({
            "bytes": self.bytes(),
            "entropy_bits_per_byte": entropy(&self.counts),
            "huffman_bits": self.huffman_bits,
            "shannon_fano_bits": self.shannon_fano_bits,
            "adaptive_huffman_bits": self.adaptive_bits,
            "levels": self.trials.iter().map(level).collect::<Value>(),
            "suggested_level": self.suggestion().map_or(0, |trial| trial.level.get()),
        });
        if has_codes {
            let code = |(byte, count, [huffman, shannon_fano]): (u8, u64, [String; 2])| json!({ "byte": byte, "count": count, "huffman": huffman, "shannon_fano": shannon_fano });
            object["codes"] = self.codes().into_iter().map(code).collect();
        }
        object
    }

    fn print(&self, output: &mut dyn Write, label: &str, has_codes: bool) -> io::Result<()> {
        let (bytes, entropy_bits, codes) = (self.bytes(), entropy(&self.counts), self.codes());
        if bytes == 0 {
            return writeln!(output, "{label}: is empty, so there is nothing to compress");
        }
        let values = counted(codes.len() as u64, "value", "different values");
        writeln!(
            output,
            "{label}: {}, {values}, entropy {entropy_bits:.3} bits a byte",
            counted(bytes, "byte", "bytes")
        )?;
        let size = |name: &str, bits: f64| {
            let per_byte = bits / bytes as f64;
            format!("{name:<22}{:>14}{:>8.1}%{per_byte:>11.3}", (bits / 8.0).ceil(), per_byte / 8.0 * 100.0)
        };
        let columns = format!("{:>14}{:>9}{:>11}", "Bytes", "Share", "Bits/byte");
        writeln!(output, "\n{:<22}{columns}", "Byte by byte, no table")?;
        for (name, bits) in [
            ("  Entropy, the limit", entropy_bits * bytes as f64),
            ("  Shannon-Fano", self.shannon_fano_bits as f64),
            ("  Huffman", self.huffman_bits as f64),
            ("  Adaptive Huffman", self.adaptive_bits as f64),
        ] {
            writeln!(output, "{}", size(name, bits))?;
        }
        writeln!(
            output,
            "\n{:<22}{columns}{:>15}{:>17}",
            "DEFLATE, as gzip", "Compress MB/s", "Decompress MB/s"
        )?;
        for trial in &self.trials {
            let [there, back] = [trial.compress_time, trial.decompress_time]
                .map(|time| bytes as f64 / 1e6 / time.as_secs_f64().max(1e-9));
            let size = size(&format!("  Level {}", trial.level), trial.gzip_bytes() as f64 * 8.0);
            writeln!(output, "{size}{there:>15.1}{back:>17.1}")?;
        }
        match self.suggestion() {
            Some(Trial { level, .. }) => writeln!(
                output,
                "\nUse level {level}: it is the lowest of these within {:.0}% of the smallest size.",
                (TOLERANCE - 1.0) * 100.0
            ),
            None => writeln!(
                output,
                "\nUse level 0, or leave it as it is: none of these levels saves {:.0}%.",
                (1.0 - HOPELESS_SHARE) * 100.0
            ),
        }?;
        if has_codes {
            let width = codes.iter().map(|(_, _, [huffman, _])| huffman.len()).fold(7, usize::max);
            writeln!(output, "\n{:<9}{:>14}  {:<width$}  Shannon-Fano", "Byte", "Count", "Huffman")?;
            for (byte, count, [huffman, shannon_fano]) in codes {
                let glyph = if matches!(byte, b' '..=b'~') {
                    format!("'{}'", char::from(byte))
                } else {
                    String::new()
                };
                writeln!(output, "{byte:#04x} {glyph:<4}{count:>14}  {huffman:<width$}  {shannon_fano}")?;
            }
        }
        Ok(())
    }
}
