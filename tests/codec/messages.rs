//! These tests compress many short flushed messages, and use full flushes.

use std::io::{Read, Write};

use plica::write::{Encoder, ParallelEncoder};
use plica::{Compressor, Flush, Format, read};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::{Kind, Random, mixture};
use plica_kit::{FORMATS, assert_same_bytes, level, levels, peers};

fn packet(compressor: &mut Compressor, message: &[u8], flush: Flush) -> Vec<u8> {
    drive::encode(compressor, message, &Chunking::even(usize::MAX, 4096), flush)
}

/// A compressor that is given the data so far as its dictionary links it all anew.
#[test]
fn a_message_depends_only_on_the_window_before_it() {
    let data = [
        mixture(100_000, 1),
        Kind::Text.generate(70_000, 2),
        vec![0; 3000],
        Kind::Copies.generate(30_000, 3),
    ]
    .concat();
    for (number, bits) in [(1, 15), (3, 15), (6, 15), (6, 10), (9, 15)] {
        let new = || Compressor::new(Format::Raw, level(number)).with_window_bits(bits).unwrap();
        let (mut running, mut fresh) = (new(), new());
        let (mut random, mut start, mut stream) = (Random(number.into()), 0, Vec::new());
        while start < data.len() {
            // Tiny steps cross the place where the match finder ages its table.
            let step = if (30_000..32_740).contains(&start) {
                32_740 - start
            } else if (32_740..32_800).contains(&start) {
                3
            } else {
                random.magnitude(11)
            };
            let message = &data[start..data.len().min(start + step)];
            let bytes = packet(&mut running, message, Flush::Sync);
            fresh = fresh.with_dictionary(&data[..start]);
            assert_same_bytes(&bytes, &packet(&mut fresh, message, Flush::Sync), (number, bits, start));
            stream.extend(bytes);
            start += message.len();
        }
        stream.extend(packet(&mut running, &[], Flush::Finish));
        assert_same_bytes(&peers::zlib_rs_decode(&stream, Format::Raw).unwrap().data, &data, number);
    }
}

#[test]
fn decoding_can_start_after_a_full_flush() {
    let message = Kind::Text.generate(2000, 4);
    for level in levels() {
        // The second has no input of its own, and follows a sync flush.
        for flushes in [[Flush::None, Flush::Full], [Flush::Sync, Flush::Full]] {
            let mut compressor = Compressor::new(Format::Raw, level).with_dictionary(&message);
            let start =
                [packet(&mut compressor, &message, flushes[0]), packet(&mut compressor, &[], flushes[1])];
            assert!(start.concat().ends_with(&[0, 0, 0xff, 0xff]));
            let rest = [Flush::Sync, Flush::Sync, Flush::Finish]
                .map(|flush| packet(&mut compressor, &message, flush));
            assert_same_bytes(
                &peers::zlib_rs_decode(&rest.concat(), Format::Raw).unwrap().data,
                &message.repeat(3),
                level,
            );
        }
    }
}

#[test]
fn every_way_to_flush_gives_the_same_bytes() {
    use Flush::{Full, Sync};
    let data = mixture(2_300_000, 5);
    let script =
        [(0, Sync), (500, Sync), (0, Sync), (70, Sync), (900, Full), (0, Full), (40, Sync), (0, Full)];
    let script =
        [&script[..], &[(2_300_000, Sync), (300, Sync), (1 << 20, Sync), (1_100_000, Full), (9, Sync)]]
            .concat();
    for (format, level) in FORMATS.into_iter().zip([1, 6, 0].map(level)) {
        let new = || Compressor::new(format, level).with_dictionary(&data[..999]);
        let (mut roomy, mut cramped) = (new(), new());
        let mut single = Encoder::with_compressor(Vec::new(), new());
        let mut parallel = ParallelEncoder::with_compressor(Vec::new(), new(), 3.try_into().unwrap());
        let mut reader = read::Encoder::with_compressor(crate::non_blocking::Open(&[]), new());
        for &(bytes, flush) in &script {
            let message = &data[..bytes];
            let expected = packet(&mut roomy, message, flush);
            assert!(expected.is_empty() || expected.ends_with(&[0, 0, 0xff, 0xff]));
            single.write_all(message).and_then(|()| single.flush_as(flush)).unwrap();
            parallel.write_all(message).and_then(|()| parallel.flush_as(flush)).unwrap();
            let mut read = Vec::new();
            reader.get_mut().0 = message;
            reader.read_to_end(&mut read).unwrap_err();
            reader.flush_as(flush);
            reader.read_to_end(&mut read).unwrap_err();
            let in_single_bytes = drive::encode(&mut cramped, message, &Chunking::even(999, 1), flush);
            let others =
                [in_single_bytes, single.get_mut().split_off(0), parallel.get_mut().split_off(0), read];
            for (way, other) in others.iter().enumerate() {
                assert_same_bytes(other, &expected, (format, way, bytes, flush));
            }
        }
    }
}

/// A message that another thread compresses leaves the caller's match finder behind, which must not show.
#[test]
fn messages_among_long_writes_give_the_same_bytes_on_several_threads() {
    for seed in 0..10 {
        let mut random = Random(seed);
        let data = [mixture(300_000, seed), Kind::ALL[random.below(8)].generate(300_000, seed)].concat();
        let (level, bits) = (level(seed as u8 % 10), (8 + random.below(14)).min(15) as u8);
        let new = || Compressor::new(Format::Zlib, level).with_window_bits(bits).unwrap().rsyncable();
        let mut single = Encoder::with_compressor(Vec::new(), new());
        let mut parallel = ParallelEncoder::with_compressor(Vec::new(), new(), 2.try_into().unwrap());
        let mut rest = &data[..];
        while !rest.is_empty() {
            let bytes = if random.below(100) == 0 { 100_000 } else { random.magnitude(14) };
            let message = rest.split_off(..bytes.min(rest.len())).unwrap();
            let flush = if random.below(200) == 0 { Flush::Full } else { Flush::Sync };
            single.write_all(message).and_then(|()| single.flush_as(flush)).unwrap();
            parallel.write_all(message).and_then(|()| parallel.flush_as(flush)).unwrap();
        }
        let stream = single.finish().unwrap();
        assert_same_bytes(&parallel.finish().unwrap(), &stream, seed);
        assert_same_bytes(&peers::zlib_rs_decode(&stream, Format::Zlib).unwrap().data, &data, seed);
    }
}
