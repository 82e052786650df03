//! These tests check written BGZF against the SAM specification §4.1.

use std::io::Write;

use plica::write::ParallelEncoder;
use plica::{Compressor, Flush, Format};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::{assert_same_bytes, level, levels, peers};

const END_MARKER: &[u8; 28] =
    b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0\x42\x43\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// The contents of each member before the end marker, found by its stated size and decoded alone.
fn members(stream: &[u8]) -> Vec<Vec<u8>> {
    let (mut rest, mut members) = (stream.strip_suffix(END_MARKER).unwrap(), Vec::new());
    while !rest.is_empty() {
        assert_eq!(rest[..16], END_MARKER[..16]);
        let member = rest.split_off(..usize::from(u16::from_le_bytes([rest[16], rest[17]])) + 1).unwrap();
        let decoded = peers::zlib_rs_decode(member, Format::Gzip).unwrap();
        assert_eq!(decoded.used_bytes, member.len());
        assert!((1..=65_280).contains(&decoded.data.len()));
        members.push(decoded.data);
    }
    members
}

#[test]
fn members_stand_alone_and_fit_even_for_noise() {
    let data = [Kind::Noise.generate(2 * 65_280, 1), mixture(65_281, 2)].concat();
    for level in levels() {
        for bytes in [0, 1, 65_280, data.len()] {
            let stream = drive::encode(
                &mut Compressor::bgzf(level),
                &data[..bytes],
                &Chunking::whole(),
                Flush::Finish,
            );
            assert!(members(&stream).iter().eq(data[..bytes].chunks(65_280)), "level {level}, {bytes} bytes");
        }
    }
}

#[test]
fn a_flush_ends_a_member_and_never_writes_an_empty_one() {
    let mut compressor = Compressor::bgzf(level(6));
    let steps = [
        ("", Flush::Sync),
        ("again", Flush::Sync),
        ("", Flush::Full),
        ("again", Flush::Sync),
        ("", Flush::Finish),
    ];
    let packets = steps
        .map(|(text, flush)| drive::encode(&mut compressor, text.as_bytes(), &Chunking::even(2, 1), flush));
    assert_eq!(packets[1], packets[3]);
    assert_eq!(members(&packets.concat()), [b"again", b"again"]);
}

#[test]
fn the_same_bytes_at_any_thread_count() {
    let data = mixture(32 * 65_280 + 1, 3);
    for data in [&data[..], &data[1..]] {
        let expected =
            drive::encode(&mut Compressor::bgzf(level(2)), data, &Chunking::whole(), Flush::Finish);
        assert!(members(&expected).iter().eq(data.chunks(65_280)));
        for threads in [1, 3] {
            let mut encoder = ParallelEncoder::with_compressor(
                Vec::new(),
                Compressor::bgzf(level(2)),
                threads.try_into().unwrap(),
            );
            data.chunks(9999).for_each(|chunk| encoder.write_all(chunk).unwrap());
            assert_same_bytes(&encoder.finish().unwrap(), &expected, threads);
        }
    }
}
