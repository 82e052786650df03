//! A sync flush makes everything so far readable, and the stream goes on.

use plica::{Compressor, Decompressor, Flush, Format, Status};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::strategies::{chunking, format, recipe, seeded};
use plica_kit::{assert_same_bytes, level, levels, peers};
use proptest::collection::vec;
use proptest::prelude::*;

/// Flushes after each message, and reads that message from its own bytes before the next is written.
fn exchange(messages: &[Vec<u8>], format: Format, level: plica::Level, chunking: &Chunking) {
    let mut compressor = Compressor::new(format, level);
    let mut decompressor = Decompressor::new(format);
    let mut stream = Vec::new();
    for message in messages {
        let packet = drive::encode(&mut compressor, message, chunking, Flush::Sync);
        assert!(message.is_empty() || packet.ends_with(&[0, 0, 0xFF, 0xFF]), "level {level}: no sync marker");
        let mut output = vec![0; message.len() + 1];
        let progress = decompressor.decompress(&packet, &mut output).unwrap();
        assert_eq!((progress.consumed, progress.status), (packet.len(), Status::NeedsInput));
        assert_same_bytes(&output[..progress.produced], message, level);
        stream.extend(packet);
    }
    stream.extend(drive::encode(&mut compressor, &[], chunking, Flush::Finish));
    assert_same_bytes(&peers::zlib_rs_decode(&stream, format).unwrap().data, &messages.concat(), level);
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn each_message_is_readable_at_once(recipes in vec(recipe(20_000), 1..5), format in format(), chunking in chunking()) {
        let messages: Vec<_> = recipes.iter().map(|recipe| recipe.data()).collect();
        for level in levels() {
            exchange(&messages, format, level, &chunking);
        }
    }
}

#[test]
fn on_and_after_a_segment_boundary() {
    let messages = [mixture(1 << 20, 1), mixture((1 << 20) + 1, 2), b"x".to_vec()];
    for number in [0, 1, 6] {
        exchange(&messages, Format::Zlib, level(number), &Chunking::whole());
    }
}

#[test]
fn the_window_survives_a_flush() {
    let message = Kind::Text.generate(2000, 3);
    for level in levels().skip(1) {
        let mut compressor = Compressor::new(Format::Raw, level);
        let [first, second] =
            [(); 2].map(|()| drive::encode(&mut compressor, &message, &Chunking::whole(), Flush::Sync));
        assert!(second.len() < first.len() / 2, "level {level}: {} then {} bytes", first.len(), second.len());
    }
}
