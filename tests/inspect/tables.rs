//! These tests compare codes and tokens with textbook values, in streams that are built bit by bit.

use plica::Format;
use plica::inspect::{Codeword, TokenKind};
use plica_kit::deflate::{Builder, Run, lengths};
use plica_kit::inspect::see;

fn digits(code: &[Codeword]) -> Vec<String> {
    code.iter().map(|word| format!("{:01$b}", word.code.unwrap(), word.code_bits.into())).collect()
}

#[test]
fn canonical_codes() {
    let litlen = [&[0; 251][..], &[3, 3, 3, 3, 2, 2]].concat();
    let seen =
        see(&Builder::default().dynamic(&litlen, &[3, 3, 3, 3, 3, 2, 4, 4]).end().finish(), Format::Raw);
    let codes = &seen.codes[0];
    assert_eq!((codes.litlen_count, codes.distance_count, codes.precode_count), (257, 8, 19));
    assert_eq!(codes.litlen()[0].symbol, 251);
    assert_eq!(digits(&codes.litlen()), ["100", "101", "110", "111", "00", "01"]);
    assert_eq!(digits(&codes.distance()), ["010", "011", "100", "101", "110", "00", "1110", "1111"]);
    assert_eq!(digits(&codes.precode())[12..15], ["1100", "11010", "11011"]);
}

#[test]
fn fixed_codes() {
    let seen = see(&Builder::default().fixed().end().finish(), Format::Raw);
    let litlen = seen.codes[0].litlen();
    let first = [256, 0, 144].map(|symbol| (litlen[symbol].code.unwrap(), litlen[symbol].code_bits));
    assert_eq!(first, [(0, 7), (48, 8), (400, 9)]);
    assert_eq!(digits(&seen.codes[0].distance())[29], "11101");
}

#[test]
fn runs_of_code_lengths() {
    use Run::{Length, Repeat, Zeros};
    let textbook = [
        Length(4),
        Repeat(4),
        Length(3),
        Length(3),
        Length(3),
        Length(6),
        Repeat(6),
        Repeat(3),
        Zeros(6),
        Length(2),
        Repeat(3),
    ];
    // Those lengths are over-subscribed, so they are shown, and then refused.
    let runs = [&textbook[..], &[Zeros(138), Zeros(90), Length(1), Zeros(3)]].concat();
    let seen = see(&Builder::default().dynamic_runs(258, 2, &runs).finish(), Format::Raw);
    let runs = &seen.codes[0].runs;
    assert_eq!(
        runs.iter().map(|run| (run.count.symbol, run.count.extra)).collect::<Vec<_>>(),
        [
            (4, 0),
            (16, 1),
            (3, 0),
            (3, 0),
            (3, 0),
            (6, 0),
            (16, 3),
            (16, 0),
            (17, 3),
            (2, 0),
            (16, 0),
            (18, 127),
            (18, 79),
            (1, 0),
            (17, 0)
        ]
    );
    let given = runs.iter().flat_map(|run| vec![run.length_bits; run.count.value as usize]).take(28);
    assert_eq!(given.collect::<Vec<_>>(), [&[4; 5][..], &[3; 3], &[6; 10], &[0; 6], &[2; 4]].concat());
    assert_eq!(
        [0, 1, 2].map(|index| (runs[index].offset_bits, runs[index].first_index)),
        [(74, 0), (78, 1), (85, 5)]
    );
    assert!(seen.codes[0].litlen().iter().all(|word| word.code.is_none()));
    assert_eq!(seen.summary.fault.unwrap().offset_bits, runs[9].offset_bits);
}

#[test]
fn a_run_may_cross_into_the_distance_code() {
    let runs = [Run::Length(1), Run::Zeros(138), Run::Zeros(117), Run::Length(2), Run::Repeat(5)];
    let seen = see(&Builder::default().dynamic_runs(258, 4, &runs).end().finish(), Format::Raw);
    assert_eq!(digits(&seen.codes[0].litlen()), ["0", "10", "11"]);
    assert_eq!(digits(&seen.codes[0].distance()), ["00", "01", "10", "11"]);
}

#[test]
fn symbols_of_lengths_and_distances() {
    let mut builder = Builder::default();
    builder.stored(&[7; 9000]).fixed().copy(10, 6).copy(12, 21).copy(20, 8195).copy(256, 1).copy(258, 1);
    builder.litlen_symbol(284).bits(31, 5).distance(258, 1);
    let tokens = see(&builder.end().finish(), Format::Raw).tokens;
    let matches = tokens.iter().filter_map(|token| match token.2 {
        TokenKind::Match { length, distance, .. } => {
            Some([length, distance].map(|field| (field.value, field.symbol, field.extra)))
        }
        _ => None,
    });
    assert_eq!(
        matches.collect::<Vec<_>>(),
        [
            [(10, 264, 0), (6, 4, 1)],
            [(12, 265, 1), (21, 8, 4)],
            [(20, 269, 1), (8195, 26, 2)],
            [(256, 284, 29), (1, 0, 0)],
            [(258, 285, 0), (1, 0, 0)],
            [(258, 284, 31), (1, 0, 0)],
        ]
    );
}

#[test]
fn tokens_have_their_places() {
    let mut builder = Builder::default();
    builder.dynamic(&lengths(261, &[(97, 1), (98, 2), (256, 3), (259, 4), (260, 4)]), &[0, 0, 1, 1]);
    let seen =
        see(&builder.literals(b"abba").copy(6, 4).copy(5, 3).literals(b"aa").end().finish(), Format::Raw);
    assert_eq!(seen.data, b"abbaabbaabaabaaaa");
    let places = seen.tokens.iter().map(|token| (token.0 - seen.blocks[0].costs.header_bits, token.1));
    assert_eq!(
        places.collect::<Vec<_>>(),
        [(0, 1), (1, 2), (3, 2), (5, 1), (6, 5), (11, 5), (16, 1), (17, 1), (18, 3)]
    );
}
