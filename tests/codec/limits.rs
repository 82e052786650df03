//! These tests check the bounds on the size of compressed and decompressed output.

use plica::{ErrorKind, Format, Level};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::{FORMATS, assert_same_bytes, level, levels, on_both_paths};

#[test]
fn levels_run_from_0_to_12() {
    assert_eq!((Level::default().get(), Level::MAX.get()), (6, 12));
    for number in 0..=u8::MAX {
        let expected = if number <= 12 { Ok(number) } else { Err(ErrorKind::InvalidLevel) };
        assert_eq!(Level::try_from(number).map(Level::get).map_err(|error| error.kind()), expected);
    }
}

#[test]
fn incompressible_input_grows_by_five_bytes_for_each_started_32_kib() {
    let noise = Kind::Noise.generate((1 << 20) + 1, 1);
    for bytes in [0, 1, 2, 100, 4096, 32767, 32768, 32769, 65535, 65536, 65537, (1 << 18) + 1, (1 << 20) + 1]
    {
        let limit = bytes + 5 * usize::div_ceil(bytes, 32768).max(1);
        for level in levels() {
            let stream_bytes = plica::compress(&noise[..bytes], Format::Raw, level).len();
            assert!(stream_bytes <= limit, "level {level}: {bytes} bytes became {stream_bytes}");
        }
    }
}

#[test]
fn the_bound_holds_where_noise_alternates_with_slight_gains() {
    for stretch_bytes in [700, 5_000, 20_000] {
        let mut data = Vec::new();
        for seed in 0..120_000 / stretch_bytes {
            Kind::Noise.append(&mut data, stretch_bytes, seed as u64);
            Kind::Run.append(&mut data, 4 + seed % 9, seed as u64);
        }
        for level in levels() {
            let stream_bytes = plica::compress(&data, Format::Raw, level).len();
            assert!(
                stream_bytes <= data.len() + 5 * data.len().div_ceil(32768),
                "level {level}, {stretch_bytes}"
            );
        }
    }
}

#[test]
fn compress_bound_is_enough() {
    for bytes in [0, 1, 32768, 70_000] {
        let data = Kind::Noise.generate(bytes, 2);
        for format in FORMATS {
            for level in levels() {
                let mut output = vec![0; plica::compress_bound(bytes, format)];
                let written = plica::compress_into(&data, format, level, &mut output).unwrap();
                assert_same_bytes(
                    &output[..written],
                    &plica::compress(&data, format, level),
                    (bytes, format, level),
                );
            }
        }
    }
}

#[test]
fn compress_bound_does_not_wrap() {
    for format in FORMATS {
        assert_eq!(plica::compress_bound(usize::MAX, format), usize::MAX);
    }
}

#[test]
fn compress_into_needs_exactly_the_stream_size() {
    let data = mixture(10_000, 3);
    for format in FORMATS {
        for level in levels() {
            let expected = plica::compress(&data, format, level);
            let mut output = vec![0; expected.len()];
            assert_eq!(plica::compress_into(&data, format, level, &mut output), Ok(expected.len()));
            assert_same_bytes(&output, &expected, (format, level));
            for room in [0, 1, expected.len() / 2, expected.len() - 1] {
                let error = plica::compress_into(&data, format, level, &mut output[..room]).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::OutputFull);
            }
        }
    }
}

#[test]
fn decoding_needs_exactly_the_data_size() {
    for (kind, number) in
        [(Kind::Text, 0), (Kind::Text, 6), (Kind::Run, 6), (Kind::Copies, 6), (Kind::Skewed, 1)]
    {
        let data = kind.generate(1200, 4);
        for format in FORMATS {
            let stream = plica::compress(&data, format, level(number));
            on_both_paths(|| {
                for room in 0..data.len() {
                    let error = plica::decompress_into(&stream, format, &mut vec![0; room]).unwrap_err();
                    assert_eq!(error.kind(), ErrorKind::OutputFull, "{kind:?}, {room}");
                    let error = plica::decompress(&stream, format, room).unwrap_err();
                    assert_eq!(error.kind(), ErrorKind::LimitExceeded, "{kind:?}, {room}");
                }
                let mut output = vec![0; data.len()];
                assert_eq!(plica::decompress_into(&stream, format, &mut output), Ok(data.len()));
                assert_eq!(output, data);
                assert_eq!(plica::decompress(&stream, format, data.len()).unwrap(), data);
            });
        }
    }
}

#[test]
fn max_bytes_counts_all_members() {
    let stream = plica::compress(&[0; 1 << 20], Format::Gzip, level(1)).repeat(4);
    assert_eq!(plica::decompress(&stream, Format::Gzip, 4 << 20).unwrap().len(), 4 << 20);
    assert_eq!(
        plica::decompress(&stream, Format::Gzip, (4 << 20) - 1).unwrap_err().kind(),
        ErrorKind::LimitExceeded
    );
}

#[test]
fn a_generous_limit_is_not_allocated() {
    for format in FORMATS {
        let data =
            plica::decompress(&plica::compress(b"small", format, level(6)), format, usize::MAX).unwrap();
        assert_eq!(data, b"small");
        assert!(data.capacity() < 1 << 20);
    }
}
