//! What goes in comes out, at every level, in every format and however it is cut.

use plica::{Compressor, Decompressor, Flush, Format};
use plica_kit::drive::{self, Chunking, Decoded};
use plica_kit::inputs::{Kind, mixture, noise};
use plica_kit::strategies::{chunking, format, recipe, seeded};
use plica_kit::{FORMATS, assert_same_bytes, level, levels};
use proptest::prelude::*;

/// The chains then hash more bytes than lie before the end of the first match, which a hash collision supplies.
#[test]
fn of_a_short_run_before_few_letters() {
    for seed in 0..1500 {
        let letters = noise(116, seed).into_iter().map(|byte| b"ACGT"[usize::from(byte % 4)]);
        let data: Vec<u8> = [b'N'; 4].into_iter().chain(letters).collect();
        for level in levels().filter(|level| level.get() <= 10) {
            let stream = plica::compress(&data, Format::Raw, level);
            assert_same_bytes(&plica::decompress(&stream, Format::Raw, data.len()).unwrap(), &data, level);
        }
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn with_arbitrary_chunking(recipe in recipe(40_000), format in format(), writes in chunking(), reads in chunking()) {
        let data = recipe.data();
        for level in levels() {
            let stream = drive::encode(&mut Compressor::new(format, level), &data, &writes, Flush::Finish);
            assert_same_bytes(&stream, &plica::compress(&data, format, level), level);
            let decoded = drive::decode(&mut Decompressor::new(format), &stream, &reads);
            prop_assert_eq!(decoded, Ok(Decoded { data: data.clone(), used_bytes: stream.len() }), "level {}", level);
        }
    }

    #[test]
    fn of_arbitrary_bytes(data in proptest::collection::vec(any::<u8>(), 0..300)) {
        for level in levels() {
            for format in FORMATS {
                let stream = plica::compress(&data, format, level);
                prop_assert_eq!(&plica::decompress(&stream, format, data.len())?, &data);
            }
        }
    }
}

#[test]
fn of_every_short_length() {
    for kind in [Kind::Run, Kind::Text, Kind::TwoLetters] {
        let data = kind.generate(300, 1);
        for level in levels() {
            for prefix in (0..=data.len()).map(|bytes| &data[..bytes]) {
                let stream = plica::compress(prefix, Format::Raw, level);
                assert_eq!(
                    plica::decompress(&stream, Format::Raw, prefix.len()).unwrap(),
                    prefix,
                    "level {level}"
                );
            }
        }
    }
}

#[test]
fn of_data_that_repeats_around_the_window_size() {
    for period in [32767, 32768, 32769, 65536] {
        let data = Kind::Noise.generate(period, 2).repeat(3);
        for level in levels() {
            let stream = plica::compress(&data, Format::Raw, level);
            assert_same_bytes(
                &plica::decompress(&stream, Format::Raw, data.len()).unwrap(),
                &data,
                (period, level),
            );
        }
    }
}

#[test]
fn after_a_reset_in_mid_stream() {
    let (abandoned, data) = (mixture(50_000, 3), mixture(20_000, 4));
    let whole = Chunking::whole();
    for format in FORMATS {
        let mut compressor = Compressor::new(format, level(6));
        let partial = drive::encode(&mut compressor, &abandoned, &whole, Flush::Sync);
        let mut decompressor = Decompressor::new(format);
        drive::decode(&mut decompressor, &partial, &whole).unwrap_err();
        for _ in 0..2 {
            compressor.reset();
            let stream = drive::encode(&mut compressor, &data, &whole, Flush::Finish);
            assert_same_bytes(&stream, &plica::compress(&data, format, level(6)), format);
            decompressor.reset();
            assert_same_bytes(
                &drive::decode(&mut decompressor, &stream, &whole).unwrap().data,
                &data,
                format,
            );
        }
    }
}
