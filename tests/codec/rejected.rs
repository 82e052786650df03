//! These tests check each defect of a raw stream: its kind, its offset, and that zlib refuses it too.

use plica::{ErrorKind, Format};
use plica_kit::deflate::Run::{Length, Repeat, Zeros};
use plica_kit::deflate::{Builder, END_OF_BLOCK, lengths};
use plica_kit::inputs::Kind;
use plica_kit::on_both_paths;
use plica_kit::oracle::Oracle;

use crate::conformance;
use crate::conformance::decode_every_way;

const A: usize = b'a' as usize;

/// The defect is in the last header or token written. It is checked at the very end of the input, and amid
/// padding at every bit alignment, where the fast loop meets it.
#[track_caller]
fn rejects(kind: ErrorKind, write_defect: impl Fn(&mut Builder) -> &mut Builder) {
    for (padding_bytes, mut builder) in Builder::starts() {
        let offsets = write_defect(&mut builder).last_item_offsets();
        let mut stream = builder.finish();
        stream.resize(stream.len() + padding_bytes, 0);
        let error = decode_every_way(&stream, Format::Raw).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert!(offsets.contains(&error.offset()), "{error}: expected an offset in {offsets:?}");
        assert!(error.to_string().contains(&error.offset().to_string()), "{error}: no offset in the message");
        for one_shot in on_both_paths(|| plica::decompress_into(&stream, Format::Raw, &mut vec![0; 1 << 16]))
        {
            assert_eq!(one_shot.as_ref(), Err(&error));
        }
        assert_eq!(Oracle::PLAIN.decode(&stream).verdict, Err(kind));
        conformance::assert_threads_agree(&stream, Err(&error));
        conformance::assert_zlib_agrees(&stream, None);
    }
}

/// A complete code for `a`, the end of block and length 3.
fn small_litlen(count: usize) -> Vec<u8> {
    lengths(count, &[(A, 1), (END_OF_BLOCK, 2), (257, 2)])
}

#[test]
fn the_reserved_block_type() {
    rejects(ErrorKind::InvalidBlockType, |stream| stream.block_type(3));
}

#[test]
fn a_stored_length_unlike_its_complement() {
    rejects(ErrorKind::StoredLength, |stream| stream.stored_header(0, 0));
    rejects(ErrorKind::StoredLength, |stream| stream.stored_header(5, !5 ^ 0x8000));
}

#[test]
fn too_many_symbols() {
    for (litlen_count, distance_count) in [(287, 1), (288, 1), (258, 31), (258, 32)] {
        rejects(ErrorKind::TooManySymbols, |stream| stream.dynamic_runs(litlen_count, distance_count, &[]));
    }
}

#[test]
fn an_oversubscribed_or_incomplete_precode() {
    for used in [&[(0, 1), (1, 1), (2, 1)][..], &[(0, 1), (1, 1), (15, 7)], &[(0, 1), (1, 2)], &[(8, 1)]] {
        rejects(ErrorKind::InvalidPrecode, |stream| {
            stream.dynamic_with_precode(257, 1, &lengths(19, used), &[])
        });
    }
}

#[test]
fn an_empty_precode() {
    rejects(ErrorKind::InvalidPrecode, |stream| stream.dynamic_with_precode(257, 1, &[0; 19], &[]));
}

#[test]
fn a_repeat_with_nothing_before_it() {
    rejects(ErrorKind::InvalidRepeat, |stream| stream.dynamic_runs(257, 1, &[Repeat(3)]));
}

#[test]
fn a_run_past_the_last_length() {
    for last in [Repeat(3), Zeros(3), Zeros(11), Zeros(138)] {
        let runs = [Length(1), Zeros(138), Zeros(117), Length(1), last];
        rejects(ErrorKind::InvalidRepeat, |stream| stream.dynamic_runs(257, 2, &runs));
    }
}

#[test]
fn no_code_for_the_end_of_block() {
    rejects(ErrorKind::NoEndOfBlock, |stream| stream.dynamic(&lengths(257, &[(0, 1), (A, 1)]), &[1]));
}

#[test]
fn an_oversubscribed_or_incomplete_litlen_code() {
    let end = END_OF_BLOCK;
    let one_code_short: Vec<_> = [end].into_iter().chain(0..14).zip(1..).collect();
    for used in [
        &[(0, 1), (A, 1), (end, 1)][..],
        &[(0, 15), (A, 1), (end, 1)],
        &[(A, 1), (end, 2)],
        &[(end, 2)],
        &one_code_short,
    ] {
        rejects(ErrorKind::InvalidLitlenCode, |stream| stream.dynamic(&lengths(257, used), &[1]));
    }
}

#[test]
fn an_oversubscribed_or_incomplete_distance_code() {
    for distance in [&[1, 1, 1][..], &[1, 1, 15], &[1, 2], &[2], &[15], &[5; 30]] {
        rejects(ErrorKind::InvalidDistanceCode, |stream| stream.dynamic(&small_litlen(258), distance));
    }
}

#[test]
fn the_two_reserved_litlen_symbols() {
    for symbol in [286, 287] {
        for literals in [&b""[..], b"a", b"ab", b"abc"] {
            rejects(ErrorKind::InvalidLitlenSymbol, |stream| {
                stream.fixed().literals(literals).litlen_symbol(symbol)
            });
        }
    }
}

#[test]
fn the_unused_half_of_a_single_litlen_code() {
    let end_only = lengths(257, &[(END_OF_BLOCK, 1)]);
    rejects(ErrorKind::InvalidLitlenSymbol, |stream| stream.dynamic(&end_only, &[0]).bits(1, 1));
}

#[test]
fn the_two_reserved_distance_symbols() {
    for symbol in [30, 31] {
        rejects(ErrorKind::InvalidDistanceSymbol, |stream| {
            stream.fixed().literals(b"abc").litlen_symbol(257).distance_symbol(symbol)
        });
    }
}

#[test]
fn a_distance_without_a_code() {
    for (distance, bit) in [([0], 0), ([0], 1), ([1], 1)] {
        rejects(ErrorKind::InvalidDistanceSymbol, |stream| {
            // The fixed block leaves a full distance table behind, which must not be used.
            stream.fixed().literals(b"abc").copy(3, 1).end();
            stream.dynamic(&small_litlen(258), &distance).literals(b"aaa").litlen_symbol(257).bits(bit, 1)
        });
    }
}

#[test]
fn a_distance_before_the_first_byte() {
    for literals in [&b""[..], b"a", b"abcdefghijklmnopqrstuvwxyz"] {
        rejects(ErrorKind::DistanceTooFar, |stream| {
            let distance = stream.fixed().literals(literals).data.len() + 1;
            stream.copy(3, distance)
        });
    }
    rejects(ErrorKind::DistanceTooFar, |stream| stream.fixed().literals(b"a").copy(258, 32768));
}

#[test]
fn distance_32768_one_byte_too_early() {
    rejects(ErrorKind::DistanceTooFar, |stream| {
        let history = Kind::Noise.generate(32767 - stream.data.len(), 1);
        stream.stored(&history).fixed().copy(3, 32768)
    });
}
