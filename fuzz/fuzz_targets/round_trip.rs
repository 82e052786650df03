//! At any level, with flushes, a dictionary and any window, both CPU paths and any chunking write the same bytes.
//! zlib-rs and Plica read them back, and the oracle checks what the flushes and the window promise.
//! The input is choices, and then the data or a program for `expand`.

#![no_main]

use plica::{Compressor, Decompressor, Flush, Format, Level};
use plica_fuzz::{Choices, seeds};
use plica_kit::deflate::Builder;
use plica_kit::drive::{self, Chunking, Decoded};
use plica_kit::inputs::Kind;
use plica_kit::oracle::Oracle;
use plica_kit::{FORMATS, peers};

plica_fuzz::target!(check, seeds, seeds::CHOICE_WORDS);

fn seeds() -> Vec<Vec<u8>> {
    let levels = (0..=Level::MAX.get()).cycle();
    levels.zip(seeds::random_choices()).map(|(level, choices)| [&[level], &choices[..]].concat()).collect()
}

/// Large data is slow, so it is rare. A hash decides, so that mutants of a large case are not all large too.
/// The largest spans more than one segment. The fastest levels can afford more, and need it to fill their lanes.
fn max_expanded_bytes(input: &[u8], level: Level) -> usize {
    match (crc32fast::hash(input) % 1024, level.get()) {
        (0, ..10) => 1_200_000,
        (..256, 1 | 2) => 100_000,
        (..32, ..10) | (..4, _) => 70_000,
        (_, ..10) => 3000,
        _ => 600,
    }
}

fn check(mut choices: Choices<'_>) {
    let level = Level::try_from(choices.byte() % (Level::MAX.get() + 1)).unwrap();
    let max_bytes = max_expanded_bytes(choices.0, level);
    let (format, chunking) = (choices.pick(&FORMATS), choices.chunking());
    let window_bits = choices.pick(&[8, 9, 10, 11, 12, 13, 14, 15, 15, 15, 15, 15, 15, 15, 15, 15]);
    let dictionary_share = choices.byte().saturating_sub(128);
    let mut flushes: Vec<_> =
        (0..3).map(|_| (choices.byte(), choices.pick(&[Flush::Sync, Flush::Full]))).collect();
    flushes.truncate(choices.below(6).saturating_sub(2));
    let text = if choices.below(4) == 0 { choices.0.to_vec() } else { expand(choices.0, max_bytes) };

    let dictionary_bytes =
        if format == Format::Gzip { 0 } else { text.len() * usize::from(dictionary_share) / 128 };
    let (dictionary, data) = text.split_at(dictionary_bytes);
    let mut rest = data;
    let mut take = |share| rest.split_off(..rest.len() * usize::from(share) / 255).unwrap();
    let parts: Vec<_> =
        flushes.iter().chain(&[(255, Flush::Finish)]).map(|&(share, flush)| (take(share), flush)).collect();
    let encode = |chunking: &Chunking| -> Vec<Vec<u8>> {
        let compressor = Compressor::new(format, level).with_window_bits(window_bits).unwrap();
        let mut compressor = compressor.with_dictionary(dictionary);
        parts.iter().map(|&(part, flush)| drive::encode(&mut compressor, part, chunking, flush)).collect()
    };

    plica::force_portable(true);
    let pieces = encode(&chunking);
    plica::force_portable(false);
    let stream = pieces.concat();
    if flushes.is_empty() && dictionary.is_empty() && window_bits == 15 {
        // Boxed, so that the data ends where its allocation ends.
        assert!(plica::compress(&Box::<[u8]>::from(data), format, level) == stream, "one call differs");
        assert!(stream.len() <= plica::compress_bound(data.len(), format));
    } else {
        assert!(encode(&Chunking::even(usize::MAX, 1 << 14)) == pieces, "the path or the chunking shows");
    }

    let mut decompressor = Decompressor::new(format).with_dictionary(dictionary);
    let decoded = drive::decode(&mut decompressor, &stream, &Chunking::even(usize::MAX, 1 << 14));
    assert_eq!(decoded, Ok(Decoded { data: data.into(), used_bytes: stream.len() }));

    let header_bytes = match format {
        Format::Raw => 0,
        Format::Zlib if dictionary.is_empty() => 2,
        Format::Zlib => 6,
        _ => 10,
    };
    let body = stream[header_bytes..].strip_suffix(&peers::trailer(data, format)[..]).expect("the trailer");
    // For zlib-rs, the dictionary is stored blocks before the stream.
    let mut primed = Builder::default();
    dictionary.chunks(65_535).for_each(|part| _ = primed.stored(part));
    let mut primed = primed.stored(b"").finish();
    primed.truncate(primed.len() - 5);
    primed.extend(body);
    assert!(
        peers::zlib_rs_decode(&primed, Format::Raw).is_some_and(|peer| peer.data == text),
        "zlib-rs differs"
    );

    let oracle = Oracle { dictionary, ..Oracle::PLAIN };
    if window_bits < 15 {
        assert!(oracle.decode(body).farthest_distance <= 1 << window_bits, "a match leaves the window");
    }
    let (mut stream_bytes, mut data_bytes) = (0, 0);
    for (piece, &(part, flush)) in pieces.iter().zip(&parts).take(flushes.len()) {
        (stream_bytes, data_bytes) = (stream_bytes + piece.len(), data_bytes + part.len());
        let (before, after) = body.split_at(stream_bytes - header_bytes);
        assert!(before.ends_with(&[0, 0, 0xff, 0xff]), "a flush has no marker");
        assert!(oracle.decode(before).data == data[..data_bytes], "a flush holds data back");
        if flush == Flush::Full {
            assert!(Oracle::PLAIN.decode(after).data == data[data_bytes..], "a match crosses a full flush");
        }
    }
}

/// Grows a short program into at most `max_bytes` of data. A step is an operation, two bytes of size and two
/// of argument: take bytes from the program, copy earlier data, or generate a stretch of some kind.
fn expand(mut program: &[u8], max_bytes: usize) -> Vec<u8> {
    let mut data = Vec::new();
    while let Some((&[operation, size, scale, low, high], rest)) = program.split_first_chunk() {
        program = rest;
        let bytes = (usize::from(size) << (scale % 13)).min(max_bytes - data.len());
        let argument = u16::from_le_bytes([low, high]);
        match usize::from(operation) % (2 + Kind::ALL.len()) {
            0 => {
                let (taken, rest) = program.split_at(bytes.min(program.len()));
                data.extend_from_slice(taken);
                program = rest;
            }
            1 if data.is_empty() => {}
            1 => {
                let start = data.len().saturating_sub(1 + usize::from(argument));
                let end = data.len() + bytes;
                while data.len() < end {
                    data.extend_from_within(start..data.len().min(start + end - data.len()));
                }
            }
            kind => Kind::ALL[kind - 2].append(&mut data, bytes, argument.into()),
        }
    }
    data
}
