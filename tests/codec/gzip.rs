//! These tests cover the gzip wrapper (RFC 1952).

use plica::{Compressor, Decompressor, Error, ErrorKind, Flush, Format::Gzip, GzipHeader};
use plica_kit::deflate::Builder;
use plica_kit::drive::{self, Chunking};
use plica_kit::gzip::gzip;
use plica_kit::level;

use crate::conformance::decode_every_way;

const DATA: &[u8] = b"the same words, the same words";

fn member_with(header: &GzipHeader) -> Vec<u8> {
    let mut compressor = Compressor::with_gzip_header(header, level(6)).unwrap();
    drive::encode(&mut compressor, DATA, &Chunking::even(5, 1), Flush::Finish)
}

/// A header with the fields that these FLG bits announce.
fn header_for(flags: u8) -> GzipHeader {
    let field = |bit: u8, bytes: &[u8]| (flags & bit != 0).then(|| bytes.to_vec());
    let mut header = GzipHeader::default();
    header.is_text = flags & 1 != 0;
    header.has_header_crc = flags & 2 != 0;
    header.extra = field(4, b"Pl\x02\x00\x00\xFF");
    header.name = field(8, b"caf\xE9.txt");
    header.comment = field(16, b"two\nlines");
    header.modified_unix_seconds = 0x8765_4321;
    header.os = 3;
    header
}

/// Decodes all members at once and byte by byte, which must agree.
#[track_caller]
fn decode_members(input: &[u8]) -> Result<Vec<u8>, Error> {
    let one_shot = plica::decompress(input, Gzip, usize::MAX);
    for chunking in [Chunking::whole(), Chunking::even(1, 1)] {
        let streamed = drive::decode(&mut Decompressor::new(Gzip), input, &chunking);
        assert_eq!(streamed.map(|decoded| decoded.data), one_shot);
    }
    one_shot
}

#[test]
fn a_full_header_has_the_layout_of_the_rfc() {
    let mut expected =
        b"\x1F\x8B\x08\x1F\x21\x43\x65\x87\x00\x03\x06\x00Pl\x02\x00\x00\xFFcaf\xE9.txt\0two\nlines\0"
            .to_vec();
    expected.extend((libdeflater::crc32(&expected) as u16).to_le_bytes());
    expected.extend(plica::compress(DATA, plica::Format::Raw, level(6)));
    expected.extend(libdeflater::crc32(DATA).to_le_bytes());
    expected.extend((DATA.len() as u32).to_le_bytes());
    assert_eq!(member_with(&header_for(0x1F)), expected);
}

#[test]
fn every_combination_of_fields_is_read_back() {
    let mut edge_sizes = header_for(2);
    (edge_sizes.extra, edge_sizes.name, edge_sizes.comment) =
        (Some(vec![0; 65535]), Some(vec![]), Some(vec![b'c'; 5000]));
    let mut empty_extra = header_for(0);
    empty_extra.extra = Some(vec![]);
    for header in (0..32).map(header_for).chain([edge_sizes, empty_extra]) {
        let stream = member_with(&header);
        assert_eq!(decode_every_way(&stream, Gzip).unwrap().data, DATA);
        for chunking in [Chunking::whole(), Chunking::even(1, 1)] {
            let mut decompressor = Decompressor::new(Gzip);
            assert_eq!(decompressor.gzip_header(), None);
            drive::decode(&mut decompressor, &stream, &chunking).unwrap();
            assert_eq!(decompressor.gzip_header(), Some(&header));
        }
    }
}

#[test]
fn the_default_header_has_no_fields_and_no_time() {
    assert_eq!(gzip(DATA)[..8], [0x1F, 0x8B, 8, 0, 0, 0, 0, 0]);
}

#[test]
fn fields_that_the_format_cannot_hold_are_refused() {
    let mut headers = [(); 3].map(|()| GzipHeader::default());
    headers[0].name = Some(b"a\0b".to_vec());
    headers[1].comment = Some(b"\0".to_vec());
    headers[2].extra = Some(vec![0; 65536]);
    for header in headers {
        let error = Compressor::with_gzip_header(&header, level(6)).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::InvalidHeaderField);
    }
}

