//! These tests compress with a preset dictionary.

use plica::{Compressor, Decompressor, Flush, Format};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::{FORMATS, assert_same_bytes, level, levels};
use zlib_rs::{Deflate, DeflateFlush, Inflate, InflateError, InflateFlush, Status};

fn finish(compressor: &mut Compressor, data: &[u8]) -> Vec<u8> {
    drive::encode(compressor, data, &Chunking::even(1000, 77), Flush::Finish)
}

fn zlib_rs_decode(stream: &[u8], format: Format, dictionary: &[u8]) -> Vec<u8> {
    let (mut state, mut data) = (Inflate::new(format == Format::Zlib, 15), vec![0; 1 << 17]);
    if format == Format::Zlib {
        let dict_id = zlib_rs::adler32::adler32(1, dictionary);
        assert_eq!(
            state.decompress(stream, &mut data, InflateFlush::NoFlush),
            Err(InflateError::NeedDict { dict_id })
        );
    }
    state.set_dictionary(dictionary).unwrap();
    let rest = &stream[state.total_in() as usize..];
    assert_eq!(state.decompress(rest, &mut data, InflateFlush::Finish), Ok(Status::StreamEnd));
    data.truncate(state.total_out() as usize);
    data
}

#[test]
fn zlib_rs_and_plica_read_it_before_and_after_a_reset() {
    for dictionary_bytes in [1, 7, 300, 32_768, 40_000] {
        let dictionary = mixture(dictionary_bytes, 1);
        let data = [&dictionary[..], &mixture(3000, 2)].concat();
        for (format, level) in levels().flat_map(|level| [(Format::Raw, level), (Format::Zlib, level)]) {
            let mut compressor = Compressor::new(format, level).with_dictionary(&dictionary);
            let stream = finish(&mut compressor, &data);
            assert_same_bytes(&zlib_rs_decode(&stream, format, &dictionary), &data, (format, level));
            let mut decompressor = Decompressor::new(format).with_dictionary(&dictionary);
            assert!(drive::decode(&mut decompressor, &stream, &Chunking::whole()).unwrap().data == data);
            compressor.reset();
            assert_same_bytes(&finish(&mut compressor, &data), &stream, (format, level));
        }
    }
}

#[test]
fn matches_reach_into_it() {
    let dictionary = Kind::Noise.generate(40_000, 3);
    for level in levels().skip(1) {
        let stream = finish(
            &mut Compressor::new(Format::Raw, level).with_dictionary(&dictionary),
            &dictionary[30_000..31_000],
        );
        assert!(stream.len() < 50, "level {level}: {} bytes", stream.len());
    }
}

#[test]
fn the_zlib_header_is_zlib_rs_own() {
    for bits in 9..=15 {
        let (mut peer, mut expected) = (Deflate::new(6, true, bits), [0; 100]);
        peer.set_dictionary(b"some words").unwrap();
        peer.compress(b"words", &mut expected, DeflateFlush::Finish).unwrap();
        let compressor = Compressor::new(Format::Zlib, level(6)).with_dictionary(b"some words");
        assert_eq!(finish(&mut compressor.with_window_bits(bits).unwrap(), b"words")[..6], expected[..6]);
    }
}

#[test]
fn an_empty_one_changes_nothing_and_neither_does_one_for_gzip() {
    let data = Kind::Text.generate(2000, 4);
    for format in FORMATS {
        let dictionary = if format == Format::Gzip { &data[..] } else { &[] };
        let mut compressor =
            Compressor::new(format, level(6)).with_dictionary(&data).with_dictionary(dictionary);
        assert_eq!(finish(&mut compressor, &data), plica::compress(&data, format, level(6)));
    }
}
