//! The threaded decoder gives the bytes and the error of the plain one, at any thread count.

use std::io::{self, BufRead, ErrorKind, Read};
use std::num::NonZeroUsize;

use plica::read::{Decoder, ParallelDecoder};
use plica::{Error, Format};
use plica_kit::gzip::bgzf_header;
use plica_kit::inputs::{Kind, Random, mixture};
use plica_kit::peers::{libdeflate_encode, zlib_rs_encode};
use plica_kit::{FORMATS, assert_same_bytes, level, on_both_paths};
use zlib_rs::Strategy;

/// Enough output for the threads to have started.
const LEAD_BYTES: usize = 800_000;

fn decoder<R: Read>(source: R, format: Format, threads: usize) -> ParallelDecoder<R> {
    ParallelDecoder::new(source, format, NonZeroUsize::new(threads).unwrap())
}

fn drain(reader: &mut impl BufRead) -> (Vec<u8>, Option<Error>) {
    let mut data = Vec::new();
    loop {
        match reader.fill_buf() {
            Ok([]) => return (data, None),
            Ok(piece) => {
                let count = piece.len();
                data.extend_from_slice(piece);
                reader.consume(count);
            }
            Err(error) if error.get_ref().is_none() => {}
            Err(error) => return (data, Some(error.downcast().unwrap())),
        }
    }
}

#[track_caller]
fn agrees_with_serial(stream: &[u8], format: Format, thread_counts: &[usize]) -> (Vec<u8>, Option<Error>) {
    let (expected, expected_error) = drain(&mut Decoder::new(stream, format));
    for &threads in thread_counts {
        let (data, error) = drain(&mut decoder(stream, format, threads));
        assert_eq!(error, expected_error, "{threads} threads, {} bytes", stream.len());
        assert_same_bytes(&data, &expected, (threads, stream.len()));
    }
    (expected, expected_error)
}

fn gzip(data: &[u8]) -> Vec<u8> {
    zlib_rs_encode(data, Format::Gzip, 6, Strategy::Default)
}

fn after_lead(data: &[u8]) -> Vec<u8> {
    [&vec![0; LEAD_BYTES], data].concat()
}

fn bgzf_member(data: &[u8]) -> Vec<u8> {
    let plain = gzip(data);
    [&bgzf_header(plain.len() + 8 - 1), &plain[10..]].concat()
}

fn bgzf(data: &[u8], member_bytes: usize) -> Vec<u8> {
    data.chunks(member_bytes).chain([&[][..]]).flat_map(bgzf_member).collect()
}

/// A source that gives reads of random sizes, and errors between them.
struct Unsteady<'a>(&'a [u8], Random);

impl Read for Unsteady<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.1.below(8) {
            0 => return Err(ErrorKind::WouldBlock.into()),
            1 => return Err(ErrorKind::Interrupted.into()),
            2 => return Err(ErrorKind::TimedOut.into()),
            3 | 4 => 70_000,
            _ => self.1.magnitude(17),
        };
        (&mut self.0).take(count as u64).read(buffer)
    }
}

#[test]
fn every_producer_and_kind_of_data_decodes() {
    let mut data = mixture(1_200_000, 1);
    for (kind, seed) in Kind::ALL.into_iter().zip(2..) {
        kind.append(&mut data, 300_000, seed);
    }
    for format in FORMATS {
        let streams = [
            plica::compress(&data, format, level(1)),
            libdeflate_encode(&data, format, 6),
            zlib_rs_encode(&data, format, 0, Strategy::Default),
            zlib_rs_encode(&data, format, 2, Strategy::Fixed),
            zlib_rs_encode(&data, format, 6, Strategy::HuffmanOnly),
        ];
        for stream in &streams {
            for (decoded, error) in on_both_paths(|| agrees_with_serial(stream, format, &[1, 2, 3])) {
                assert_eq!(error, None);
                assert_same_bytes(&decoded, &data, format);
            }
        }
    }
}

