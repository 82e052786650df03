//! These tests cover the zlib wrapper (RFC 1950).

use plica::{ErrorKind, Format};
use plica_kit::drive::{self, Chunking};
use plica_kit::{level, peers};

use crate::conformance::decode_every_way;

const DATA: &[u8] = b"Wikipedia";

/// The stream of `DATA` under another header, whose check bits are made right.
fn with_header(method_and_window: u8, flags: u8) -> Vec<u8> {
    let header = u16::from_be_bytes([method_and_window, flags]).next_multiple_of(31);
    [&header.to_be_bytes()[..], &plica::compress(DATA, Format::Zlib, level(6))[2..]].concat()
}

#[test]
fn the_frame_is_two_bytes_and_a_big_endian_adler_32() {
    let raw = plica::compress(DATA, Format::Raw, level(6));
    let expected = [&[0x78, 0x9C][..], &raw, &[0x11, 0xE6, 0x03, 0x98]].concat();
    assert_eq!(plica::compress(DATA, Format::Zlib, level(6)), expected);
}

#[test]
fn of_all_headers_we_accept_those_that_zlib_accepts() {
    let mut stream = with_header(0x78, 0);
    let mut accepted_count = 0;
    for header in (0..=u16::MAX).filter(|header| header % 31 == 0 || header >> 8 == 0x78) {
        stream[..2].copy_from_slice(&header.to_be_bytes());
        let decoded = drive::decode_one(&stream, Format::Zlib, &Chunking::even(1, 100)).ok();
        assert_eq!(decoded, peers::zlib_rs_decode(&stream, Format::Zlib), "header {header:04x}");
        accepted_count += usize::from(decoded.is_some());
    }
    assert_eq!(accepted_count, 8 * 4, "eight window sizes and four level hints");
}

#[test]
fn each_header_defect_is_named() {
    let mut bad_check_bits = with_header(0x78, 0);
    bad_check_bits[1] += 1;
    let cases = [
        (bad_check_bits, ErrorKind::NotZlib),
        (with_header(0x77, 0), ErrorKind::UnknownMethod),
        (with_header(0x88, 0), ErrorKind::WindowTooLarge),
        (with_header(0x78, 0x20), ErrorKind::NeedsDictionary),
    ];
    for (stream, kind) in cases {
        let error = decode_every_way(&stream, Format::Zlib).unwrap_err();
        assert_eq!(error.kind(), kind);
        assert!(error.offset() <= 2, "{error}");
    }
}

#[test]
fn every_byte_of_the_checksum_is_checked() {
    let stream = with_header(0x78, 0);
    let checksum_offset = stream.len() - 4;
    for index in checksum_offset..stream.len() {
        let mut damaged = stream.clone();
        damaged[index] ^= 1;
        let error = decode_every_way(&damaged, Format::Zlib).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Checksum);
        assert!((checksum_offset..=stream.len()).contains(&(error.offset() as usize)), "{error}");
        assert_eq!(plica::decompress(&damaged, Format::Zlib, usize::MAX), Err(error));
    }
}
