//! These tests decode `.Z` files, from compress and from an encoder that is written for clarity.

use std::collections::HashMap;
use std::io::{BufReader, Read};

use plica::ErrorKind;
use plica_kit::bits::Bits;
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::{Scratch, has};

const CLEAR: u32 = 256;

/// A writer of `.Z` codes, which come in groups of eight of one width.
struct Packer {
    bits: Bits,
    width: usize,
    /// Codes since the width last changed.
    code_count: usize,
}

impl Packer {
    fn new(flags: u8) -> Self {
        Self { bits: Bits { bytes: vec![0x1f, 0x9d, flags], bit_count: 24 }, width: 9, code_count: 0 }
    }

    fn put(&mut self, code: u32) {
        self.bits.put(code as usize, self.width);
        self.code_count += 1;
    }

    /// Pads with ones, as compress may with anything.
    fn set_width(&mut self, width: usize) {
        while !self.code_count.is_multiple_of(8) {
            self.put(u32::MAX);
        }
        self.width = width;
    }
}

/// `clear_period` counts codes; without one, the format is that of compress 2.0, which has no clear code.
fn encode(data: &[u8], max_bits: usize, clear_period: Option<usize>) -> (Vec<u8>, usize) {
    let first_free = 256 + usize::from(clear_period.is_some());
    let mut packer = Packer::new(max_bits as u8 | if clear_period.is_some() { 0x80 } else { 0 });
    let (mut table, mut current, mut code_count, mut widest) = (HashMap::new(), None, 0, 9);
    for &byte in data {
        current = Some(match current.map(|code| (code, table.get(&(code, byte)))) {
            None => byte.into(),
            Some((_, Some(&longer))) => longer,
            Some((code, None)) => {
                packer.put(code);
                code_count += 1;
                let free = first_free + table.len();
                if free >= 1 << packer.width && packer.width < max_bits.max(10) {
                    packer.set_width(packer.width + 1);
                    widest = widest.max(packer.width);
                }
                if clear_period.is_some_and(|period| code_count % period == 0) {
                    packer.put(CLEAR);
                    packer.set_width(9);
                    table.clear();
                } else if free < 1 << max_bits {
                    table.insert((code, byte), free as u32);
                }
                byte.into()
            }
        });
    }
    current.into_iter().for_each(|code| packer.put(code));
    (packer.bits.bytes, widest)
}

#[test]
fn every_width_with_and_without_clear_codes() {
    let (scratch, has_gzip) = (Scratch::new(), has("gzip"));
    let data = [prose(40_000, 1), vec![b'a'; 30_000], noise(100_000, 2), prose(40_000, 3)].concat();
    for max_bits in 9..=16 {
        for clear_period in [None, Some(usize::MAX), Some((1 << max_bits) + 99 + max_bits)] {
            let (packed, widest) = encode(&data, max_bits, clear_period);
            assert_eq!(widest, max_bits.max(10));
            scratch.write("a.Z", packed);
            assert!(scratch.plica("gzip -dc a.Z").ok().stdout == data, "{max_bits} {clear_period:?}");
            if has_gzip {
                assert!(scratch.shell("gzip -dc a.Z").ok().stdout == data, "{max_bits} {clear_period:?}");
            }
        }
    }
}

#[test]
fn a_clear_code_at_each_place_in_a_group_and_around_a_widening() {
    let (scratch, data) = (Scratch::new(), noise(3000, 4));
    for period in (1..=9).chain(254..=258) {
        scratch.write("a.Z", encode(&data, 12, Some(period)).0);
        assert!(scratch.plica("gzip -dc a.Z").ok().stdout == data, "{period}");
    }
}

/// Each code is the entry that is about to be made, so the strings grow by one byte each time.
#[test]
fn the_longest_strings_fit() {
    let mut packer = Packer::new(16);
    for code in std::iter::once(0).chain(256..1 << 16) {
        packer.put(code);
        if code + 1 == 1 << packer.width && packer.width < 16 {
            packer.set_width(packer.width + 1);
        }
    }
    packer.put(65_535);
    let scratch = Scratch::new();
    scratch.write("a.Z", packer.bits.bytes);
    let longest_bytes: u64 = 65_536 - 255;
    let total_bytes = longest_bytes * (longest_bytes + 1) / 2 + longest_bytes;
    let listing = scratch.plica("gzip -lq a.Z").ok().text();
    assert_eq!(listing.split_whitespace().nth(1), Some(total_bytes.to_string().as_str()));
}