#[test]
fn every_prefix_gives_the_same_bytes_and_error() {
    let long = gzip(&after_lead(&Kind::Text.generate(14_000, 1)));
    assert!(long.len() > 5500, "the block is to be long enough for lanes");
    let stream = [&long[..], &gzip(b"second"), &[0, 0, 7]].concat();
    for end in 0..=stream.len() {
        let (_, error) = agrees_with_serial(&stream[..end], Format::Gzip, &[2 + end % 2]);
        let is_whole = end == long.len() || (stream.len() - 3..stream.len()).contains(&end);
        assert_eq!(error.is_none(), is_whole, "{end}");
    }
}

#[test]
fn damage_anywhere_gives_the_same_bytes_and_error() {
    let data = after_lead(&[Kind::Text.generate(500_000, 1), mixture(200_000, 2)].concat());
    for (stream, seed) in [(gzip(&data), 1), (bgzf(&data, 30_000), 2)] {
        let mut random = Random(seed);
        let failures = (0..60).filter(|_| {
            let mut damaged = stream.clone();
            damaged[random.below(stream.len())] ^= 1 << random.below(8);
            agrees_with_serial(&damaged, Format::Gzip, &[1, 2, 3]).1.is_some()
        });
        assert!(failures.count() > 50);
    }
}

#[test]
fn members_of_all_sizes_follow_each_other() {
    let parts = [900_000, 0, 1, 40_000, 700_000, 32_768, 300_000]
        .map(|bytes| Kind::Text.generate(bytes, bytes as u64));
    let mut stream: Vec<u8> = parts.iter().flat_map(|part| gzip(part)).collect();
    stream.extend(gzip(b"x").repeat(10_000));
    let (data, error) = agrees_with_serial(&stream, Format::Gzip, &[1, 2, 3]);
    assert_eq!(error, None);
    assert_same_bytes(&data, &[parts.concat(), vec![b'x'; 10_000]].concat(), "members");
}

#[test]
fn a_match_may_not_reach_into_the_member_before() {
    let text = Kind::Text.generate(LEAD_BYTES, 1);
    let mut compressor = plica::Compressor::new(Format::Raw, level(6));
    let mut packed = vec![0; LEAD_BYTES];
    compressor.compress(&text[..1000], &mut packed, plica::Flush::Sync);
    let produced = compressor.compress(&text, &mut packed, plica::Flush::Finish).produced;
    let stream = [&gzip(&text), &gzip(b"")[..10], &packed[..produced], &[0; 8]].concat();
    let (_, error) = agrees_with_serial(&stream, Format::Gzip, &[1, 2, 3]);
    assert_eq!(error.unwrap().kind(), plica::ErrorKind::DistanceTooFar);
}

#[test]
fn every_prefix_and_flipped_bit_of_bgzf_gives_the_same_bytes_and_error() {
    let data = Kind::Text.generate(200, 1);
    let stream = bgzf(&data, 80);
    assert_eq!(agrees_with_serial(&stream, Format::Gzip, &[2]), (data, None));
    for index in 0..stream.len() {
        agrees_with_serial(&stream[..index], Format::Gzip, &[1, 2]);
        for bit in 0..8 {
            let mut damaged = stream.clone();
            damaged[index] ^= 1 << bit;
            agrees_with_serial(&damaged, Format::Gzip, &[2]);
        }
    }
}

#[test]
fn the_size_that_a_bgzf_member_states_is_only_a_hint() {
    let parts: [&[u8]; 3] = [b"first", &[b'x'; 300], b""];
    let members = parts.map(bgzf_member);
    for liar in 0..members.len() {
        for size in (0..120).chain([u16::MAX]) {
            let mut members = members.clone();
            members[liar][16..18].copy_from_slice(&size.to_le_bytes());
            let outcome = agrees_with_serial(&members.concat(), Format::Gzip, &[1, 2]);
            assert_eq!(outcome, (parts.concat(), None), "member {liar} states {size}");
        }
    }
}

