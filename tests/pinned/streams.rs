//! These tests pin the bytes of single streams, which must be the same on every CPU.

use std::io::Write;

use plica::write::Encoder;
use plica::{Compressor, Format, Level, adaptive};
use plica_kit::inputs::{Kind, mixture};

use crate::{assert_pinned, hash};

fn encode(compressor: Compressor, pieces: &[&[u8]]) -> Vec<u8> {
    let mut encoder = Encoder::with_compressor(Vec::new(), compressor);
    for (index, piece) in pieces.iter().enumerate() {
        if index > 0 {
            encoder.flush().unwrap();
        }
        encoder.write_all(piece).unwrap();
    }
    encoder.finish().unwrap()
}

fn hashes() -> String {
    // The longest passes the largest segment.
    let mixtures = [0, 1, 100, 5000, 1_100_000].map(|bytes| mixture(bytes, 1));
    let (short, medium) = (&mixtures[..4], mixture(150_000, 2));
    let (text, dictionary) = (Kind::Text.generate(30_000, 3), Kind::Text.generate(2000, 4));
    let mut lines = String::new();
    for level in (0..=Level::MAX.get()).map(|number| Level::try_from(number).unwrap()) {
        let mut pin =
            |name: &str, stream: Vec<u8>| lines += &format!("level {level}, {name}: {}\n", hash(&stream));
        let each = |inputs: &[Vec<u8>], format| {
            inputs.iter().flat_map(|input| plica::compress(input, format, level)).collect()
        };
        pin("raw", each(short, Format::Raw));
        pin("zlib", each(short, Format::Zlib));
        pin("gzip", each(&mixtures, Format::Gzip));
        for kind in Kind::ALL {
            pin(&format!("raw of {kind:?}"), each(&[kind.generate(40_000, 5)], Format::Raw));
        }
        let new = |format| Compressor::new(format, level);
        pin("BGZF", encode(Compressor::bgzf(level), &[&medium]));
        pin("rsyncable", encode(new(Format::Gzip).rsyncable(), &[&medium]));
        pin("independent", encode(new(Format::Gzip).independent(), &[&medium]));
        pin("dictionary", encode(new(Format::Zlib).with_dictionary(&dictionary), &[&text]));
        pin("small window", encode(new(Format::Zlib).with_window_bits(10).unwrap(), &[&text]));
        pin("messages", encode(new(Format::Raw), &text.chunks(700).collect::<Vec<_>>()));
    }
    let mut encoder = adaptive::Encoder::new(Vec::new());
    encoder.write_all(&medium).unwrap();
    lines + &format!("adaptive: {}\n", hash(&encoder.finish().unwrap()))
}

#[test]
fn every_level_and_format_on_both_code_paths() {
    for is_portable in [false, true] {
        plica::force_portable(is_portable);
        assert_pinned("streams.txt", &hashes());
    }
}