#[test]
fn a_code_without_a_string_is_refused() {
    let scratch = Scratch::new();
    let streams: [&[u32]; 5] =
        [&[257], &[CLEAR], &[97, 258], &[97, 98, 511], &[97, CLEAR, 0, 0, 0, 0, 0, 0, 257]];
    for codes in streams {
        let mut packer = Packer::new(0x90);
        codes.iter().for_each(|&code| packer.put(code));
        scratch.write("a.Z", packer.bits.bytes);
        scratch.plica("gzip -d a.Z").fails("stands for no string");
        assert_eq!(scratch.names("."), ["a.Z"]);
    }
    scratch.write("a.Z", b"\x1f\x9d\x91a\0");
    scratch.plica("gzip -d a.Z").fails("17 bits");
    assert_eq!(scratch.names("."), ["a.Z"]);
}

#[test]
fn cut_input_gives_the_codes_that_are_whole() {
    let (scratch, data) = (Scratch::new(), noise(400, 5));
    let packed = encode(&data, 16, Some(300)).0;
    let mut last_bytes = 0;
    for length in 0..=packed.len() {
        scratch.write("a.Z", &packed[..length]);
        let run = scratch.plica("gzip -dc a.Z");
        let output = if length < 3 { run.fails("truncated") } else { run.ok() }.stdout;
        assert!(
            data.starts_with(&output) && (last_bytes..=last_bytes + 3).contains(&output.len()),
            "{length}"
        );
        last_bytes = output.len();
    }
    assert_eq!(last_bytes, data.len());
}

#[test]
fn damaged_input_is_judged_as_gzip_judges_it() {
    if !has("gzip") {
        return;
    }
    let scratch = Scratch::new();
    let packed = encode(&prose(20_000, 6), 11, Some(2500)).0;
    for pick in noise(3 * 100, 7).chunks(3) {
        let mut damaged = packed.clone();
        damaged[3 + usize::from(u16::from_le_bytes([pick[0], pick[1]])) % (packed.len() - 3)] ^= pick[2];
        scratch.write("a.Z", damaged);
        let (found, expected) = (scratch.plica("gzip -dc a.Z"), scratch.shell("gzip -dc a.Z"));
        assert_eq!(found.status, expected.status, "{pick:?}");
        assert!(found.status == Some(1) || found.stdout == expected.stdout, "{pick:?}");
    }
}

fn read_by_library(packed: &[u8], buffer_bytes: usize) -> (Vec<u8>, Option<(ErrorKind, u64)>) {
    let mut output = Vec::new();
    let result =
        plica::lzw::Decoder::new(BufReader::with_capacity(buffer_bytes, packed)).read_to_end(&mut output);
    let error = result.err().map(|error| error.downcast::<plica::Error>().unwrap());
    (output, error.map(|error| (error.kind(), error.offset())))
}

#[test]
fn the_library_gives_the_same_bytes_however_the_input_is_split() {
    let data = [prose(200_000, 8), noise(100_000, 9)].concat();
    let packed = encode(&data, 16, Some(70_000)).0;
    for buffer_bytes in [1, 2, 7, 16, 17, 1 << 20] {
        assert!(read_by_library(&packed, buffer_bytes) == (data.clone(), None), "{buffer_bytes}");
    }
}

#[test]
fn the_library_names_each_defect_after_the_bytes_before_it() {
    let mut packer = Packer::new(0x90);
    [97; 9].into_iter().chain([511]).for_each(|code| packer.put(code));
    let cases: [(&[u8], &[u8], _); 5] = [
        (b"", b"", (ErrorKind::Truncated, 0)),
        (b"\x1f\x9d", b"", (ErrorKind::Truncated, 2)),
        (b"\x1f\x8b\x08", b"", (ErrorKind::NotLzw, 0)),
        (b"\x1f\x9d\x91a\0", b"", (ErrorKind::LzwCodesTooWide, 2)),
        (&packer.bits.bytes, b"aaaaaaaaa", (ErrorKind::InvalidLzwCode, 12)),
    ];
    for (packed, output, defect) in cases {
        for buffer_bytes in [1, 100] {
            assert_eq!(read_by_library(packed, buffer_bytes), (output.to_vec(), Some(defect)));
        }
    }
}
