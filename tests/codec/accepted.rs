//! These tests decode unusual streams that zlib accepts.

use plica::Format;
use plica_kit::deflate::Run::{Length, Repeat, Zeros};
use plica_kit::deflate::{Builder, END_OF_BLOCK, lengths};
use plica_kit::inputs::Kind;
use plica_kit::{assert_same_bytes, on_both_paths};

use crate::conformance;
use crate::conformance::decode_every_way;

const A: usize = b'a' as usize;

/// Checks the blocks alone, and between long blocks at every bit alignment, where the fast loop decodes them.
#[track_caller]
fn accepts(write_blocks: impl Fn(&mut Builder) -> &mut Builder) {
    accepts_after(Builder::starts(), write_blocks);
}

/// For long cases, which pass through every alignment by themselves.
#[track_caller]
fn accepts_long(write_blocks: impl Fn(&mut Builder) -> &mut Builder) {
    accepts_after(Builder::starts().take(3), write_blocks);
}

#[track_caller]
fn accepts_after(
    starts: impl IntoIterator<Item = (usize, Builder)>,
    write_blocks: impl Fn(&mut Builder) -> &mut Builder,
) {
    for (padding_bytes, mut builder) in starts {
        write_blocks(&mut builder);
        if padding_bytes > 0 {
            builder.stored(&vec![7; padding_bytes]);
        }
        let stream = builder.finish();
        let decoded = decode_every_way(&stream, Format::Raw).unwrap();
        assert_same_bytes(&decoded.data, &builder.data, "streaming");
        assert_eq!(decoded.used_bytes, stream.len());
        for one_shot in on_both_paths(|| plica::decompress(&stream, Format::Raw, builder.data.len())) {
            assert_same_bytes(&one_shot.unwrap(), &builder.data, "one-shot");
        }
        conformance::assert_threads_agree(&stream, Ok(&builder.data));
        conformance::assert_zlib_agrees(&stream, Some(&decoded));
    }
}

#[test]
fn empty_blocks_of_each_type() {
    let end_only = lengths(257, &[(END_OF_BLOCK, 1)]);
    accepts(|stream| stream.stored(b""));
    accepts(|stream| stream.fixed().end());
    accepts(|stream| stream.dynamic(&end_only, &[0]).end());
    accepts(|stream| {
        (0..20).fold(stream, |stream, _| stream.fixed().end().stored(b"").dynamic(&end_only, &[0]).end())
    });
}

#[test]
fn thousands_of_empty_blocks() {
    let end_only = [Zeros(138), Zeros(118), Length(1), Length(0)];
    accepts_long(|stream| {
        stream.fixed().literals(b"before").end();
        (0..3000).for_each(|_| _ = stream.stored(b""));
        (0..3000).for_each(|_| _ = stream.fixed().end());
        (0..2000).for_each(|_| _ = stream.dynamic_runs(257, 1, &end_only).end());
        stream.fixed().copy(6, 6).end()
    });
}

#[test]
fn set_bits_in_the_padding() {
    for nine_bit_literals in 0..8 {
        let literals = vec![0xFF; nine_bit_literals];
        accepts_after([(0, Builder::default())], |stream| {
            stream.fixed().literals(&literals).end().stored(b"x").fixed().literals(&literals).end().padding()
        });
    }
}

#[test]
fn matches_across_blocks_of_each_type() {
    let litlen = lengths(266, &[(A, 1), (END_OF_BLOCK, 2), (265, 2)]);
    let distance = lengths(8, &[(0, 1), (7, 1)]);
    accepts(|stream| {
        stream.stored(b"stored").fixed().literals(b"fixed").copy(11, 11).end();
        // These begin in one block and end in the next, or run on into their own output.
        stream.dynamic(&litlen, &distance).copy(12, 16).literals(b"a").copy(11, 14).end();
        stream.stored(b"!").dynamic(&litlen, &distance).copy(12, 1).end();
        stream.stored(b"").fixed().copy(258, 59).end()
    });
}

#[test]
fn no_distance_code() {
    let litlen = lengths(257, &[(A, 1), (END_OF_BLOCK, 1)]);
    accepts(|stream| stream.dynamic(&litlen, &[0]).literals(b"aaaaa").end());
    accepts(|stream| stream.dynamic(&litlen, &[0; 30]).literals(b"aaaaa").end());
}

