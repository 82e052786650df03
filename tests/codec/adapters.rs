//! These tests cover the `Read`, `BufRead` and `Write` adapters.

use std::io::{self, BufReader, Read, Write};

use plica::{Compressor, Decompressor, ErrorKind, Format, GzipHeader, Level, bufread, read, write};
use plica_kit::inputs::{Kind, mixture};
use plica_kit::strategies::{format, recipe, seeded};
use plica_kit::{FORMATS, assert_same_bytes, level};
use proptest::prelude::*;

/// A reader or writer that passes on at most `max_bytes` a call, and is interrupted before every third.
struct Trickle<T> {
    inner: T,
    max_bytes: usize,
    call_count: usize,
}

impl<T> Trickle<T> {
    fn new(inner: T, max_bytes: usize) -> Self {
        Self { inner, max_bytes, call_count: 0 }
    }

    fn allow(&mut self, wanted_bytes: usize) -> io::Result<usize> {
        self.call_count += 1;
        if self.call_count.is_multiple_of(3) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        Ok(wanted_bytes.min(self.max_bytes))
    }
}

impl<R: Read> Read for Trickle<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.allow(buffer.len())?;
        self.inner.read(&mut buffer[..bytes])
    }
}

impl<W: Write> Write for Trickle<W> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        let bytes = self.allow(buffer.len())?;
        self.inner.write(&buffer[..bytes])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// The most bytes in one call by the adapter's user, and in one call to what it wraps.
#[derive(Clone, Copy, Debug)]
struct Sizes {
    outer_bytes: usize,
    inner_bytes: usize,
}

impl Sizes {
    fn source(self, input: &[u8]) -> Trickle<&[u8]> {
        Trickle::new(input, self.inner_bytes)
    }

    fn sink(self) -> Trickle<Vec<u8>> {
        Trickle::new(Vec::new(), self.inner_bytes)
    }

    fn drain(self, reader: impl Read) -> io::Result<Vec<u8>> {
        let mut output = Vec::new();
        Trickle::new(reader, self.outer_bytes).read_to_end(&mut output)?;
        Ok(output)
    }

    fn feed<W: Write>(self, mut writer: W, input: &[u8]) -> io::Result<W> {
        input.chunks(self.outer_bytes).try_for_each(|chunk| writer.write_all(chunk))?;
        Ok(writer)
    }

    fn encode(self, data: &[u8], format: Format, level: Level) -> [io::Result<Vec<u8>>; 3] {
        let writer = self.feed(write::Encoder::new(self.sink(), format, level), data);
        [
            self.drain(read::Encoder::new(self.source(data), format, level)),
            self.drain(bufread::Encoder::new(BufReader::new(self.source(data)), format, level)),
            writer.and_then(|writer| Ok(writer.finish()?.inner)),
        ]
    }

    fn decode(self, stream: &[u8], format: Format) -> [io::Result<Vec<u8>>; 3] {
        let writer = self.feed(write::Decoder::new(self.sink(), format), stream);
        [
            self.drain(read::Decoder::new(self.source(stream), format)),
            self.drain(bufread::Decoder::new(BufReader::new(self.source(stream)), format)),
            writer.and_then(|writer| Ok(writer.finish()?.inner)),
        ]
    }

    fn check_against_one_shot(self, data: &[u8], format: Format, level: Level) {
        let expected = plica::compress(data, format, level);
        for (adapter, stream) in self.encode(data, format, level).into_iter().enumerate() {
            assert_same_bytes(&stream.unwrap(), &expected, ("encoder", adapter, self, level));
        }
        for (adapter, decoded) in self.decode(&expected, format).into_iter().enumerate() {
            assert_same_bytes(&decoded.unwrap(), data, ("decoder", adapter, self, level));
        }
    }
}

const SMALL: Sizes = Sizes { outer_bytes: 100, inner_bytes: 7 };

fn call_size() -> impl Strategy<Value = usize> {
    prop_oneof![1..10usize, 1..100_000usize]
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn they_match_the_one_shot_functions(
        recipe in recipe(40_000),
        format in format(),
        number in 0..=12u8,
        (outer_bytes, inner_bytes) in (call_size(), call_size()),
    ) {
        Sizes { outer_bytes, inner_bytes }.check_against_one_shot(&recipe.data(), format, level(number));
    }
}

#[test]
fn they_match_the_one_shot_functions_across_segments() {
    let data = mixture((2 << 20) + 999, 1);
    for (number, outer_bytes, inner_bytes) in
        [(0, 3 << 20, 1000), (1, 1 << 16, 1 << 16), (2, 3 << 20, 3 << 20), (6, 333, 70_001)]
    {
        Sizes { outer_bytes, inner_bytes }.check_against_one_shot(&data, Format::Gzip, level(number));
    }
}

