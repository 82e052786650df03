//! These tests decode long blocks with random codes and tokens. The decoder reads such a block in several lanes,
//! which start at arbitrary bits. What they misread must not show, and a true defect must, wherever in a round it
//! lies.

use plica::{ErrorKind, Format};
use plica_kit::deflate::Builder;
use plica_kit::drive::{self, Chunking, Decoded};
use plica_kit::inputs::{Kind, Random};
use plica_kit::oracle::Oracle;
use plica_kit::{assert_same_bytes, on_both_paths, peers};

/// A complete code over all of `count` symbols, from nearly even to as lopsided as 15 bits allow.
fn random_lengths(count: usize, random: &mut Random) -> Vec<u8> {
    let skew = random.below(4);
    let mut lengths = vec![1, 1];
    while lengths.len() < count {
        let candidates = (0..lengths.len()).filter(|&index| lengths[index] < 15);
        let leaf = if random.below(3) < skew {
            candidates.max_by_key(|&index| lengths[index])
        } else {
            candidates.min_by_key(|&index| lengths[index])
        };
        let leaf = leaf.unwrap();
        lengths[leaf] += 1;
        lengths.push(lengths[leaf]);
    }
    (1..count).for_each(|index| lengths.swap(index, random.below(index + 1)));
    lengths
}

/// Stretches of tokens that differ in their share of matches and in the size of those, so that any guess at the
/// bits or bytes of a token goes wrong.
fn write_tokens(builder: &mut Builder, token_count: usize, random: &mut Random) {
    let (mut match_eighths, mut length_bits, mut distance_bits) = (0, 0, 0);
    for index in 0..token_count {
        if index == 0 || random.below(1500) == 0 {
            (match_eighths, length_bits, distance_bits) =
                (random.below(9), random.below(9), random.below(16));
        }
        if random.below(8) < match_eighths && !builder.data.is_empty() {
            let distance = random.magnitude(distance_bits).min(builder.data.len());
            builder.copy(2 + random.magnitude(length_bits), distance);
        } else {
            builder.literals(&[random.byte()]);
        }
    }
}

/// Codes that promise hardly a match, so that a long block goes to the literal lanes, and the literals that they are
/// meant for. All other symbols have long codes.
fn literal_codes(shape: usize) -> (Vec<u8>, Vec<u8>) {
    let common = match shape % 3 {
        // Nearly even, like base64; then one that pairs with any other; then no pairs at all.
        0 => vec![6; 63],
        1 => [&[1][..], &[7; 62]].concat(),
        _ => [&[7; 28][..], &[8; 196]].concat(),
    };
    let (literals, rare_count) = ((0..common.len() as u8).collect(), 286 - common.len());
    // The rare symbols fill the last 64th of the code, with two neighbouring lengths.
    let longer_bits = rare_count.next_power_of_two().ilog2() as u8;
    let shorter_count = (1 << longer_bits) - rare_count;
    let rare = (0..rare_count).map(|index| 6 + longer_bits - u8::from(index < shorter_count));
    (common.into_iter().chain(rare).collect(), literals)
}

/// Common literals, of which one in `break_spacing` gives way to any literal or to a match.
fn write_literals(
    builder: &mut Builder,
    literals: &[u8],
    count: usize,
    break_spacing: usize,
    random: &mut Random,
) {
    for _ in 0..count {
        match random.below(2 * break_spacing) {
            0 => builder.literals(&[random.byte()]),
            1 if !builder.data.is_empty() => {
                let distance = random.magnitude(15).min(builder.data.len());
                builder.copy(2 + random.magnitude(8), distance)
            }
            _ => builder.literals(&[literals[random.below(literals.len())]]),
        };
    }
}

/// The results of decoding at once and with large buffers of uneven size, on both paths.
fn decode(stream: &[u8], room_bytes: usize, random: &mut Random) -> Vec<Result<Vec<u8>, plica::Error>> {
    let chunking = Chunking::even(1000 + random.magnitude(16), 1000 + random.magnitude(17));
    let results = on_both_paths(|| {
        let mut output = vec![0; room_bytes];
        let one_shot =
            plica::decompress_into(stream, Format::Raw, &mut output).map(|bytes| output[..bytes].to_vec());
        [one_shot, drive::decode_one(stream, Format::Raw, &chunking).map(|decoded| decoded.data)]
    });
    results.concat()
}

#[test]
fn random_codes_and_tokens() {
    for seed in 0..150 {
        let random = &mut Random(seed);
        let mut builder = Builder::default();
        for _ in 0..=random.below(4) {
            match random.below(5) {
                0 => builder.fixed(),
                _ => builder.dynamic(&random_lengths(286, random), &random_lengths(30, random)),
            };
            write_tokens(&mut builder, random.below(12_000), random);
            builder.end();
        }
        let stream = builder.finish();
        let expected = Decoded { data: builder.data, used_bytes: stream.len() };
        assert_eq!(peers::zlib_rs_decode(&stream, Format::Raw).as_ref(), Some(&expected), "seed {seed}");
        assert_same_bytes(&Oracle::PLAIN.decode(&stream).data, &expected.data, seed);
        for result in decode(&stream, expected.data.len(), random) {
            assert_same_bytes(&result.unwrap(), &expected.data, seed);
        }
        let followed = [stream, Kind::Noise.generate(20_000, seed)].concat();
        assert_eq!(
            drive::decode_one(&followed, Format::Raw, &Chunking::whole()),
            Ok(expected),
            "seed {seed}"
        );
    }
}

