//! These tests compress with windows below 32 KiB. Decoders accept more than a header states, so the oracle reads
//! the distances token by token.

use plica::{Compressor, ErrorKind, Flush, Format, Level};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::oracle::Oracle;
use plica_kit::{assert_same_bytes, level, levels, peers};
use zlib_rs::{Deflate, DeflateFlush};

fn farthest_distance(raw: &[u8]) -> usize {
    let outcome = Oracle { dictionary: &[0; 1 << 15], ..Oracle::PLAIN }.decode(raw);
    assert!(outcome.verdict.is_ok(), "{:?}", outcome.verdict);
    outcome.farthest_distance
}

fn compressor(format: Format, level: Level, bits: u8) -> Compressor {
    Compressor::new(format, level).with_window_bits(bits).unwrap()
}

fn finish(mut compressor: Compressor, data: &[u8]) -> Vec<u8> {
    drive::encode(&mut compressor, data, &Chunking::whole(), Flush::Finish)
}

#[test]
fn matches_reach_the_edge_of_the_window_and_no_further() {
    for bits in 8..15 {
        let window_bytes = 1 << bits;
        let [inside, outside] =
            [0, 1].map(|more| Kind::Text.generate(window_bytes + more, more as u64).repeat(2));
        let data = [inside, outside, mixture(30_000, bits.into())].concat();
        for level in levels().skip(1) {
            let whole = finish(compressor(Format::Raw, level, bits), &data);
            let mut flushing = compressor(Format::Raw, level, bits);
            let mut flushed: Vec<u8> = (data.chunks(3000))
                .flat_map(|message| drive::encode(&mut flushing, message, &Chunking::whole(), Flush::Sync))
                .collect();
            flushed.extend(finish(flushing, &[]));
            for stream in [whole, flushed] {
                assert_eq!(farthest_distance(&stream), window_bytes, "level {level}");
                assert_same_bytes(
                    &peers::zlib_rs_decode(&stream, Format::Raw).unwrap().data,
                    &data,
                    (level, bits),
                );
            }
        }
    }
}

#[test]
fn a_long_dictionary_does_not_widen_the_window() {
    let dictionary = Kind::Text.generate(5000, 1);
    for level in levels() {
        let stream = finish(compressor(Format::Raw, level, 9).with_dictionary(&dictionary), &dictionary);
        assert!(farthest_distance(&stream) <= 512, "level {level}");
    }
}

#[test]
fn threads_keep_to_the_window() {
    let data = Kind::Copies.generate(2_200_000, 2);
    let threads = 2.try_into().unwrap();
    let mut encoder = plica::write::ParallelEncoder::with_compressor(
        Vec::new(),
        compressor(Format::Raw, level(1), 10),
        threads,
    );
    std::io::Write::write_all(&mut encoder, &data).unwrap();
    assert_eq!(farthest_distance(&encoder.finish().unwrap()), 1024);
}

#[test]
fn the_zlib_header_states_the_window() {
    for level in levels() {
        for bits in 8..=15 {
            let stream = finish(compressor(Format::Zlib, level, bits), b"hello");
            assert_eq!(stream[0], (bits - 8) << 4 | 8);
            assert_eq!(peers::zlib_rs_decode(&stream, Format::Zlib).unwrap().data, b"hello");
        }
    }
}

#[test]
fn the_full_window_is_the_default_even_after_a_small_one() {
    let data = mixture(50_000, 3);
    for level in levels() {
        let expected = plica::compress(&data, Format::Zlib, level);
        assert_same_bytes(&finish(compressor(Format::Zlib, level, 15), &data), &expected, level);
        finish(compressor(Format::Zlib, level, 9), &data);
        assert_same_bytes(&plica::compress(&data, Format::Zlib, level), &expected, level);
    }
}

#[test]
fn other_sizes_are_refused() {
    for bits in [0, 7, 16, 255] {
        let error = Compressor::new(Format::Zlib, level(6)).with_window_bits(bits).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidWindow);
    }
}

#[test]
fn sizes_are_near_zlibs_at_the_same_window() {
    let data = [Kind::Text.generate(100_000, 4), Kind::Records.generate(50_000, 5)].concat();
    for (number, bits) in [1, 6, 9].into_iter().flat_map(|number| [9, 11, 14].map(|bits| (number, bits))) {
        let mut peer = Deflate::new(number.into(), false, bits);
        peer.compress(&data, &mut vec![0; data.len()], DeflateFlush::Finish).unwrap();
        let own_bytes = finish(compressor(Format::Raw, level(number), bits), &data).len() as u64;
        assert!(
            own_bytes * 100 <= peer.total_out() * 102,
            "{number}, {bits}: {own_bytes} for {}",
            peer.total_out()
        );
    }
}
