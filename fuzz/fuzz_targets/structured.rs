//! Valid streams with chosen codes and tokens decode to their data, on both CPU paths and in buffers without slack.
//! The input is choices.

#![no_main]

use plica::{ErrorKind, Format};
use plica_fuzz::streams::{self, Stream};
use plica_fuzz::{Choices, decode_into, same_on_both_paths, seeds};
use plica_kit::drive::{self, Chunking, Decoded};
use plica_kit::peers;

/// How much output one input may spend on trying neighbouring buffer sizes.
const SWEEP_BYTES: usize = 1 << 18;

plica_fuzz::target!(check, seeds::random_choices, seeds::CHOICE_WORDS);

fn check(mut choices: Choices<'_>) {
    let (variant, missing_bytes, damage) = (choices.below(4), choices.magnitude(16), choices.damage());
    let chunking = Chunking::even(200 + choices.magnitude(15), 200 + choices.magnitude(16));
    let Stream { mut packed, data } = streams::generate(&mut choices, 0, false);
    let decode =
        |packed: &[u8], room_bytes| same_on_both_paths(|| decode_into(packed, Format::Raw, room_bytes));
    assert!(decode(&packed, data.len()).as_ref() == Ok(&data), "wrong bytes");

    match variant {
        0 if missing_bytes <= data.len() => {
            // A margin that is one byte short shows only where a token meets the end in just one way.
            let most_room_bytes = data.len() - missing_bytes;
            let size_count = (SWEEP_BYTES / (most_room_bytes + 1)).clamp(1, 64);
            for room_bytes in (0..=most_room_bytes).rev().take(size_count) {
                assert_eq!(decode(&packed, room_bytes).err(), Some(ErrorKind::OutputFull));
            }
        }
        1 => {
            let expected = Decoded { data, used_bytes: packed.len() };
            assert_eq!(drive::decode_one(&packed, Format::Raw, &chunking), Ok(expected));
        }
        2 => {
            damage.apply(&mut packed);
            let decoded = decode(&packed, data.len() + missing_bytes);
            if decoded != Err(ErrorKind::OutputFull) {
                let peer = peers::zlib_rs_decode(&packed, Format::Raw);
                let peer = peer.filter(|peer| peer.used_bytes == packed.len()).map(|peer| peer.data);
                assert!(decoded.ok() == peer, "zlib-rs differs");
            }
        }
        _ => {}
    }
}