#[test]
fn a_single_distance_code() {
    let litlen = lengths(258, &[(A, 1), (END_OF_BLOCK, 2), (257, 2)]);
    accepts(|stream| stream.dynamic(&litlen, &[1]).literals(b"a").copy(3, 1).copy(3, 1).end());
    accepts(|stream| stream.stored(b"uvwxyz").dynamic(&litlen, &[0, 0, 0, 0, 1]).copy(3, 6).copy(3, 5).end());
}

#[test]
fn a_block_without_literals() {
    let litlen = lengths(286, &[(END_OF_BLOCK, 1), (285, 1)]);
    accepts(|stream| stream.stored(b"xy").dynamic(&litlen, &[1, 1]).copy(258, 2).copy(258, 1).end());
}

#[test]
fn codes_of_every_length_up_to_fifteen_bits() {
    let letters = b"abcdefghijklm";
    let mut used: Vec<_> = letters.iter().map(|&letter| usize::from(letter)).zip(1..).collect();
    used.extend([(END_OF_BLOCK, 14), (usize::from(b'z'), 15), (284, 15)]);
    let litlen = lengths(285, &used);
    let distance = lengths(30, &(0..14).zip(1..).chain([(28, 15), (29, 15)]).collect::<Vec<_>>());
    let history = Kind::Noise.generate(32768, 1);
    accepts_long(|stream| {
        stream.stored(&history).dynamic(&litlen, &distance).literals(letters);
        (1..=128).for_each(|distance| _ = stream.copy(227, distance));
        // The longest token there is, 48 bits, back to back and after runs of 15-bit literals.
        for step in 0..32 {
            stream
                .literals(&vec![b'z'; step % 5])
                .copy(257 - step % 31, 32768 - 500 * step)
                .literals(&letters[..step % 3]);
        }
        stream.end()
    });
}

#[test]
fn the_largest_tables() {
    let litlen = [&[8; 226][..], &[9; 60]].concat();
    let distance = [&[4; 2][..], &[5; 28]].concat();
    let every_byte: Vec<u8> = (0..=255).collect();
    accepts(|stream| stream.dynamic(&litlen, &distance).literals(&every_byte).copy(258, 256).end());
}

#[test]
fn hundreds_of_fifteen_bit_codes() {
    let mut litlen = vec![15; 256];
    litlen.extend(1..=7);
    let every_byte: Vec<u8> = (0..=255).collect();
    accepts(|stream| stream.dynamic(&litlen, &[1]).literals(&every_byte).copy(8, 1).end());
}

#[test]
fn distance_32768() {
    let history = Kind::Noise.generate(32768, 2);
    accepts_long(|stream| {
        stream.stored(&history).fixed().copy(258, 32768).copy(3, 32768).copy(4, 32767).end()
    });
}

#[test]
fn both_ends_of_every_distance_symbol() {
    let history = Kind::Noise.generate(32768, 3);
    accepts_long(|stream| {
        stream.stored(&history).fixed();
        for edge in (0..14).flat_map(|bits| [2 << bits, 3 << bits]) {
            stream.copy(5, edge).copy(6, edge + 1);
        }
        stream.end()
    });
}

#[test]
fn a_distance_that_reaches_the_first_byte() {
    accepts(|stream| {
        let distance = stream.fixed().literals(b"abc").data.len();
        stream.copy(40, distance).end()
    });
}

#[test]
fn length_258_spelt_both_ways() {
    accepts(|stream| stream.fixed().literals(b"ab").copy(258, 2).end());
    accepts(|stream| stream.fixed().literals(b"ab").litlen_symbol(284).bits(31, 5).distance(258, 2).end());
}

#[test]
fn every_length() {
    accepts_long(|stream| {
        stream.fixed().literals(&Kind::Noise.generate(300, 4));
        (3..=258).fold(stream, |stream, length| stream.literals(&[length as u8]).copy(length, 300)).end()
    });
}

