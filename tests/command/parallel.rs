//! These tests cover `ParallelEncoder`.

use std::io::{self, Write};
use std::num::NonZeroUsize;

use plica::write::ParallelEncoder;
use plica::{Decompressor, Format, Level};
use plica_kit::inputs::{LARGE_BYTES, noise, prose};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn encoder<W: Write>(inner: W, format: Format, level: Level, threads: usize) -> ParallelEncoder<W> {
    ParallelEncoder::new(inner, format, level, NonZeroUsize::new(threads).unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(1951),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_bytes_are_those_of_compress(
        // Whole numbers of segments, and a byte either side.
        length in (0usize..=8, 0usize..3).prop_map(|(quarters, offset)| ((quarters << 18) + offset).saturating_sub(1)),
        format in prop::sample::select(vec![Format::Raw, Format::Zlib, Format::Gzip]),
        level in 0u8..=12,
        threads in 1usize..=5,
        write_bytes in prop_oneof![1usize..100, 100usize..3_000_000, Just(1 << 18)],
    ) {
        let (data, level) = ([noise(length / 3, 1), prose(length - length / 3, 2)].concat(), level.try_into().unwrap());
        let mut encoder = encoder(Vec::new(), format, level, threads);
        for piece in data.chunks(write_bytes) {
            encoder.write_all(piece).unwrap();
            prop_assert_eq!(encoder.write(&[]).unwrap(), 0);
        }
        prop_assert!(encoder.finish().unwrap() == plica::compress(&data, format, level));
    }
}

#[test]
fn a_flush_makes_all_input_so_far_decodable() {
    let data = prose(LARGE_BYTES, 1);
    let mut encoder = encoder(Vec::new(), Format::Gzip, Level::default(), 2);
    let mut written = 0;
    for end in [0, 10, 11, 40_000, 40_000, LARGE_BYTES] {
        encoder.write_all(&data[written..end]).unwrap();
        encoder.flush().unwrap();
        written = end;
        let mut decoded = vec![0; LARGE_BYTES + 1];
        let progress = Decompressor::new(Format::Gzip).decompress(encoder.get_ref(), &mut decoded).unwrap();
        assert!(decoded[..progress.produced] == data[..end]);
    }
    assert!(plica::decompress(&encoder.finish().unwrap(), Format::Gzip, LARGE_BYTES).unwrap() == data);
}

/// A writer that fails on its second write only.
struct Hiccup(usize, Vec<u8>);

impl Write for Hiccup {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += 1;
        if self.0 == 2 { Err(io::Error::other("hiccup")) } else { self.1.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_failed_call_may_be_repeated() {
    let data = prose(LARGE_BYTES, 1);
    for threads in [1, 3] {
        let mut encoder = encoder(Hiccup(0, Vec::new()), Format::Gzip, Level::default(), threads);
        let (mut rest, mut errors) = (&data[..], Vec::new());
        while !rest.is_empty() {
            match encoder.write(rest) {
                Ok(count) => rest = &rest[count..],
                Err(error) => errors.push(error.to_string()),
            }
        }
        errors.extend(encoder.try_finish().err().map(|error| error.to_string()));
        assert_eq!(errors, ["hiccup"]);
        assert!(encoder.finish().unwrap().1 == plica::compress(&data, Format::Gzip, Level::default()));
    }
}

#[test]
fn finishing_flushes_the_inner_writer() {
    let mut encoder = encoder(io::BufWriter::new(Vec::new()), Format::Gzip, Level::default(), 2);
    encoder.write_all(b"data").unwrap();
    assert_eq!(
        *encoder.finish().unwrap().get_ref(),
        plica::compress(b"data", Format::Gzip, Level::default())
    );
}
