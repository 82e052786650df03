//! This target decodes Shrink, Reduce, Implode and `.Z`. Any data gives the same result however it is read, and
//! what the tests' encoders write is read back. The input is a method, two bytes of size, and the data.

#![no_main]

use std::io::{BufReader, Read};

use plica::archive::ZipArchive;
use plica::lzw;
use plica_fuzz::{Choices, MAX_OUTPUT_BYTES, drain, seeds};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::zip::legacy::{imploded, reduced, shrunk};
use plica_kit::zip::{self, Member};

/// Method and flags.
const METHODS: [(u16, u16); 9] = [(1, 0), (2, 0), (3, 0), (4, 0), (5, 0), (6, 0), (6, 2), (6, 4), (6, 6)];
const LZW: u8 = 9;
const ROUND_TRIP: u8 = 12;
/// Shrink's two control codes, Reduce's escape, a flat Implode tree, and headers of `.Z`.
const WORDS: &[&[u8]] = &[
    b"\x00\x03\x00",
    b"\x00\x05\x00",
    b"\x90\x00",
    b"\x90\xff\xff",
    b"\x03\xf5\xf5\xf5\xf5",
    b"\x90",
    b"\x89",
    b"\x0c",
];

plica_fuzz::target!(check, seeds, WORDS);

fn encode(index: usize, contents: &[u8], table_size: usize) -> Member {
    match METHODS[index] {
        (1, _) => shrunk(contents, table_size),
        (6, flags) => imploded(contents, flags & 2 != 0, flags & 4 != 0),
        (method, _) => reduced(contents, usize::from(method) - 1),
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let commands = ["-b 9 <text", "-b 12 <holes", "<text"].map(|rest| format!("compress -f {rest} >out"));
    let mut seeds = seeds::from_tools(&commands);
    seeds.iter_mut().for_each(|seed| _ = seed.splice(..2, [LZW, 0, 0]));
    seeds.push([&[ROUND_TRIP, 0, 0][..], &Kind::Text.generate(100, 1)].concat());
    for index in 0..METHODS.len() {
        for contents in [Kind::Text.generate(200, 1), mixture(9000, 2)] {
            let size = (contents.len() as u16).to_le_bytes();
            seeds.push([&[index as u8][..], &size, &encode(index, &contents, 600).data].concat());
        }
    }
    seeds
}

fn check(mut choices: Choices<'_>) {
    let (method, size) = (choices.byte() % (ROUND_TRIP + 1), choices.below(1 << 16));
    let data = choices.0;
    match method {
        ..LZW => check_method(METHODS[usize::from(method)], size, data),
        LZW..ROUND_TRIP => check_lzw(&[&lzw::MAGIC, data].concat()),
        _ if data.is_empty() => {}
        _ => {
            let contents = &data[..data.len().min(1000)];
            let member = encode(size % METHODS.len(), contents, 600 + size % 7000);
            assert!(zip::read::decode(&member, "").unwrap() == contents, "wrong bytes");
        }
    }
}

fn check_method((method, flags): (u16, u16), size_bytes: usize, data: &[u8]) {
    // In a fuzz build an odd CRC-32 passes for any contents.
    let packed = zip::packed(method, b"", data.to_vec());
    let member = Member { flags, size: size_bytes as u64, crc32: 1, ..packed };
    let archive = ZipArchive::new(zip::zip(&[member])).unwrap();
    let read = |read_bytes| {
        let (contents, error) = drain(&mut archive.open(&archive.members()[0]).ok()?, read_bytes, usize::MAX);
        assert!(contents.len() == size_bytes || contents.len() < size_bytes && error.is_some());
        error.is_none().then_some(contents)
    };
    assert!(read(1 << 14) == read(61), "the size of the reads shows");
}

fn check_lzw(file: &[u8]) {
    let decode = |buffer_bytes| {
        let mut decoder = lzw::Decoder::new(BufReader::with_capacity(buffer_bytes, file));
        let mut output = Vec::new();
        let result = (&mut decoder).take(2 * MAX_OUTPUT_BYTES as u64).read_to_end(&mut output);
        (result.map_err(|error| error.to_string()), output, decoder.has_reserved_flags())
    };
    assert!(decode(1 << 16) == decode(5), "the size of the reads shows");
}