#[test]
fn each_damaged_field_is_named() {
    let stream = member_with(&header_for(2));
    let end = stream.len();
    let cases = [
        (0..2, 1, ErrorKind::NotGzip),
        (2..3, 1, ErrorKind::UnknownMethod),
        (3..4, 0x20, ErrorKind::ReservedFlags),
        (3..4, 0x40, ErrorKind::ReservedFlags),
        (3..4, 0x80, ErrorKind::ReservedFlags),
        (10..12, 1, ErrorKind::HeaderChecksum),
        (end - 8..end - 4, 0x80, ErrorKind::Checksum),
        (end - 4..end, 0x80, ErrorKind::LengthMismatch),
    ];
    for (field, flipped_bits, kind) in cases {
        for index in field.clone() {
            let mut damaged = stream.clone();
            damaged[index] ^= flipped_bits;
            let error = decode_every_way(&damaged, Gzip).unwrap_err();
            assert_eq!(error.kind(), kind, "byte {index}");
            assert!((field.start..=field.end).contains(&(error.offset() as usize)), "byte {index}: {error}");
            assert_eq!(decode_members(&damaged), Err(error));
        }
    }
}

#[test]
fn the_header_checksum_covers_every_field() {
    let stream = member_with(&header_for(0x1F));
    for index in [4, 8, 9, 12, 18, 27] {
        let mut damaged = stream.clone();
        damaged[index] ^= 0x10;
        assert_eq!(
            decode_every_way(&damaged, Gzip).unwrap_err().kind(),
            ErrorKind::HeaderChecksum,
            "byte {index}"
        );
    }
}

#[test]
fn all_members_are_read() {
    let input = [gzip(b""), gzip(b"one "), gzip(b""), member_with(&header_for(0x1F)), gzip(b"!")].concat();
    assert_eq!(decode_members(&input).unwrap(), [b"one ", DATA, b"!"].concat());
}

#[test]
fn every_cut_within_a_later_member_is_truncated() {
    let first = gzip(b"first");
    let input = [first.clone(), member_with(&header_for(0x1F))].concat();
    // One byte of magic might be junk; two announce a member.
    assert!(decode_members(&input[..first.len() + 1]).is_err());
    for bytes in first.len() + 2..input.len() {
        assert_eq!(
            decode_members(&input[..bytes]).unwrap_err().kind(),
            ErrorKind::Truncated,
            "{bytes} bytes"
        );
    }
}

#[test]
fn a_defect_in_a_later_member_has_its_offset_in_the_whole_input() {
    let mut input = gzip(DATA).repeat(3);
    let checksum_offset = input.len() - 8;
    input[checksum_offset] ^= 1;
    let error = decode_members(&input).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Checksum);
    assert!(error.offset() >= checksum_offset as u64, "{error}");
}

#[test]
fn a_member_cannot_copy_from_the_one_before() {
    let first = gzip(DATA);
    let reaching_back = Builder::default().fixed().copy(5, 5).end().finish();
    for padding_bytes in [8, 1000] {
        let input = [&first[..], &first[..10], &reaching_back, &vec![0; padding_bytes]].concat();
        assert_eq!(decode_members(&input).unwrap_err().kind(), ErrorKind::DistanceTooFar);
    }
}

#[test]
fn trailing_zeros_are_ignored() {
    for zero_count in [1, 2, 10, 10_240] {
        assert_eq!(decode_members(&[gzip(DATA), vec![0; zero_count]].concat()).unwrap(), DATA);
    }
}

#[test]
fn trailing_junk_is_an_error() {
    let stream = gzip(DATA);
    for junk in [&b"x"[..], b"some longer junk", b"\x1Fx", b"\0\0\0x"] {
        let error = decode_members(&[&stream[..], junk].concat()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TrailingData, "{junk:?}");
        assert!((stream.len()..stream.len() + junk.len()).contains(&(error.offset() as usize)), "{error}");
    }
}

#[test]
fn zeros_alone_are_not_gzip() {
    assert_eq!(decode_members(&[0; 100]).unwrap_err().kind(), ErrorKind::NotGzip);
}
