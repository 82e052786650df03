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
