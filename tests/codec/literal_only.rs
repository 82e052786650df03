//! Input in which matches cannot pay is coded without being parsed. These tests give it data that only looks like such
//! input, and compare the size with libdeflate's.

use plica::{Compressor, Flush, Format};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::{Kind, Random, noise};
use plica_kit::{level, peers};

const INPUT_BYTES: usize = 140_000;

/// Checks that `data` comes back, and takes at most 1% more than with libdeflate at each of `levels`.
#[track_caller]
fn assert_near_peer(name: &str, data: &[u8], levels: &[u8]) {
    for &number in levels {
        let stream = plica::compress(data, Format::Raw, level(number));
        assert!(peers::libdeflate_decode(&stream, Format::Raw, data.len()).is_some_and(|back| back == data));
        let peer_bytes = peers::libdeflate_encode(data, Format::Raw, if number < 3 { 1 } else { 3 }).len();
        assert!(
            stream.len() <= peer_bytes + data.len() / 100,
            "{name}, level {number}: {} for {peer_bytes}",
            stream.len()
        );
    }
}

/// One level of each strictness, and both of the fastest.
const LEVELS: [u8; 5] = [1, 2, 6, 9, 11];

fn base64(bytes: &[u8]) -> Vec<u8> {
    const LETTERS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let letters = |&[a, b, c]: &[u8; 3]| {
        [18, 12, 6, 0].map(|shift| LETTERS[(u32::from_be_bytes([0, a, b, c]) >> shift) as usize % 64])
    };
    bytes.as_chunks().0.iter().flat_map(letters).collect()
}

/// Records of one of `key_count` random keys, and then `gap_bytes` of noise.
fn keyed_records(key_bytes: usize, key_count: usize, gap_bytes: usize) -> Vec<u8> {
    let (keys, mut random) = (noise(key_bytes * key_count, 1), Random(2));
    let mut data = vec![0];
    while data.len() < INPUT_BYTES {
        data.extend(&keys[random.below(key_count) * key_bytes..][..key_bytes]);
        data.extend((0..gap_bytes).map(|_| random.byte()));
    }
    data
}

#[test]
fn data_without_repeats_is_as_small_as_with_a_parser() {
    let letters = base64(&noise(INPUT_BYTES, 1));
    let lines = letters.chunks(76).collect::<Vec<_>>().join(&b"\r\n"[..]);
    let mut random = Random(1);
    let floats: Vec<u8> =
        (0..INPUT_BYTES / 4).flat_map(|_| (random.word() as i32 as f32).to_le_bytes()).collect();
    // Rare bytes get the longest codes, of which six do not fit in one store.
    let mut rare_bytes = letters.clone();
    rare_bytes.splice(50_000..50_000, 128..=255);
    for (name, data) in [("base64", letters), ("lines", lines), ("floats", floats), ("rare", rare_bytes)] {
        assert_near_peer(name, &data, &LEVELS);
    }
}

#[test]
fn keys_are_found_at_any_stride() {
    for (key_bytes, key_count, gap_bytes) in [(4, 1, 60), (5, 200, 8), (6, 16, 58), (8, 500, 24)] {
        let name = format!("{key_count} keys of {key_bytes} bytes, {gap_bytes} apart");
        assert_near_peer(&name, &keyed_records(key_bytes, key_count, gap_bytes), &LEVELS[1..]);
    }
    let data = keyed_records(4, 4000, 0);
    for number in LEVELS {
        assert!(
            plica::compress(&data, Format::Raw, level(number)).len() < data.len() * 4 / 5,
            "level {number}"
        );
    }
}

#[test]
fn keys_of_three_bytes_are_found_from_level_3_on() {
    for (key_count, gap_bytes) in [(4000, 0), (20_000, 0), (500, 5), (1, 29)] {
        let name = format!("{key_count} keys, {gap_bytes} apart");
        assert_near_peer(&name, &keyed_records(3, key_count, gap_bytes), &LEVELS[2..]);
    }
}

#[test]
fn periods_of_any_length_are_found() {
    for period in [255, 256, 1021, 4096, 20_000, 32_000] {
        let data: Vec<u8> = noise(period, 1).into_iter().cycle().take(INPUT_BYTES).collect();
        for (name, data) in [("bytes", &data), ("base64", &base64(&data[..period]).repeat(4))] {
            for number in LEVELS.into_iter().filter(|_| name == "bytes" || (4096..24_000).contains(&period)) {
                let size = plica::compress(data, Format::Raw, level(number)).len();
                assert!(size < 2 * period + 3000, "{period} {name}, level {number}: {size}");
            }
        }
    }
}

#[test]
fn counters_and_permutations_are_as_small_as_with_a_parser() {
    let counters = |bytes: usize| -> Vec<u8> {
        (1u32 << 30..)
            .flat_map(|count| count.to_le_bytes().into_iter().take(bytes))
            .take(INPUT_BYTES)
            .collect()
    };
    for bytes in 1..=4 {
        assert_near_peer(&format!("counters of {bytes} bytes"), &counters(bytes), &[2, 6, 9]);
    }
    let steps: Vec<u8> = (0..INPUT_BYTES).map(|index| (index * (index / 256 % 8 * 2 + 1)) as u8).collect();
    assert_near_peer("permutations", &steps, &LEVELS);
}

#[test]
fn a_repeat_of_a_few_percent_is_found_anywhere() {
    for (name, original) in
        [("noise", noise(INPUT_BYTES, 1)), ("base64", base64(&noise(INPUT_BYTES / 4 * 3, 1)))]
    {
        for target in [15_000, 31_000, 65_536, 100_001, INPUT_BYTES - 4000] {
            let mut data = original.clone();
            data.copy_within(target - 14_000..target - 10_000, target);
            assert_near_peer(&format!("{name} with a copy at {target}"), &data, &LEVELS);
            data[target..target + 4000].copy_from_slice(&Kind::Text.generate(4000, 1));
            assert_near_peer(&format!("{name} with text at {target}"), &data, &LEVELS[1..]);
        }
    }
}

#[test]
fn a_repeat_of_the_history_alone_is_found() {
    let (dictionary, mut data) = (noise(20_000, 1), noise(INPUT_BYTES, 2));
    data[1000..6000].copy_from_slice(&dictionary[12_000..17_000]);
    for number in LEVELS {
        let mut compressor = Compressor::new(Format::Raw, level(number)).with_dictionary(&dictionary);
        let stream =
            drive::encode(&mut compressor, &data, &Chunking::even(usize::MAX, 1 << 16), Flush::Finish);
        assert!(stream.len() < data.len() - 4000, "level {number}: {}", stream.len());
    }
}

#[test]
fn base64_is_parsed_where_it_repeats() {
    assert_near_peer("text", &base64(&Kind::Text.generate(INPUT_BYTES, 1)), &LEVELS[1..]);
    let mut json = Vec::new();
    for (number, content) in base64(&noise(INPUT_BYTES, 1)).chunks(400).enumerate() {
        json.extend(format!(r#"{{"id": {number}, "type": "image/png", "content": ""#).bytes());
        json.extend(content.iter().chain(b"\"},\n"));
    }
    assert_near_peer("JSON", &json, &LEVELS);
}
