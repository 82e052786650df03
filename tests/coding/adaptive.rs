//! These tests cover the adaptive Huffman code and its stream.

use std::io::{BufReader, Read, Write};

use plica::ErrorKind;
use plica::adaptive::{Decoder, Encoder};
use plica::coding::{AdaptiveCode, Error, PrefixCode};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::strategies::seeded;
use proptest::prelude::*;

use crate::count;

fn encode(data: &[u8], write_bytes: usize) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new());
    for piece in data.chunks(write_bytes) {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

/// The data, and what follows the stream.
fn decode(stream: &[u8], read_bytes: usize) -> Result<(Vec<u8>, Vec<u8>), (ErrorKind, u64)> {
    let mut decoder = Decoder::new(BufReader::with_capacity(read_bytes, stream));
    let (mut data, mut rest) = (Vec::new(), Vec::new());
    let defect = |error: std::io::Error| {
        error.downcast::<plica::Error>().map(|error| (error.kind(), error.offset())).unwrap()
    };
    decoder.read_to_end(&mut data).map_err(defect)?;
    decoder.into_inner().read_to_end(&mut rest).unwrap();
    Ok((data, rest))
}

/// Every byte value, and enough for the counts to be halved, with new weights after that.
fn sample_contents() -> Vec<u8> {
    let start: Vec<u8> = (0..=255).chain(*b"abracadabra, said the wizard").collect();
    [start.clone(), vec![0; 1 << 24], start.repeat(3)].concat()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_alphabet_comes_back(size in prop_oneof![2u32..20, 20u32..100_000], draws in prop::collection::vec((any::<u32>(), 0u32..16), 0..500)) {
        let symbols: Vec<u32> = draws.iter().map(|(number, shift)| (number % size) >> shift).collect();
        let (mut sender, mut receiver) = (AdaptiveCode::new(size as usize).unwrap(), AdaptiveCode::new(size as usize).unwrap());
        for piece in symbols.chunks(200) {
            prop_assert_eq!(sender.encode(&[0, size]), Err(Error::NoCodeword(size)));
            let bits = sender.encode(piece).unwrap();
            prop_assert_eq!(receiver.decode::<u32>(bits.as_bytes(), piece.len()).unwrap(), piece);
        }
    }

    #[test]
    fn the_sizes_of_reads_and_writes_do_not_matter(
        bytes in prop_oneof![0usize..50, 50usize..200_000],
        seed in any::<u64>(),
        piece_bytes in prop_oneof![1usize..10, 10usize..100_000],
    ) {
        let data = mixture(bytes, seed);
        let stream = encode(&data, piece_bytes);
        prop_assert!(stream == encode(&data, usize::MAX));
        prop_assert!(decode(&[&stream[..], b"what follows"].concat(), piece_bytes) == Ok((data, b"what follows".to_vec())));
    }
}

#[test]
fn text_is_within_two_percent_of_static_huffman() {
    let text = Kind::Text.generate(1_000_000, 1);
    let static_bits =
        PrefixCode::huffman(&count(&text)).unwrap().statistics(&count(&text)).unwrap().total_length;
    let ratio = encode(&text, usize::MAX).len() as f64 * 8.0 / static_bits as f64;
    assert!((0.98..1.02).contains(&ratio), "{ratio}");
}

#[test]
fn a_short_stream_is_as_the_specification_has_it() {
    // 01100001, then 1, then 0 and 111111111; zeros up to a byte.
    let expected = [&b"\x89FGK\x01\x86\xfd\x07"[..], &0x078a_19d7u32.to_le_bytes()].concat();
    assert_eq!(encode(b"aa", 1), expected);
}

/// The 2 MiB of the sample's zeros are themselves kept in gzip.
#[test]
fn version_1_is_read() {
    let stream = plica::decompress(include_bytes!("version-1.fgk.gz"), plica::Format::Gzip, 1 << 22).unwrap();
    assert!(decode(&stream, 1 << 16) == Ok((sample_contents(), Vec::new())));
}

#[test]
fn every_cut_and_flipped_bit_is_found() {
    let stream = encode(&mixture(300, 7), usize::MAX);
    for index in 0..stream.len() {
        assert_eq!(decode(&stream[..index], 7), Err((ErrorKind::Truncated, index as u64)));
        for bit in 0..8 {
            let mut damaged = stream.clone();
            damaged[index] ^= 1 << bit;
            let defect = decode(&damaged, 4096).unwrap_err();
            assert_eq!(decode(&damaged, 1), Err(defect));
            match index {
                0..4 => assert_eq!(defect, (ErrorKind::NotAdaptive, 0)),
                4 => assert_eq!(defect, (ErrorKind::UnknownAdaptiveVersion, 4)),
                _ if index >= stream.len() - 4 => {
                    assert_eq!(defect, (ErrorKind::Checksum, stream.len() as u64 - 4))
                }
                _ => {}
            }
        }
    }
}

#[test]
fn what_cannot_be_done_is_refused() {
    for size in [0, 1, AdaptiveCode::MAX_ALPHABET_SIZE + 1] {
        assert_eq!(AdaptiveCode::new(size).unwrap_err(), Error::AlphabetSize);
    }
    assert_eq!(AdaptiveCode::new(2).unwrap().decode::<u8>(&[0], 2), Err(Error::InvalidCodeword));
    assert_eq!(AdaptiveCode::new(2).unwrap().decode::<u8>(&[0xff], usize::MAX), Err(Error::Truncated));
    assert_eq!(AdaptiveCode::new(512).unwrap().decode::<u8>(&[0xff; 2], 1), Err(Error::AlphabetSize));
}
