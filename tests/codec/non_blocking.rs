//! These tests use sources and destinations that would block, or are interrupted, before every call that gets
//! through.

use std::io::ErrorKind::{Interrupted, WouldBlock};
use std::io::{self, BufReader, Read, Write};

use plica::{Compressor, Flush, Format, bufread, read, write};
use plica_kit::drive::{self, Chunking};
use plica_kit::inputs::mixture;
use plica_kit::{FORMATS, assert_same_bytes, level};

/// A connection that stays open: after its bytes it would block.
pub struct Open<'a>(pub &'a [u8]);

impl Read for Open<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.is_empty() { Err(WouldBlock.into()) } else { self.0.read(buffer) }
    }
}

/// A reader or writer that would block and is interrupted before each call that passes on at most `max_bytes`.
struct Stalling<T> {
    inner: T,
    max_bytes: usize,
    call_count: usize,
    is_flushed: bool,
}

impl<T> Stalling<T> {
    fn new(inner: T, max_bytes: usize) -> Self {
        Self { inner, max_bytes, call_count: 0, is_flushed: false }
    }

    fn allow(&mut self, wanted_bytes: usize) -> io::Result<usize> {
        self.call_count += 1;
        match self.call_count % 4 {
            0 => Ok(wanted_bytes.min(self.max_bytes)),
            2 => Err(WouldBlock.into()),
            _ => Err(Interrupted.into()),
        }
    }
}

impl Read for Stalling<&[u8]> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.allow(buffer.len())?;
        self.inner.read(&mut buffer[..bytes])
    }
}

impl Write for Stalling<Vec<u8>> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        let bytes = self.allow(buffer.len())?;
        self.is_flushed = false;
        self.inner.write(&buffer[..bytes])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allow(0).map(|_| self.is_flushed = true)
    }
}

fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Ok(value) => return value,
            Err(error) => assert!(matches!(error.kind(), WouldBlock | Interrupted), "{error}"),
        }
    }
}

fn feed(writer: &mut impl Write, mut input: &[u8]) {
    while !input.is_empty() {
        let count = retry(|| writer.write(input));
        assert!(count > 0);
        input = &input[count..];
    }
}

fn drain(mut reader: impl Read) -> Vec<u8> {
    let (mut output, mut buffer) = (Vec::new(), [0; 500]);
    loop {
        match retry(|| reader.read(&mut buffer)) {
            0 => return output,
            count => output.extend_from_slice(&buffer[..count]),
        }
    }
}

/// The data's size and the most bytes in a call: every position of a short stream, and several segments.
const CASES: [(usize, usize); 3] = [(0, 1), (5000, 1), (3_000_000, 4999)];

#[test]
fn readers_lose_and_repeat_nothing() {
    for (format, (bytes, max_bytes)) in
        FORMATS.into_iter().flat_map(|format| CASES.map(|case| (format, case)))
    {
        let (data, level) = (mixture(bytes, 1), level(1));
        let mut stream = plica::compress(&data, format, level);
        let source = || Stalling::new(&data[..], max_bytes);
        assert_same_bytes(&drain(read::Encoder::new(source(), format, level)), &stream, format);
        assert_same_bytes(
            &drain(bufread::Encoder::new(BufReader::new(source()), format, level)),
            &stream,
            format,
        );
        if format == Format::Gzip {
            stream.extend(plica::compress(b"", format, level));
        }
        let source = || Stalling::new(&stream[..], max_bytes);
        assert_same_bytes(&drain(read::Decoder::new(source(), format)), &data, format);
        assert_same_bytes(&drain(bufread::Decoder::new(BufReader::new(source()), format)), &data, format);
    }
}

#[test]
fn writers_lose_and_repeat_nothing_in_write_flush_and_finish() {
    for (format, (bytes, max_bytes)) in
        FORMATS.into_iter().flat_map(|format| CASES.map(|case| (format, case)))
    {
        // At level 0 the long case has more segments than may be pending at once.
        let (data, level) = (mixture(bytes, 2), level(if format == Format::Zlib { 0 } else { 2 }));
        let (first, rest) = data.split_at(bytes / 10);
        let (second, third) = rest.split_at(bytes * 8 / 10);
        let mut compressor = Compressor::new(format, level);
        let packets =
            [(first, Flush::Sync), (second, Flush::Full), (third, Flush::Finish)].map(|(part, flush)| {
                (part, flush, drive::encode(&mut compressor, part, &Chunking::whole(), flush))
            });
        let sink = || Stalling::new(Vec::new(), max_bytes);
        macro_rules! check {
            ($encoder:expr) => {
                let mut encoder = $encoder;
                for (part, flush, packet) in &packets {
                    feed(&mut encoder, part);
                    retry(|| {
                        if *flush == Flush::Finish { encoder.try_finish() } else { encoder.flush_as(*flush) }
                    });
                    assert!(encoder.get_ref().is_flushed);
                    assert_same_bytes(&encoder.get_mut().inner.split_off(0), packet, (format, bytes, flush));
                }
                retry(|| encoder.try_finish());
                assert!(encoder.get_ref().inner.is_empty());
            };
        }
        check!(write::Encoder::new(sink(), format, level));
        for threads in [1, 2] {
            check!(write::ParallelEncoder::new(sink(), format, level, threads.try_into().unwrap()));
        }
        let mut decoder = write::Decoder::new(sink(), format);
        for (part, flush, packet) in &packets {
            feed(&mut decoder, packet);
            retry(|| if *flush == Flush::Finish { decoder.try_finish() } else { decoder.flush() });
            assert_same_bytes(&decoder.get_mut().inner.split_off(0), part, (format, bytes, flush));
        }
    }
}

#[test]
fn a_blocked_destination_stops_the_intake() {
    struct Blocked;
    impl Write for Blocked {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(WouldBlock.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut encoder = write::ParallelEncoder::new(Blocked, Format::Raw, level(0), 2.try_into().unwrap());
    let taken_bytes: usize = (0..100).filter_map(|_| encoder.write(&[0; 1 << 18]).ok()).sum();
    assert!(taken_bytes <= 9 << 18, "{taken_bytes}");
}

#[test]
fn a_decoder_gives_what_has_arrived_before_it_asks_for_more() {
    let data = mixture(100_000, 3);
    let packet =
        drive::encode(&mut Compressor::new(Format::Gzip, level(6)), &data, &Chunking::whole(), Flush::Sync);
    let mut output = Vec::new();
    let error = read::Decoder::new(Open(&packet), Format::Gzip).read_to_end(&mut output).unwrap_err();
    assert_eq!(error.kind(), WouldBlock);
    assert_same_bytes(&output, &data, "decoded");
}
