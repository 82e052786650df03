//! These tests decode with a preset dictionary, and with a cap on the output.

use plica::{Decompressor, ErrorKind, Format};
use plica_kit::drive::{Chunking, decode};
use plica_kit::inputs::Kind;
use plica_kit::{FORMATS, assert_same_bytes, level};
use zlib_rs::{Deflate, DeflateFlush};

fn zlib_rs_encode(data: &[u8], format: Format, dictionary: &[u8]) -> Vec<u8> {
    let mut state = Deflate::new(9, format == Format::Zlib, 15);
    state.set_dictionary(dictionary).unwrap();
    let mut stream = vec![0; 2 * data.len() + 64];
    assert_eq!(state.compress(data, &mut stream, DeflateFlush::Finish), Ok(zlib_rs::Status::StreamEnd));
    stream.truncate(state.total_out() as usize);
    stream
}

#[test]
fn a_dictionary_of_any_size_serves_stream_after_stream() {
    for format in [Format::Raw, Format::Zlib] {
        for dictionary_bytes in [20, 5_000, 32_768, 100_000] {
            let dictionary = Kind::Noise.generate(dictionary_bytes, 1);
            let mut data = dictionary[dictionary_bytes.saturating_sub(32_000)..].to_vec();
            Kind::Text.append(&mut data, 500_000, 2);
            let stream = zlib_rs_encode(&data, format, &dictionary);
            assert!(decode(&mut Decompressor::new(format), &stream, &Chunking::whole()).is_err());

            let mut decompressor = Decompressor::new(format).with_dictionary(&dictionary);
            for chunking in [Chunking::even(1, 4096), Chunking::whole(), Chunking::even(777, 100)] {
                let decoded = decode(&mut decompressor, &stream, &chunking).unwrap();
                assert_same_bytes(&decoded.data, &data, (format, dictionary_bytes));
                decompressor.reset();
            }
        }
    }
}

#[test]
fn a_missing_or_wrong_dictionary_is_named_by_its_adler_32() {
    let stream = zlib_rs_encode(b"Wikipedia, Wikipedia", Format::Zlib, b"Wikipedia");
    let fresh = || Decompressor::new(Format::Zlib);
    for (mut decompressor, kind) in [
        (fresh(), ErrorKind::NeedsDictionary),
        (fresh().with_dictionary(b"other"), ErrorKind::WrongDictionary),
    ] {
        let error = decode(&mut decompressor, &stream, &Chunking::even(1, 1)).unwrap_err();
        assert_eq!((error.kind(), error.dictionary_id(), error.offset()), (kind, Some(0x11e6_0398), 2));
        assert!(error.to_string().ends_with("11e60398"), "{error}");
        let retried = decode(&mut decompressor.with_dictionary(b"Wikipedia"), &stream, &Chunking::whole());
        assert_eq!(retried.unwrap().data, b"Wikipedia, Wikipedia");
    }
    let error = decode(&mut fresh(), &stream[..5], &Chunking::whole()).unwrap_err();
    assert_eq!((error.kind(), error.dictionary_id()), (ErrorKind::Truncated, None));
}

#[test]
fn matches_reach_no_further_than_the_dictionary_that_the_stream_may_use() {
    let dictionary = Kind::Noise.generate(100, 3);
    let raw = zlib_rs_encode(&dictionary, Format::Raw, &dictionary);
    let framed =
        |format, header_bytes| [&plica::compress(b"", format, level(6))[..header_bytes], &raw].concat();
    for (format, stream, given) in [
        (Format::Raw, raw.clone(), &dictionary[10..]),
        (Format::Zlib, framed(Format::Zlib, 2), &dictionary[..]),
        (Format::Gzip, framed(Format::Gzip, 10), &dictionary[..]),
    ] {
        let result =
            decode(&mut Decompressor::new(format).with_dictionary(given), &stream, &Chunking::whole());
        assert_eq!(result.unwrap_err().kind(), ErrorKind::DistanceTooFar, "{format:?}");
    }
}

#[test]
fn the_limit_is_exact_and_holds_for_each_stream() {
    let data = Kind::Text.generate(600_000, 4);
    for format in FORMATS {
        let stream = plica::compress(&data, format, level(1));
        let mut decompressor = Decompressor::new(format).with_limit(data.len() as u64);
        for _ in 0..2 {
            assert_same_bytes(
                &decode(&mut decompressor, &stream, &Chunking::whole()).unwrap().data,
                &data,
                format,
            );
            decompressor.reset();
        }
        for max_bytes in [0, 1, 70_000, data.len() as u64 - 1] {
            let mut decompressor = Decompressor::new(format).with_limit(max_bytes);
            let error = decode(&mut decompressor, &stream, &Chunking::even(5_000, 3_000)).unwrap_err();
            assert_eq!((error.kind(), decompressor.total_out()), (ErrorKind::LimitExceeded, max_bytes));
            assert_eq!(decompressor.finish(), Err(error));
        }
    }
}

#[test]
fn a_bomb_is_refused_after_little_of_it_is_read() {
    let bomb = plica::compress(&[0; 1 << 20], Format::Gzip, level(6)).repeat(1000);
    let mut decompressor = Decompressor::new(Format::Gzip).with_limit(3 << 20);
    let error = decode(&mut decompressor, &bomb, &Chunking::whole()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::LimitExceeded);
    assert!(decompressor.total_in() < bomb.len() as u64 * 4 / 1000);
}
