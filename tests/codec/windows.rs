//! Windows below 32 KiB. Decoders accept more than a header states, so distances are read token by token.

use plica::{Compressor, ErrorKind, Flush, Format, Level};
use zlib_rs::{Deflate, DeflateFlush};

use crate::support::drive::{self, Chunking};
use crate::support::inputs::{Kind, mixture};
use crate::support::{assert_same_bytes, level, levels, peers};

struct Bits<'a>(&'a [u8], usize);

/// The symbols of each code length, in order.
type Code = [Vec<usize>; 16];

fn code(lengths: &[usize]) -> Code {
    std::array::from_fn(|bits| (0..lengths.len()).filter(|&symbol| lengths[symbol] == bits).collect())
}

impl Bits<'_> {
    fn take(&mut self, count: usize) -> usize {
        self.1 += count;
        (self.1 - count..self.1)
            .rev()
            .fold(0, |value, at| value << 1 | usize::from(self.0[at / 8] >> (at % 8) & 1))
    }

    fn symbol(&mut self, code: &Code) -> usize {
        let mut rank = 0;
        for symbols in &code[1..] {
            rank = rank << 1 | self.take(1);
            match symbols.get(rank) {
                Some(&symbol) => return symbol,
                None => rank -= symbols.len(),
            }
        }
        panic!("an unassigned code");
    }

    fn dynamic_codes(&mut self) -> [Code; 2] {
        let (litlens, distances, precodes) = (self.take(5) + 257, self.take(5) + 1, self.take(4) + 4);
        let mut precode = [0; 19];
        for &symbol in &[16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15][..precodes] {
            precode[symbol] = self.take(3);
        }
        let (precode, mut lengths) = (code(&precode), Vec::new());
        while lengths.len() < litlens + distances {
            let (length, run) = match self.symbol(&precode) {
                16 => (lengths[lengths.len() - 1], 3 + self.take(2)),
                17 => (0, 3 + self.take(3)),
                18 => (0, 11 + self.take(7)),
                length => (length, 1),
            };
            lengths.extend([length].repeat(run));
        }
        [code(&lengths[..litlens]), code(&lengths[litlens..])]
    }
}

fn farthest_distance(raw: &[u8]) -> usize {
    let (mut bits, mut farthest, mut is_last) = (Bits(raw, 0), 0, false);
    while !is_last {
        is_last = bits.take(1) == 1;
        let [litlen, distance] = match bits.take(2) {
            0 => {
                bits.1 = bits.1.next_multiple_of(8);
                let stored_bytes = bits.take(16);
                bits.1 += 16 + 8 * stored_bytes;
                continue;
            }
            1 => [code(&[&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat()), code(&[5; 32])],
            _ => bits.dynamic_codes(),
        };
        loop {
            match bits.symbol(&litlen) {
                ..256 => continue,
                256 => break,
                symbol @ 265..285 => _ = bits.take((symbol - 261) / 4),
                _ => {}
            }
            farthest = farthest.max(match bits.symbol(&distance) {
                symbol @ ..4 => symbol + 1,
                symbol => ((2 + symbol % 2) << (symbol / 2 - 1)) + bits.take(symbol / 2 - 1) + 1,
            });
        }
    }
    farthest
}

fn compressor(format: Format, level: Level, bits: u8) -> Compressor {
    Compressor::new(format, level).with_window_bits(bits).unwrap()
}

fn finish(mut compressor: Compressor, data: &[u8]) -> Vec<u8> {
    drive::encode(&mut compressor, data, &Chunking::whole(), Flush::Finish)
}

#[test]
fn matches_reach_the_edge_of_the_window_and_no_further() {
    for bits in 8..15 {
        let window_bytes = 1 << bits;
        let [inside, outside] =
            [0, 1].map(|more| Kind::Text.generate(window_bytes + more, more as u64).repeat(2));
        let data = [inside, outside, mixture(30_000, bits.into())].concat();
        for level in levels().skip(1) {
            let whole = finish(compressor(Format::Raw, level, bits), &data);
            let mut flushing = compressor(Format::Raw, level, bits);
            let mut flushed: Vec<u8> = (data.chunks(3000))
                .flat_map(|message| drive::encode(&mut flushing, message, &Chunking::whole(), Flush::Sync))
                .collect();
            flushed.extend(finish(flushing, &[]));
            for stream in [whole, flushed] {
                assert_eq!(farthest_distance(&stream), window_bytes, "level {level}");
                assert_same_bytes(
                    &peers::zlib_rs_decode(&stream, Format::Raw).unwrap().data,
                    &data,
                    (level, bits),
                );
            }
        }
    }
}

#[test]
fn a_long_dictionary_does_not_widen_the_window() {
    let dictionary = Kind::Text.generate(5000, 1);
    for level in levels() {
        let stream = finish(compressor(Format::Raw, level, 9).with_dictionary(&dictionary), &dictionary);
        assert!(farthest_distance(&stream) <= 512, "level {level}");
    }
}

#[cfg(feature = "std")]
#[test]
fn threads_keep_to_the_window() {
    let data = Kind::Copies.generate(2_200_000, 2);
    let threads = 2.try_into().unwrap();
    let mut encoder = plica::write::ParallelEncoder::with_compressor(
        Vec::new(),
        compressor(Format::Raw, level(1), 10),
        threads,
    );
    std::io::Write::write_all(&mut encoder, &data).unwrap();
    assert_eq!(farthest_distance(&encoder.finish().unwrap()), 1024);
}

#[test]
fn the_zlib_header_states_the_window() {
    for level in levels() {
        for bits in 8..=15 {
            let stream = finish(compressor(Format::Zlib, level, bits), b"hello");
            assert_eq!(stream[0], (bits - 8) << 4 | 8);
            assert_eq!(peers::zlib_rs_decode(&stream, Format::Zlib).unwrap().data, b"hello");
        }
    }
}

#[test]
fn the_full_window_is_the_default_even_after_a_small_one() {
    let data = mixture(50_000, 3);
    for level in levels() {
        let expected = plica::compress(&data, Format::Zlib, level);
        assert_same_bytes(&finish(compressor(Format::Zlib, level, 15), &data), &expected, level);
        finish(compressor(Format::Zlib, level, 9), &data);
        assert_same_bytes(&plica::compress(&data, Format::Zlib, level), &expected, level);
    }
}

#[test]
fn other_sizes_are_refused() {
    for bits in [0, 7, 16, 255] {
        let error = Compressor::new(Format::Zlib, level(6)).with_window_bits(bits).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidWindow);
    }
}

#[test]
fn sizes_are_near_zlibs_at_the_same_window() {
    let data = [Kind::Text.generate(100_000, 4), Kind::Records.generate(50_000, 5)].concat();
    for (number, bits) in [1, 6, 9].into_iter().flat_map(|number| [9, 11, 14].map(|bits| (number, bits))) {
        let mut peer = Deflate::new(number.into(), false, bits);
        peer.compress(&data, &mut vec![0; data.len()], DeflateFlush::Finish).unwrap();
        let own_bytes = finish(compressor(Format::Raw, level(number), bits), &data).len() as u64;
        assert!(
            own_bytes * 100 <= peer.total_out() * 102,
            "{number}, {bits}: {own_bytes} for {}",
            peer.total_out()
        );
    }
}