#[test]
fn a_code_in_which_lanes_never_fall_into_step() {
    // Every literal that occurs has eight bits, so a lane that starts off the beat stays off it.
    let litlen = [&[8; 255][..], &[9; 2]].concat();
    let random = &mut Random(1);
    let data: Vec<u8> = (0..200_000).map(|_| random.byte() & 0x55).collect();
    let stream = Builder::default().dynamic(&litlen, &[0]).literals(&data).end().finish();
    for result in decode(&stream, data.len(), random) {
        assert_same_bytes(&result.unwrap(), &data, "even code");
    }
}

#[test]
fn a_defect_at_any_depth() {
    let random = &mut Random(2);
    let filler = Kind::Text.generate(20_000, 1);
    let mut valid = Builder::default();
    valid.fixed();
    for _ in 0..200 {
        valid.literals(&Kind::Text.generate(random.below(150), random.word()));
        valid.literals(b"ab").copy(2 + random.magnitude(5), 2);
        for kind in
            [ErrorKind::InvalidLitlenSymbol, ErrorKind::InvalidDistanceSymbol, ErrorKind::DistanceTooFar]
        {
            let mut builder = valid.clone();
            match kind {
                ErrorKind::InvalidLitlenSymbol => builder.litlen_symbol(286),
                ErrorKind::InvalidDistanceSymbol => builder.litlen_symbol(260).distance_symbol(30),
                _ => builder.copy(2 + random.magnitude(8), valid.data.len() + 1),
            };
            let offsets = builder.last_item_offsets();
            let stream = [&builder.finish()[..], &filler].concat();
            for result in decode(&stream, 1 << 17, random) {
                let error = result.map(|data| data.len()).unwrap_err();
                assert_eq!(error.kind(), kind, "{error}");
                assert!(offsets.contains(&error.offset()), "{error}: expected an offset in {offsets:?}");
            }
        }
    }
}

#[test]
fn blocks_with_few_matches_or_more_than_their_codes_promise() {
    for seed in 0..60 {
        let random = &mut Random(seed);
        let mut builder = Builder::default();
        for _ in 0..=random.below(3) {
            let (litlen, literals) = literal_codes(random.below(3));
            builder.dynamic(&litlen, &random_lengths(30, random));
            let break_spacing = [1, 8, 100, 100_000][random.below(4)];
            write_literals(&mut builder, &literals, random.below(40_000), break_spacing, random);
            builder.end();
            // The other kind of lanes may come between.
            if random.below(3) == 0 {
                write_tokens(builder.fixed(), 8000, random);
                builder.end();
            }
        }
        let stream = builder.finish();
        for result in decode(&stream, builder.data.len(), random) {
            assert_same_bytes(&result.unwrap(), &builder.data, seed);
        }
    }
}

#[test]
fn literal_blocks_that_are_damaged_cut_or_given_too_little_room() {
    for seed in 0..90 {
        let random = &mut Random(seed);
        let (litlen, literals) = literal_codes(seed as usize);
        let mut builder = Builder::default();
        builder.dynamic(&litlen, &random_lengths(30, random));
        write_literals(&mut builder, &literals, 1 + random.below(12_000), 100, random);
        let (mut damaged, good_bytes) = (builder.clone(), builder.data.len());
        let offsets = damaged.copy(3, good_bytes + 1).last_item_offsets();
        for builder in [&mut builder, &mut damaged] {
            write_literals(builder, &literals, 12_000, 100, random);
        }
        for result in decode(&damaged.end().finish(), 1 << 17, random) {
            let error = result.map(|data| data.len()).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::DistanceTooFar, "seed {seed}");
            assert!(offsets.contains(&error.offset()), "{error}: expected an offset in {offsets:?}");
        }

        let stream = builder.end().finish();
        for result in decode(&stream[..random.below(stream.len())], 1 << 17, random) {
            assert_eq!(
                result.map(|data| data.len()).unwrap_err().kind(),
                ErrorKind::Truncated,
                "seed {seed}"
            );
        }
        let room_bytes = builder.data.len() - random.magnitude(13);
        on_both_paths(|| {
            let error = plica::decompress_into(&stream, Format::Raw, &mut vec![0; room_bytes]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::OutputFull, "seed {seed}");
        });
    }
}

#[test]
fn the_longest_lengths_at_short_and_long_distances() {
    // The tables have an entry for 258, but none for the three lengths before it.
    let mut litlen = vec![0; 286];
    litlen[..4].fill(4);
    (litlen[256], litlen[284], litlen[285]) = (2, 2, 2);
    let near = [&[4; 2][..], &[5; 28]].concat();
    let far = [&[7; 24][..], &[6; 4], &[1, 2]].concat();
    for (distances, token_count) in [(&near, 500), (&far, 30_000)] {
        let random = &mut Random(3);
        let mut builder = Builder::default();
        builder.dynamic(&litlen, distances).literals(&[0]);
        for _ in 0..token_count {
            match random.below(3) {
                0 => builder.copy(252 + random.below(7), random.magnitude(15).min(builder.data.len())),
                _ => builder.literals(&[random.byte() % 4]),
            };
        }
        let stream = builder.end().finish();
        for result in decode(&stream, builder.data.len(), random) {
            assert_same_bytes(&result.unwrap(), &builder.data, token_count);
        }
    }
}
