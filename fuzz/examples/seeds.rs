//! Writes the starting inputs of both fuzzers into `corpus/`.

use std::path::Path;
use std::{fs, io};

use plica::{Compressor, Flush, Format, GzipHeader, Level};
use plica_fuzz::drive::{self, Chunking};
use plica_fuzz::inputs::{Kind, Random, mixture};
use plica_fuzz::{FORMATS, peers};
use zlib_rs::Strategy;

const CHUNKING: [u8; 4] = [9, 200, 30, 255];

fn main() -> io::Result<()> {
    write_all("inflate", inflate_seeds())?;
    write_all("round_trip", round_trip_seeds())
}

fn write_all(target: &str, seeds: Vec<Vec<u8>>) -> io::Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    fs::create_dir_all(&folder)?;
    seeds
        .iter()
        .enumerate()
        .try_for_each(|(index, seed)| fs::write(folder.join(format!("seed-{index}")), seed))
}

/// Streams of every block type. Most are long enough for the fast loops, and one outruns the window.
fn inflate_seeds() -> Vec<Vec<u8>> {
    let mut streams = Vec::new();
    for kind in Kind::ALL {
        for data in [40, 3000, 16_000].map(|bytes| kind.generate(bytes, 1)) {
            for strategy in [Strategy::Default, Strategy::Fixed, Strategy::HuffmanOnly] {
                streams.push((Format::Raw, peers::zlib_rs_encode(&data, Format::Raw, 6, strategy)));
            }
            streams.extend(FORMATS.map(|format| (format, plica::compress(&data, format, Level::default()))));
        }
    }
    streams.push((Format::Raw, peers::libdeflate_encode(&Kind::Copies.generate(80_000, 2), Format::Raw, 10)));
    streams.push((Format::Gzip, flushed_member_with_every_field().repeat(2)));
    let prefix = |format| FORMATS.iter().position(|&other| other == format).unwrap() as u8;
    streams.into_iter().map(|(format, stream)| [&[prefix(format)][..], &CHUNKING, &stream].concat()).collect()
}

fn flushed_member_with_every_field() -> Vec<u8> {
    let mut header = GzipHeader::default();
    (header.name, header.comment, header.extra) =
        (Some(b"name".into()), Some(b"note".into()), Some(vec![0; 4]));
    header.has_header_crc = true;
    let mut compressor = Compressor::with_gzip_header(&header, Level::default()).unwrap();
    [(1, Flush::Sync), (2, Flush::Sync), (3, Flush::Finish)]
        .map(|(seed, flush)| drive::encode(&mut compressor, &mixture(700, seed), &Chunking::whole(), flush))
        .concat()
}

/// For each level: plain data, two random programs, and one that repeats text for over a megabyte.
fn round_trip_seeds() -> Vec<Vec<u8>> {
    let mut random = Random(1);
    let mut seeds = Vec::new();
    for level in 0..=Level::MAX.get() {
        let mut program = || Kind::Noise.generate(60, random.word());
        let long_repeat = vec![7, 200, 5, 0, 0, 1, 255, 12, 0, 20, 7, 200, 6, 1, 0];
        let bodies =
            [(level, Kind::Text.generate(600, 1)), (129, program()), (230, program()), (255, long_repeat)];
        seeds.extend(bodies.map(|(mode, body)| [&[level, mode][..], &CHUNKING, &body].concat()));
    }
    seeds
}
