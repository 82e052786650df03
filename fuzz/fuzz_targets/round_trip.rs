//! At any level, both CPU paths and any chunking write the same bytes, which zlib-rs and Plica read back.
//! The input is a level byte, a mode byte, four bytes of chunking, and the data or a program for `expand`.

#![no_main]

use plica::{Compressor, Flush, Level};
use plica_fuzz::drive::{self, Decoded};
use plica_fuzz::{FORMATS, chunking, expand, peers, same_on_both_paths};

/// Large data is slow, so it is rare. A hash decides, so that mutants of a large case are not all large too.
/// The largest spans more than one segment at every level.
/// The fastest levels can afford more, and need it to fill their lanes.
fn max_expanded_bytes(input: &[u8], level: Level) -> usize {
    match libdeflater::crc32(input) % 256 {
        0 => 1_200_000,
        1..128 if level.get() <= 2 => 150_000,
        1..16 => 100_000,
        _ => 6_000,
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[level, mode, sizes @ ..], body)) = input.split_first_chunk::<6>() else { return };
    let level = Level::try_from(level % (Level::MAX.get() + 1)).unwrap();
    let format = FORMATS[usize::from(mode) % FORMATS.len()];
    // Boxed, so that the data ends where its allocation ends.
    let data: Box<[u8]> =
        if mode < 128 { body.into() } else { expand(body, max_expanded_bytes(input, level)).into() };

    let stream = same_on_both_paths(|| plica::compress(&data, format, level));
    assert!(stream.len() <= plica::compress_bound(data.len(), format));
    let streamed = drive::encode(&mut Compressor::new(format, level), &data, &chunking(sizes), Flush::Finish);
    assert!(streamed == stream, "the bytes depend on the chunking");

    let expected = Decoded { data: data.into(), used_bytes: stream.len() };
    assert_eq!(peers::zlib_rs_decode(&stream, format).as_ref(), Some(&expected));
    assert!(
        plica::decompress(&stream, format, expected.data.len()) == Ok(expected.data),
        "wrong bytes read back"
    );
});
