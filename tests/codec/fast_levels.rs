//! Levels 1 and 2 follow long runs without probing, and may make their codes from a sample of the tokens. These
//! tests reach both.

use plica::{Compressor, Flush, Format};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::{Kind, Random, noise};
use plica_kit::{level, peers};

/// The size of `data` at a level, after checking that it comes back.
fn checked_size(data: &[u8], number: u8) -> usize {
    let stream = plica::compress(data, Format::Raw, level(number));
    assert!(peers::libdeflate_decode(&stream, Format::Raw, data.len()).is_some_and(|back| back == data));
    stream.len()
}

#[test]
fn runs_of_every_period_end_at_the_right_byte() {
    let (mut data, mut random) = (Vec::new(), Random(1));
    for period in (1..=260).chain([1; 600]) {
        let bytes = 250 + random.below(1100);
        data.extend(noise(period, random.word()).iter().cycle().take(period + bytes));
    }
    for number in [1, 2] {
        assert!(checked_size(&data, number) < data.len() / 15, "level {number}");
    }
}

#[test]
fn a_run_may_end_anywhere_near_the_end_of_the_data() {
    for (number, bytes) in [(1, 1000), (2, 1000), (1, 150_000), (2, 150_000)] {
        for back in (1..600).step_by(7) {
            let mut data = vec![7; bytes + back / 2];
            data[bytes - back] = 8;
            assert!(checked_size(&data, number) < 100 + bytes / 500, "level {number}");
        }
    }
}

#[test]
fn a_run_of_pixels_is_coded_at_its_nearest_distance() {
    let (mut data, mut random) = (Vec::new(), Random(1));
    for _ in 0..100 {
        data.extend([0x20, 0x40, random.byte() & 3, 0xff].repeat(500 + random.below(500)));
    }
    let peer_bytes = peers::libdeflate_encode(&data, Format::Raw, 1).len();
    assert!(checked_size(&data, 2) <= peer_bytes + peer_bytes / 5);
}

#[test]
fn tokens_that_the_sample_misses_have_codes() {
    let letters: Vec<u8> = noise(400_000, 1).iter().map(|byte| byte % 64).collect();
    for mut data in [Kind::Text.generate(400_000, 1), letters] {
        for byte in 0..=255 {
            data[100_000 + 1000 * usize::from(byte)] = byte;
        }
        let peer_bytes = peers::libdeflate_encode(&data, Format::Raw, 1).len();
        for number in [1, 2] {
            assert!(checked_size(&data, number) < peer_bytes + peer_bytes / 15, "level {number}");
        }
    }
}

#[test]
fn a_misleading_sample_does_not_break_the_bound_on_growth() {
    // The bytes that are counted have few letters, and the others all.
    let mut data = noise(1 << 17, 1);
    for piece in data.chunks_mut(48 * 1024) {
        for (group, number) in piece.chunks_mut(256).zip(0u32..) {
            let counted = 64 * (number.wrapping_mul(0x9e37_79b9) >> 30) as usize;
            group[counted..counted + 64].iter_mut().for_each(|byte| *byte %= 64);
        }
    }
    for flush in [Flush::Sync, Flush::Finish] {
        let mut compressor = Compressor::new(Format::Raw, level(1));
        let stream = drive::encode(&mut compressor, &data, &Chunking::even(usize::MAX, 1 << 16), flush);
        assert!(stream.len() <= plica::compress_bound(data.len(), Format::Raw), "{}", stream.len());
    }
}
