//! A decoder stops exactly at the end of its stream, and takes no byte of what follows.

use plica::{Decompressor, ErrorKind, Format, Status};
use plica_kit::deflate::Builder;
use plica_kit::drive::{self, Chunking, Decoded};
use plica_kit::inputs::Kind;
use plica_kit::{FORMATS, level, on_both_paths};

use crate::conformance::decode_every_way;

/// Empty, stored, fixed and dynamic streams in each format, with their data.
fn samples() -> impl Iterator<Item = (Format, Vec<u8>, Vec<u8>)> {
    let shapes = [
        (Kind::Text, 0, 6),
        (Kind::Text, 200, 0),
        (Kind::Text, 12, 6),
        (Kind::Text, 2500, 6),
        (Kind::Copies, 5000, 9),
    ];
    FORMATS.into_iter().flat_map(move |format| {
        shapes.map(|(kind, bytes, number)| {
            let data = kind.generate(bytes, 1);
            (format, plica::compress(&data, format, level(number)), data)
        })
    })
}

#[test]
fn every_prefix_is_truncated() {
    for (format, stream, data) in samples() {
        on_both_paths(|| {
            for prefix in (0..stream.len()).map(|bytes| &stream[..bytes]) {
                let errors = [
                    plica::decompress(prefix, format, usize::MAX).unwrap_err(),
                    plica::decompress_into(prefix, format, &mut vec![0; data.len()]).unwrap_err(),
                    drive::decode(&mut Decompressor::new(format), prefix, &Chunking::even(97, 1000))
                        .unwrap_err(),
                ];
                for error in errors {
                    assert_eq!(
                        (error.kind(), error.offset()),
                        (ErrorKind::Truncated, prefix.len() as u64),
                        "{format:?}"
                    );
                }
            }
        });
    }
}

#[test]
fn bytes_after_the_stream_are_left_alone() {
    for (format, stream, data) in samples() {
        let expected = Decoded { data, used_bytes: stream.len() };
        for extra_bytes in [0, 1, 7, 8, 9, 1000] {
            let input = [&stream[..], &vec![0xFF; extra_bytes]].concat();
            assert_eq!(decode_every_way(&input, format).as_ref(), Ok(&expected), "{format:?}, {extra_bytes}");
        }
    }
}

#[test]
fn the_end_is_exact_at_every_bit_and_input_split() {
    for (_, mut builder) in Builder::starts() {
        let stream = builder.fixed().literals(b"end").copy(20, 3).end().finish();
        let input = [&stream[..], &[0x55; 100]].concat();
        for split in stream.len().saturating_sub(20).max(1)..stream.len() + 20 {
            for output_bytes in [1, builder.data.len() - 1, builder.data.len(), 1 << 14] {
                let chunking =
                    Chunking { input_bytes: vec![split, usize::MAX], output_bytes: vec![output_bytes] };
                assert_eq!(
                    drive::decode_one(&input, Format::Raw, &chunking).unwrap().used_bytes,
                    stream.len()
                );
            }
        }
    }
}

#[test]
fn one_shot_decoding_reports_trailing_bytes() {
    for (format, stream, _) in samples() {
        let extra: &[u8] = if format == Format::Gzip { b"junk" } else { b"\0" };
        let error = plica::decompress(&[&stream[..], extra].concat(), format, usize::MAX).unwrap_err();
        assert_eq!(
            (error.kind(), error.offset()),
            (ErrorKind::TrailingData, stream.len() as u64),
            "{format:?}"
        );
    }
}

#[test]
fn a_finished_decompressor_takes_no_more() {
    for (format, stream, _) in samples() {
        let mut decompressor = Decompressor::new(format).single_member();
        drive::decode(&mut decompressor, &stream, &Chunking::whole()).unwrap();
        let progress = decompressor.decompress(&stream, &mut [0; 100]).unwrap();
        assert_eq!((progress.consumed, progress.produced, progress.status), (0, 0, Status::Finished));
    }
}

#[test]
fn an_error_stays_until_a_reset() {
    let valid = plica::compress(b"valid", Format::Raw, level(6));
    let mut decompressor = Decompressor::new(Format::Raw);
    let error =
        decompressor.decompress(&Builder::default().block_type(3).finish(), &mut [0; 100]).unwrap_err();
    assert_eq!(decompressor.decompress(&valid, &mut [0; 100]).unwrap_err(), error);
    assert!(decompressor.finish().is_err());
    decompressor.reset();
    assert_eq!(drive::decode(&mut decompressor, &valid, &Chunking::whole()).unwrap().data, b"valid");
}

#[test]
fn a_reset_forgets_the_window() {
    let mut decompressor = Decompressor::new(Format::Raw);
    let bytewise = Chunking::even(1, 1);
    drive::decode(&mut decompressor, &Builder::default().stored(b"secret").finish(), &bytewise).unwrap();
    decompressor.reset();
    let reaching_back = Builder::default().fixed().copy(6, 6).end().finish();
    let error = drive::decode(&mut decompressor, &reaching_back, &bytewise).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::DistanceTooFar);
}