#[test]
fn overlapping_copies_at_every_short_distance() {
    accepts_long(|stream| {
        stream.fixed();
        for distance in 1..=66 {
            for length in [3, 8, 9, 16, 17, 32, 33, 65, 258] {
                stream.literals(&Kind::Noise.generate(distance, length as u64)).copy(length, distance);
            }
        }
        stream.end()
    });
}

#[test]
fn a_repeat_across_the_two_tables() {
    let runs = [Zeros(97), Length(1), Zeros(138), Zeros(20), Length(2), Repeat(5)];
    accepts(|stream| stream.dynamic_runs(258, 4, &runs).literals(b"aaaa").copy(3, 4).end());
}

#[test]
fn a_repeat_that_opens_the_distance_table() {
    let runs = [Zeros(97), Length(1), Zeros(138), Zeros(20), Length(2), Length(2), Repeat(4)];
    accepts(|stream| stream.dynamic_runs(258, 4, &runs).literals(b"aaaa").copy(3, 2).end());
}

#[test]
fn zeros_across_the_two_tables() {
    for (litlen_count, zero_count) in [(260, 5), (286, 31)] {
        let runs =
            [Zeros(97), Length(1), Zeros(138), Zeros(20), Length(2), Length(2), Zeros(zero_count), Length(1)];
        accepts(|stream| stream.dynamic_runs(litlen_count, 4, &runs).literals(b"aaaa").copy(3, 4).end());
    }
}

#[test]
fn a_repeat_after_zeros_repeats_zero() {
    let runs = [Length(1), Zeros(138), Repeat(6), Zeros(111), Length(1), Length(0)];
    accepts(|stream| stream.dynamic_runs(257, 1, &runs).literals(&[0, 0]).end());
}

#[test]
fn the_shortest_useful_precode() {
    let precode = lengths(19, &[(0, 1), (8, 1)]);
    let runs = [&[Length(0)][..], &[Length(8); 256], &[Length(0)]].concat();
    accepts(|stream| stream.dynamic_with_precode(257, 1, &precode, &runs).literals(b"five lengths").end());
}

#[test]
fn fixed_codes_return_after_a_dynamic_block() {
    let litlen = lengths(258, &[(A, 1), (END_OF_BLOCK, 2), (257, 2)]);
    accepts(|stream| {
        stream.fixed().literals(b"one").end().dynamic(&litlen, &[1]).literals(b"a").copy(3, 1).end();
        stream.fixed().literals(b"two").copy(9, 10).end()
    });
}

#[test]
fn the_longest_stored_block() {
    let data = Kind::Noise.generate(65535, 5);
    accepts_long(|stream| stream.stored(&data));
}

/// Makes a code complete with symbols from `spare`, which the data does not use.
fn completed(mut lengths: Vec<u8>, mut spare: impl Iterator<Item = usize>) -> Vec<u8> {
    let used: usize = lengths.iter().filter(|&&length| length > 0).map(|&length| 1 << (15 - length)).sum();
    for length in (1..=15).filter(|length| ((1 << 15) - used) >> (15 - length) & 1 == 1) {
        lengths[spare.next().unwrap()] = length;
    }
    lengths
}

/// The fast loops decode several tokens from one fill of their bit buffer. Here each is as long as a table of
/// any size allows, and the literal after them differs from its sibling only in the last bit.
#[test]
fn the_longest_codes_in_a_row() {
    let history = Kind::Noise.generate(25_000, 1);
    for litlen_bits in 9..=15 {
        for distance_bits in [6, 7, 8, 9, 10, 15] {
            let used = [A, A + 1, A + 2, END_OF_BLOCK, 257].map(|symbol| (symbol, litlen_bits));
            let litlen = completed(lengths(258, &used), 0..A);
            let distances = completed(lengths(30, &[(29, distance_bits)]), 0..29);
            // Few rounds leave the tables narrow; many make them wide.
            for rounds in [4, 150] {
                accepts_after([(0, Builder::default())], |stream| {
                    stream.stored(&history).fixed().end().dynamic(&litlen, &distances);
                    for round in 0..rounds * 6 {
                        stream
                            .literals(&b"abcbb"[round % 2..][..round / 2 % 3 + 1])
                            .copy(3, 24_577 + round % 400);
                    }
                    stream.literals(&[b'a'; 40]).end()
                });
            }
        }
    }
}
