//! The bytes written depend on the data, format and level, and on nothing else.

use plica::{Compressor, Flush, Format};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::{assert_same_bytes, level, levels, on_both_paths, peers};

/// Over two of the largest segments that the input is cut into.
const LONG_BYTES: usize = (2 << 20) + 12_345;

#[test]
fn long_input_at_any_write_size() {
    let data = mixture(LONG_BYTES, 1);
    // Writes that end on a segment boundary, just after it and far from it.
    let chunking =
        Chunking { input_bytes: vec![1 << 18, 1, 7, 65_537, (1 << 20) + 3], output_bytes: vec![1, 50_000] };
    for level in levels() {
        let expected = plica::compress(&data, Format::Gzip, level);
        let stream =
            drive::encode(&mut Compressor::new(Format::Gzip, level), &data, &chunking, Flush::Finish);
        assert_same_bytes(&stream, &expected, level);
        assert_same_bytes(&peers::zlib_rs_decode(&stream, Format::Gzip).unwrap().data, &data, level);
    }
}

#[test]
fn input_that_ends_around_a_segment_boundary() {
    let data = mixture((1 << 20) + 1, 2);
    let whole = Chunking::whole();
    for level in [0, 1, 2, 6].map(level) {
        for bytes in [1 << 18, 1 << 19, 1 << 20].into_iter().flat_map(|edge| edge - 1..=edge + 1) {
            let data = &data[..bytes];
            let expected = plica::compress(data, Format::Zlib, level);
            assert_same_bytes(
                &plica::decompress(&expected, Format::Zlib, bytes).unwrap(),
                data,
                (level, bytes),
            );

            let mut compressor = Compressor::new(Format::Zlib, level);
            let finished_at_once = drive::encode(&mut compressor, data, &whole, Flush::Finish);
            assert_same_bytes(&finished_at_once, &expected, (level, bytes));

            compressor.reset();
            let mut finished_later = drive::encode(&mut compressor, data, &whole, Flush::None);
            finished_later.extend(drive::encode(&mut compressor, &[], &whole, Flush::Finish));
            assert_same_bytes(&finished_later, &expected, (level, bytes));
        }
    }
}

#[test]
fn wherever_the_data_lies() {
    let data = mixture(150_000, 6);
    for level in [1, 2].map(level) {
        let expected = plica::compress(&data, Format::Raw, level);
        for offset in [1, 4097, 32_768, 65_535] {
            let moved = [&vec![0xff; offset], &data[..], &[0xff; 300]].concat();
            let stream = plica::compress(&moved[offset..][..data.len()], Format::Raw, level);
            assert_same_bytes(&stream, &expected, (level, offset));
        }
    }
}

#[test]
fn the_portable_path() {
    let mut inputs = Kind::ALL.map(|kind| kind.generate(20_000, 3)).to_vec();
    inputs.extend([mixture(300_000, 4), mixture(4096, 5)]);
    for level in levels() {
        for (index, data) in inputs.iter().enumerate() {
            let [fast, portable] = on_both_paths(|| plica::compress(data, Format::Gzip, level));
            assert_same_bytes(&portable, &fast, (level, index));
            for decoded in on_both_paths(|| plica::decompress(&fast, Format::Gzip, data.len())) {
                assert_same_bytes(&decoded.unwrap(), data, (level, index));
            }
        }
    }
}

#[test]
fn earlier_calls_leave_no_trace() {
    let (data, other) = (Kind::Text.generate(5_000, 6), Kind::Text.generate(70_000, 7));
    for level in levels() {
        let on_a_new_thread = std::thread::scope(|scope| {
            scope.spawn(|| plica::compress(&data, Format::Raw, level)).join().unwrap()
        });
        for earlier in [&other[..], &other[..3_000], &data] {
            drop(plica::compress(earlier, Format::Raw, level));
            assert_same_bytes(&plica::compress(&data, Format::Raw, level), &on_a_new_thread, level);
        }
    }
}

/// Parsers see zeros past the end of the data, so a match may seem to run on there; nothing may be looked up
/// at those positions, where a state holds what earlier data left.
#[test]
fn data_that_ends_in_zeros_on_a_new_and_on_a_used_state() {
    let whole = Chunking::whole();
    for level in levels() {
        let mut used = Compressor::new(Format::Raw, level);
        drive::encode(&mut used, &Kind::Copies.generate(5000, 1), &whole, Flush::Finish);
        for (earlier_zeros, last_zeros) in [(20, 0), (40, 3), (100, 10), (240, 100), (300, 30)] {
            let text = Kind::Text.generate(30, 2);
            let data = [&text, &vec![0; earlier_zeros], &b"other".to_vec(), &text, &vec![0; last_zeros]]
                .map(Vec::as_slice)
                .concat();
            let stream =
                drive::encode(&mut Compressor::new(Format::Raw, level), &data, &whole, Flush::Finish);
            assert_eq!(plica::decompress(&stream, Format::Raw, data.len()).unwrap(), data, "level {level}");
            used.reset();
            assert_eq!(drive::encode(&mut used, &data, &whole, Flush::Finish), stream, "level {level}");
        }
    }
}
