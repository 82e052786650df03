//! Rsyncable output becomes the same again soon after a change in the input.

use std::io::Write;
use std::num::NonZeroUsize;

use plica::write::ParallelEncoder;
use plica::{Compressor, Flush, Format, GzipHeader, Level};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::{assert_same_bytes, level, peers};

fn rsyncable(data: &[u8], level: Level) -> Vec<u8> {
    drive::encode(
        &mut Compressor::new(Format::Raw, level).rsyncable(),
        data,
        &Chunking::whole(),
        Flush::Finish,
    )
}

/// The bytes of `new` between what it shares with `old` at the start and at the end.
fn changed_bytes(old: &[u8], new: &[u8]) -> usize {
    let same_start = old.iter().zip(new).take_while(|(old, new)| old == new).count();
    let same_end = old.iter().rev().zip(new.iter().rev()).take_while(|(old, new)| old == new).count();
    new.len().saturating_sub(same_start + same_end)
}

#[test]
fn the_output_falls_into_step_after_an_insertion_or_a_deletion() {
    for (kind, number) in
        [(Kind::Text, 1), (Kind::Text, 6), (Kind::Records, 3), (Kind::TwoLetters, 2), (Kind::Noise, 0)]
    {
        let (data, level) = (kind.generate(3 << 20, 1), level(number));
        let old = rsyncable(&data, level);
        for edited in [
            [b"x", &data[..]].concat(),
            [&data[..500_000], &data[500_777..]].concat(),
            [&data[..900_000], &mixture(20_000, 2), &data[900_000..]].concat(),
        ] {
            let changed_bytes = changed_bytes(&old, &rsyncable(&edited, level));
            assert!(changed_bytes < old.len() / 6, "{kind:?}: {changed_bytes} of {} bytes", old.len());
        }
    }
}

#[test]
fn it_costs_little_size() {
    for data in [Kind::Text.generate(2 << 20, 3), vec![0; 3 << 20]] {
        let plain_bytes = plica::compress(&data, Format::Raw, level(6)).len();
        assert!(rsyncable(&data, level(6)).len() <= plain_bytes + plain_bytes / 100);
    }
}

#[test]
fn the_same_bytes_at_any_thread_count_and_write_size() {
    let data = [mixture(700_000, 4), vec![0; 1_200_000], Kind::Text.generate(400_000, 5)].concat();
    let mut header = GzipHeader::default();
    header.name = Some(b"backup".to_vec());
    for level in [0, 1, 6].map(level) {
        let compressor = || Compressor::with_gzip_header(&header, level).unwrap().rsyncable();
        let expected = drive::encode(&mut compressor(), &data, &Chunking::whole(), Flush::Finish);
        assert_same_bytes(&peers::zlib_rs_decode(&expected, Format::Gzip).unwrap().data, &data, level);
        for (threads, write_bytes) in [(1, 3), (2, 13), (2, 32_767), (5, usize::MAX)] {
            let threads = NonZeroUsize::new(threads).unwrap();
            let mut encoder = ParallelEncoder::with_compressor(Vec::new(), compressor(), threads);
            data.chunks(write_bytes).for_each(|chunk| encoder.write_all(chunk).unwrap());
            assert_same_bytes(&encoder.finish().unwrap(), &expected, (level, threads, write_bytes));
        }
    }
}
