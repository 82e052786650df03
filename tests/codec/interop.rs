//! zlib-rs and libdeflate read what we write, and we read what they write.

use plica_kit::drive::{self, Chunking, Decoded};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::{FORMATS, assert_same_bytes, levels, on_both_paths, peers};
use zlib_rs::Strategy;

/// Data of every kind, with the formats taking turns; then small data in every format.
fn cases() -> Vec<(String, Vec<u8>, plica::Format)> {
    let kinds = Kind::ALL.map(|kind| (format!("{kind:?}"), kind.generate(70_000, 1)));
    let large = kinds.into_iter().chain([("mixture".into(), mixture(200_000, 2))]);
    let mut cases: Vec<_> =
        large.zip(FORMATS.into_iter().cycle()).map(|((name, data), format)| (name, data, format)).collect();
    for bytes in [0, 1, 3000] {
        cases.extend(FORMATS.map(|format| (format!("{bytes} bytes"), Kind::Text.generate(bytes, 3), format)));
    }
    cases
}

#[test]
fn they_read_ours() {
    for (name, data, format) in cases() {
        for level in levels() {
            let stream = plica::compress(&data, format, level);
            let expected = Decoded { data: data.clone(), used_bytes: stream.len() };
            assert_eq!(
                peers::zlib_rs_decode(&stream, format),
                Some(expected),
                "{name}, {format:?}, level {level}"
            );
            let decoded = peers::libdeflate_decode(&stream, format, data.len());
            assert!(decoded.as_ref() == Some(&data), "libdeflate: {name}, {format:?}, level {level}");
        }
    }
}

#[test]
fn we_read_theirs() {
    for (name, data, format) in cases() {
        let mut streams = Vec::new();
        streams.extend(
            [0, 1, 2, 6, 9].map(|level| peers::zlib_rs_encode(&data, format, level, Strategy::Default)),
        );
        for strategy in [Strategy::Filtered, Strategy::HuffmanOnly, Strategy::Rle, Strategy::Fixed] {
            streams.push(peers::zlib_rs_encode(&data, format, 6, strategy));
        }
        streams.extend([0, 1, 6, 10].map(|level| peers::libdeflate_encode(&data, format, level)));
        on_both_paths(|| {
            for (index, stream) in streams.iter().enumerate() {
                assert_same_bytes(
                    &plica::decompress(stream, format, data.len()).unwrap(),
                    &data,
                    (&name, index),
                );
                let streamed = drive::decode_one(stream, format, &Chunking::even(1500, 4000)).unwrap();
                assert_same_bytes(&streamed.data, &data, (&name, index));
            }
        });
    }
}
