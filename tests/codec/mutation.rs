//! Damaged streams get zlib-rs's verdict, and the same error however they are fed.

use plica::{ErrorKind, Format};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::{Kind, Random};
use plica_kit::{FORMATS, level, on_both_paths, peers};
use zlib_rs::Strategy;

/// Returns whether the input was accepted.
fn agrees_with_zlib_rs(input: &[u8], format: Format, random: &mut Random) -> bool {
    let chunking = Chunking::even(random.magnitude(9), random.magnitude(12));
    let [fast, portable] =
        on_both_paths(|| drive::decode_one(input, format, &Chunking::even(usize::MAX, 1 << 16)));
    let context = || format!("{format:?} input {input:02x?}");
    assert_eq!(fast, portable, "{}", context());
    assert_eq!(fast, drive::decode_one(input, format, &chunking), "{chunking:?}, {}", context());
    assert_eq!(fast.as_ref().ok(), peers::zlib_rs_decode(input, format).as_ref(), "{fast:?}, {}", context());
    match &fast {
        Ok(decoded) => {
            let one_shot = plica::decompress(&input[..decoded.used_bytes], format, usize::MAX);
            assert!(one_shot.as_ref() == Ok(&decoded.data), "{}", context());
        }
        Err(error) => {
            assert_eq!(
                plica::decompress(input, format, usize::MAX).as_ref().err(),
                Some(error),
                "{}",
                context()
            );
            assert!(error.offset() <= input.len() as u64, "{error}, {}", context());
            assert_ne!(error.kind(), ErrorKind::OutputFull);
        }
    }
    fast.is_ok()
}

fn mutate(stream: &mut Vec<u8>, random: &mut Random) {
    // Half of the damage goes to the front, where the headers and code lengths are.
    let reach = if random.below(2) == 0 { stream.len().min(80) } else { stream.len() };
    let index = random.below(reach);
    match random.below(5) {
        0 => stream[index] = random.byte(),
        1 => stream.insert(index, random.byte()),
        2 => _ = stream.remove(index),
        _ => stream[index] ^= 1 << random.below(8),
    }
}

#[test]
fn every_single_bit_flip() {
    let mut random = Random(1);
    for format in FORMATS {
        let stream = plica::compress(&Kind::Text.generate(500, 1), format, level(6));
        for bit in 0..8 * stream.len() {
            let mut damaged = stream.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            agrees_with_zlib_rs(&damaged, format, &mut random);
        }
    }
}

#[test]
fn random_damage_to_long_streams() {
    let mut random = Random(2);
    let mut verdict_counts = [0; 2];
    for (kind, (bytes, mutant_count)) in
        Kind::ALL.into_iter().flat_map(|kind| [(kind, (3000, 400)), (kind, (40_000, 60))])
    {
        let data = kind.generate(bytes, 2);
        let streams = [
            plica::compress(&data, Format::Raw, level(6)),
            peers::libdeflate_encode(&data, Format::Raw, 10),
            peers::zlib_rs_encode(&data, Format::Raw, 6, Strategy::Fixed),
            peers::zlib_rs_encode(&data, Format::Raw, 6, Strategy::HuffmanOnly),
        ];
        for stream in streams.iter().cycle().take(mutant_count) {
            let mut damaged = stream.clone();
            (0..=random.below(3)).for_each(|_| mutate(&mut damaged, &mut random));
            verdict_counts[usize::from(agrees_with_zlib_rs(&damaged, Format::Raw, &mut random))] += 1;
        }
    }
    assert!(verdict_counts.iter().all(|&count| count > 500), "one verdict is too rare: {verdict_counts:?}");
}