#[test]
fn bgzf_may_be_mixed_with_other_members_and_padding() {
    let data = mixture(2_000_000, 3);
    let (blocked, plain) = (bgzf(&data, 60_000), gzip(&data));
    let (decoded, error) =
        agrees_with_serial(&[&blocked[..], &plain, &blocked, &[0; 9]].concat(), Format::Gzip, &[1, 4]);
    assert_eq!(error, None);
    assert_same_bytes(&decoded, &data.repeat(3), "mixed");
    let (_, error) = agrees_with_serial(&[&blocked[..], &[0], &blocked].concat(), Format::Gzip, &[1, 4]);
    assert_eq!(error.unwrap().kind(), plica::ErrorKind::TrailingData);
}

#[test]
fn short_reads_and_errors_of_the_source_lose_nothing() {
    let data = [Kind::Text.generate(2_000_000, 1), mixture(1_000_000, 2)].concat();
    for stream in [gzip(&data), bgzf(&data, 50_000)] {
        for seed in 0..9 {
            let source = Unsteady(&stream, Random(seed));
            let (decoded, error) = drain(&mut decoder(source, Format::Gzip, 1 + seed as usize % 3));
            assert_eq!(error, None);
            assert_same_bytes(&decoded, &data, seed);
        }
    }
}

#[test]
fn all_that_a_stalled_source_gave_comes_out_before_it_is_asked_again() {
    struct Stalled;
    impl Read for Stalled {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            panic!("this read would wait");
        }
    }
    let data = Kind::Text.generate(2_000_000, 1);
    for stream in [gzip(&data), bgzf(&data, 50_000)] {
        let (most, last) = stream.split_at(stream.len() - 1000);
        let mut decoded = vec![0; data.len()];
        decoder(most.chain(last).chain(Stalled), Format::Gzip, 2).read_exact(&mut decoded).unwrap();
        assert_same_bytes(&decoded, &data, "stalled");
    }
}

#[test]
fn what_follows_the_stream_is_given_back() {
    let data = Kind::Text.generate(1_500_000, 1);
    let tails = [vec![], vec![0x1f], vec![0x1f, 0x9d, 1], vec![0; 5], Kind::Noise.generate(2_000_000, 2)];
    let streams = FORMATS.map(|format| (plica::compress(&data, format, level(1)), format));
    for (stream, format) in streams.into_iter().chain([(bgzf(&data, 60_000), Format::Gzip)]) {
        for (tail, cut) in tails.iter().flat_map(|tail| [(tail, 0), (tail, tail.len().min(1))]) {
            let whole = [&stream[..], tail].concat();
            let (first, second) = whole.split_at(stream.len() + cut);
            let mut decoder = decoder(first.chain(second), format, 2).until_other_data();
            let (decoded, error) = drain(&mut decoder);
            assert_eq!((decoded.len(), error), (data.len(), None));
            let (mut source, mut rest) = decoder.into_parts();
            source.read_to_end(&mut rest).unwrap();
            assert_same_bytes(&rest, tail, format);
        }
    }
}

#[test]
fn an_error_repeats_and_a_decoder_can_be_dropped_halfway() {
    let mut stream = gzip(&Kind::Text.generate(3_000_000, 1));
    decoder(&stream[..], Format::Gzip, 3).read_exact(&mut vec![0; 1_000_000]).unwrap();
    *stream.last_mut().unwrap() ^= 1;
    let mut decoder = decoder(&stream[..], Format::Gzip, 2);
    let (_, error) = drain(&mut decoder);
    assert_eq!(error.as_ref().unwrap().kind(), plica::ErrorKind::LengthMismatch);
    assert_eq!(drain(&mut decoder), (Vec::new(), error));
}
