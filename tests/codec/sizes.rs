//! These tests guard the size of each level's output.

use libdeflater::{CompressionLvl, Compressor, Decompressor};
use plica::Format;
use plica_kit::inputs::{Kind, mixture};
use plica_kit::level;
use plica_kit::samples::samples;

const INPUT_BYTES: usize = 150_000;

/// For levels 1 to 12: text, records, copies, a mixture, and text in pieces of 4 KiB. Output may shrink freely;
/// lower the figures when it does.
const SIZES: [[usize; 5]; 12] = [
    [50666, 73132, 13104, 67973, 61180],
    [48581, 71032, 12114, 63896, 60310],
    [46548, 64363, 10205, 61631, 58630],
    [46107, 64246, 9740, 60969, 58630],
    [46004, 63964, 9695, 60777, 58618],
    [45827, 64273, 9621, 60622, 58599],
    [45628, 63130, 9264, 60265, 58587],
    [45532, 62670, 9153, 60097, 58591],
    [44016, 59091, 9158, 58396, 57835],
    [43688, 58538, 8964, 56465, 57585],
    [43631, 58584, 8894, 56143, 57517],
    [43609, 58556, 8870, 56049, 57451],
];

/// The size of `data` at a level, once another decoder has got it back.
fn checked_size(data: &[u8], number: u8) -> usize {
    let (stream, mut decoded) = (plica::compress(data, Format::Raw, level(number)), vec![0; data.len()]);
    assert_eq!(Decompressor::new().deflate_decompress(&stream, &mut decoded), Ok(data.len()));
    assert!(decoded == data, "level {number}");
    stream.len()
}

fn libdeflate_size(data: &[u8], number: i32) -> usize {
    let mut compressor = Compressor::new(CompressionLvl::new(number).unwrap());
    compressor.deflate_compress(data, &mut vec![0; 2 * data.len()]).unwrap()
}

fn sizes(number: u8) -> [usize; 5] {
    let size = |data: &[u8]| plica::compress(data, Format::Raw, level(number)).len();
    let [text, records, copies] =
        [Kind::Text, Kind::Records, Kind::Copies].map(|kind| kind.generate(INPUT_BYTES, 7));
    [
        size(&text),
        size(&records),
        size(&copies),
        size(&mixture(INPUT_BYTES, 7)),
        text.chunks(4096).map(size).sum(),
    ]
}

#[test]
fn no_level_grows_and_each_beats_the_one_before() {
    let actual: Vec<_> = (1..=12).map(sizes).collect();
    for ((actual_row, row), number) in actual.iter().zip(SIZES).zip(1..) {
        let holds = actual_row.iter().zip(row).all(|(&actual, guarded)| actual <= guarded + guarded / 500);
        assert!(holds, "level {number} grew by over 0.2%; the sizes are now {actual:?}");
    }
    let totals: Vec<usize> = actual.iter().map(|row| row.iter().sum()).collect();
    assert!(totals.is_sorted_by(|before, after| before > after), "{totals:?}");
}

#[test]
fn on_no_sample_is_a_level_a_percent_larger_than_a_lower_one() {
    let mut faults = Vec::new();
    for (name, data) in samples(400_000, 1) {
        let sizes: Vec<usize> = (1..=12).map(|number| checked_size(&data, number)).collect();
        if (1..12).any(|higher| sizes[..higher].iter().any(|lower| 100 * sizes[higher] > 101 * lower)) {
            faults.push(format!("{name}: {sizes:?}"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn on_no_sample_is_a_level_much_larger_than_libdeflates() {
    let mut faults = Vec::new();
    for (name, data) in samples(400_000, 2) {
        // Hash collisions hide a few of the keys.
        let max_ratio = if name == "keys" { 1.025 } else { 1.015 };
        for (number, peer_level) in [(3, 3), (6, 6), (9, 9), (10, 12)] {
            let ratio = checked_size(&data, number) as f64 / libdeflate_size(&data, peer_level) as f64;
            if ratio > max_ratio {
                faults.push(format!("{name} at level {number}: {ratio}"));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn level_12_saves_header_bytes_on_small_inputs() {
    let total = |number| samples(3000, 3).map(|(_, data)| checked_size(&data, number)).sum::<usize>();
    let (eleven, twelve) = (total(11), total(12));
    assert!(1000 * twelve < 997 * eleven, "{twelve} against {eleven}");
}

#[test]
fn runs_and_short_periods_shrink_to_almost_nothing() {
    for number in 1..=12 {
        for (kind, seed) in [(Kind::Run, 1), (Kind::Periodic, 1), (Kind::Periodic, 2), (Kind::Periodic, 3)] {
            let size = plica::compress(&kind.generate(INPUT_BYTES, seed), Format::Raw, level(number)).len();
            // A match of 258 bytes takes at most 6 bits here; the rest is for the period and the headers.
            assert!(size < INPUT_BYTES / 258 * 6 / 8 + 250, "{kind:?} {seed} at level {number}: {size}");
        }
    }
}

#[test]
fn a_block_ends_where_the_data_changes() {
    let parts =
        [Kind::Skewed.generate(65_536, 1), Kind::Records.generate(65_536, 2), Kind::Text.generate(65_536, 3)];
    for number in [6, 9, 10] {
        let size = |data: &[u8]| plica::compress(data, Format::Raw, level(number)).len();
        let (apart, joined) = (parts.iter().map(|part| size(part)).sum::<usize>(), size(&parts.concat()));
        assert!(joined < apart + apart / 20, "level {number}: {joined} joined, {apart} apart");
    }
}

#[test]
fn repeats_within_noise_are_found() {
    let mut data = Kind::Noise.generate(200_000, 1);
    data.copy_within(100_000..104_000, 120_000);
    for number in 1..=12 {
        let size = plica::compress(&data, Format::Raw, level(number)).len();
        assert!(size < data.len() - 3_000, "level {number}: {size}");
    }
}

#[test]
fn four_letters_take_little_over_two_bits_each() {
    let data: Vec<u8> =
        Kind::Noise.generate(100_000, 1).iter().map(|byte| b"ACGT"[usize::from(byte & 3)]).collect();
    for number in 4..=12 {
        let size = plica::compress(&data, Format::Raw, level(number)).len();
        // With a code for the end of the block, literals alone take 2.25.
        assert!(size * 8 < data.len() * 229 / 100, "level {number}: {size}");
    }
}

#[test]
fn two_letters_take_less_than_their_literals_would() {
    let data: Vec<u8> = Kind::Noise.generate(100_000, 1).iter().map(|byte| b'a' + (byte & 1)).collect();
    for number in 6..=12 {
        let size = plica::compress(&data, Format::Raw, level(number)).len();
        // With a code for the end of the block, literals alone take 1.5 bits.
        assert!(size * 8 < data.len() * 135 / 100, "level {number}: {size}");
    }
}

#[test]
fn a_repeated_line_shrinks_at_every_length() {
    let data = b"0123456789abcdef".repeat(40);
    for (number, bytes) in (1..=3).flat_map(|number| (100..=data.len()).map(move |bytes| (number, bytes))) {
        let size = plica::compress(&data[..bytes], Format::Raw, level(number)).len();
        assert!(size < 32, "{bytes} bytes at level {number}: {size}");
    }
}