#[test]
fn decoders_read_all_members() {
    let input = [plica::compress(b"again ", Format::Gzip, level(6)).repeat(3), vec![0; 50]].concat();
    for decoded in SMALL.decode(&input, Format::Gzip) {
        assert_eq!(decoded.unwrap(), b"again again again ");
    }
}

#[test]
fn decoders_pass_on_the_codec_error() {
    let stream = plica::compress(&Kind::Text.generate(3000, 2), Format::Zlib, level(6));
    let mut damaged = stream.clone();
    damaged[stream.len() - 1] ^= 1;
    let cases = [
        (&[][..], io::ErrorKind::UnexpectedEof, ErrorKind::Truncated),
        (&stream[..stream.len() / 2], io::ErrorKind::UnexpectedEof, ErrorKind::Truncated),
        (&stream[..stream.len() - 1], io::ErrorKind::UnexpectedEof, ErrorKind::Truncated),
        (&damaged, io::ErrorKind::InvalidData, ErrorKind::Checksum),
    ];
    for (input, io_kind, kind) in cases {
        for result in SMALL.decode(input, Format::Zlib) {
            let error = result.unwrap_err();
            assert_eq!(error.kind(), io_kind);
            assert_eq!(error.downcast::<plica::Error>().unwrap().kind(), kind);
        }
    }
}

#[test]
fn the_bufread_decoder_leaves_what_follows() {
    let data = Kind::Text.generate(3000, 3);
    for format in FORMATS {
        let input = [&plica::compress(&data, format, level(6))[..], b"what follows"].concat();
        for capacity in [1, 13, 1 << 16] {
            let source = BufReader::with_capacity(capacity, &input[..]);
            let mut decoder =
                bufread::Decoder::with_decompressor(source, Decompressor::new(format).single_member());
            assert_eq!(SMALL.drain(&mut decoder).unwrap(), data);
            assert_eq!(SMALL.drain(decoder.into_inner()).unwrap(), b"what follows");
        }
    }
}

#[test]
fn an_empty_read_does_not_end_the_stream() {
    let stream = plica::compress(b"still here", Format::Gzip, level(6));
    let mut decoder = read::Decoder::new(&stream[..], Format::Gzip);
    assert_eq!(decoder.read(&mut []).unwrap(), 0);
    assert_eq!(SMALL.drain(decoder).unwrap(), b"still here");
    let mut encoder = read::Encoder::new(&b"still here"[..], Format::Gzip, level(6));
    assert_eq!(encoder.read(&mut []).unwrap(), 0);
    assert_eq!(SMALL.drain(encoder).unwrap(), stream);
}

#[test]
fn a_flush_carries_data_through_both_writers() {
    let mut encoder =
        write::Encoder::new(write::Decoder::new(Vec::new(), Format::Zlib), Format::Zlib, level(6));
    let data = Kind::Text.generate(900, 4);
    for end in [300, 600, 900] {
        encoder.write_all(&data[end - 300..end]).unwrap();
        encoder.flush().unwrap();
        assert_eq!(encoder.get_ref().get_ref()[..], data[..end]);
    }
    assert_eq!(encoder.finish().unwrap().finish().unwrap(), data);
}

#[test]
fn a_full_destination_is_an_error() {
    let data = Kind::Noise.generate(1000, 5);
    let stream = plica::compress(&data, Format::Gzip, level(6));
    let mut room = [0; 999];
    let encoder = SMALL.feed(write::Encoder::new(&mut room[..], Format::Gzip, level(6)), &data);
    assert_eq!(encoder.and_then(|encoder| encoder.finish()).unwrap_err().kind(), io::ErrorKind::WriteZero);
    let decoder = SMALL.feed(write::Decoder::new(&mut room[..], Format::Gzip), &stream);
    assert_eq!(decoder.and_then(|decoder| decoder.finish()).unwrap_err().kind(), io::ErrorKind::WriteZero);
}

#[test]
fn a_gzip_header_passes_through() {
    let mut header = GzipHeader::default();
    header.name = Some(b"notes.txt".to_vec());
    let compressor = Compressor::with_gzip_header(&header, level(6)).unwrap();
    let mut decoder =
        read::Decoder::new(read::Encoder::with_compressor(&b"text"[..], compressor), Format::Gzip);
    assert_eq!(SMALL.drain(&mut decoder).unwrap(), b"text");
    assert_eq!(decoder.decompressor().gzip_header(), Some(&header));
}
