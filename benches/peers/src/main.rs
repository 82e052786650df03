//! This program times Plica in turn with other DEFLATE implementations: raw DEFLATE, one thread, in memory.

mod codecs;
mod measure;
mod plot;
mod report;
mod rows;
mod sets;
mod worst_cases;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Parser, builder::PossibleValuesParser, value_parser};

use crate::rows::Row;
use crate::sets::Set;

/// Times Plica in turn with libdeflate, ISA-L, zlib-ng, zlib-rs and Zopfli, and checks every output.
///
/// Each file counts with its best round. Speed and size are ours divided by those of the fastest peer on each file. A
/// row gives them for the total time and bytes of a set, then the geometric mean of the speeds, and the worst files.
/// With no --rows, --pair, --sweep or --svg, every row runs but the one against Zopfli.
#[derive(Parser)]
struct Arguments {
    /// Folders of files; each is a set of its own
    #[arg(required_unless_present = "worst_cases")]
    folders: Vec<PathBuf>,
    /// Add a generated set: zeros, short periods, two letters, random bytes, tiny dynamic blocks
    #[arg(long)]
    worst_cases: bool,
    /// Rows to run, with commas between
    #[arg(long, value_delimiter = ',', value_parser = PossibleValuesParser::new(Row::names()))]
    rows: Vec<String>,
    /// Any pairing: 5:libdeflate-6, 3,4:isal-1,zlib-ng-2, or without levels to inflate, plica:libdeflate or
    /// plica:libdeflate:isal-1 for the streams of that deflater
    #[arg(long, value_name = "OURS:PEERS")]
    pair: Vec<String>,
    /// Time --pair, --sweep and --svg on 4 KiB pieces
    #[arg(long)]
    pieces: bool,
    /// Time Plica's levels 1 to 12
    #[arg(long)]
    sweep: bool,
    /// Sweep the peers' levels too, and plot speed against size
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Include Zopfli in the default rows and in a sweep; it takes about ten seconds for each megabyte
    #[arg(long)]
    zopfli: bool,
    /// Rounds for each file [default: 3 to deflate, 5 to inflate; Zopfli always has one]
    #[arg(long, value_parser = value_parser!(u32).range(1..))]
    rounds: Option<u32>,
    /// Use only the files whose names contain one of these
    #[arg(long, value_delimiter = ',')]
    files: Vec<String>,
    /// Print a line for each file
    #[arg(long)]
    per_file: bool,
    /// Use only this much of each file; also the size of each worst case
    #[arg(long, value_name = "KIB", value_parser = value_parser!(u32).range(1..))]
    limit_kib: Option<u32>,
}

impl Arguments {
    fn has_sweep(&self) -> bool {
        self.sweep || self.svg.is_some()
    }

    fn chosen_rows(&self) -> Result<Vec<Row>> {
        if self.rows.is_empty() && self.pair.is_empty() && !self.has_sweep() {
            let mut rows = Row::names().map(Row::named).collect::<Result<Vec<_>>>()?;
            rows.retain(|row| self.zopfli || !row.has_zopfli());
            return Ok(rows);
        }
        let named = self.rows.iter().map(|name| Row::named(name));
        named.chain(self.pair.iter().map(|text| Row::pairing(text, self.pieces))).collect()
    }
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let rows = arguments.chosen_rows()?;
    let limit_bytes = arguments.limit_kib.map(|kib| u64::from(kib) << 10);

    let mut sets = Vec::new();
    for folder in &arguments.folders {
        let is_wanted =
            |name: &str| arguments.files.is_empty() || arguments.files.iter().any(|part| name.contains(part));
        sets.push((Set::load(folder, limit_bytes.unwrap_or(u64::MAX), is_wanted)?, arguments.per_file));
    }
    if arguments.worst_cases {
        let file_bytes = limit_bytes.map_or(Ok(worst_cases::DEFAULT_FILE_BYTES), usize::try_from)?;
        // A total would hide the one slow case.
        sets.push((worst_cases::generate(file_bytes), true));
    }

    let mut panels = Vec::new();
    for (set, per_file) in &sets {
        report::set_heading(set);
        if !rows.is_empty() {
            report::rows_heading();
        }
        for row in &rows {
            let contenders = [&row.ours[..], &row.peers].concat();
            let scores =
                measure::measure(set, &contenders, Some(row.stream_maker), row.manner, arguments.rounds)?;
            report::row(set, row, &scores, *per_file);
        }
        if arguments.has_sweep() {
            let contenders = rows::sweep(arguments.svg.is_some(), arguments.zopfli);
            let points = measure::measure(
                set,
                &contenders,
                None,
                measure::Manner::new(arguments.pieces),
                arguments.rounds,
            )?;
            report::sweep(set, &points, *per_file);
            let manner = if arguments.pieces { " in 4 KiB pieces" } else { "" };
            let title = format!("{}, {:.1} MB{manner}", set.name, set.total_bytes() as f64 / 1e6);
            panels.push(plot::Panel { title, points });
        }
    }
    if let Some(path) = &arguments.svg {
        std::fs::write(path, plot::svg(&panels))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
