//! These tests cover what a program that holds a compressor or decompressor relies on: threads, small stacks,
//! reuse, and what a drop does.

use std::io::{self, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::thread;

use plica::{Compressor, Decompressor, ErrorKind, Flush, Format, bufread, index, read, write};
use plica_kit::drive::{self, Chunking};
use plica_kit::gzip::gzip;
use plica_kit::inputs::{Kind, mixture};
use plica_kit::{FORMATS, assert_same_bytes, level, levels};

const _: () = {
    const fn is_send_and_sync<T: Send + Sync + Unpin>() {}
    is_send_and_sync::<(Compressor, Decompressor, plica::Error)>();
    is_send_and_sync::<(read::Encoder<io::Empty>, bufread::Encoder<io::Empty>, write::Encoder<Vec<u8>>)>();
    is_send_and_sync::<(read::Decoder<io::Empty>, bufread::Decoder<io::Empty>, write::Decoder<Vec<u8>>)>();
    is_send_and_sync::<(write::ParallelEncoder<Vec<u8>>, read::ParallelDecoder<io::Empty>)>();
    is_send_and_sync::<(index::Reader<io::Empty, io::Empty>, index::ParallelReader<io::Empty, io::Empty>)>();
};

fn gunzip(stream: &[u8]) -> Result<Vec<u8>, ErrorKind> {
    plica::decompress(stream, Format::Gzip, usize::MAX).map_err(|error| error.kind())
}

fn read_all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn every_level_runs_on_a_small_stack() {
    let data = [mixture(100_000, 1), Kind::Text.generate(100_000, 2)].concat();
    for level in levels() {
        let round_trip = || {
            let mut compressor = Compressor::new(Format::Gzip, level);
            let stream =
                [(&data[..100], Flush::Sync), (&data[100..200], Flush::Sync), (&data[200..], Flush::Finish)]
                    .map(|(part, flush)| drive::encode(&mut compressor, part, &Chunking::whole(), flush));
            let streamed = read_all(read::Decoder::new(&stream.concat()[..], Format::Gzip));
            gunzip(&plica::compress(&streamed, Format::Gzip, level)).unwrap()
        };
        let decoded = thread::scope(|scope| {
            thread::Builder::new()
                .stack_size(128 * 1024)
                .spawn_scoped(scope, round_trip)
                .unwrap()
                .join()
                .unwrap()
        });
        assert_same_bytes(&decoded, &data, level);
    }
}

#[test]
fn dropped_writers_leave_nothing_behind() {
    let (data, mut stream, mut decoded) = (mixture(1_200_000, 3), Vec::new(), Vec::new());
    write::Encoder::new(&mut stream, Format::Gzip, level(6)).write_all(&data).unwrap();
    assert_same_bytes(&stream, &gzip(&data), "encoder");
    write::Decoder::new(&mut decoded, Format::Gzip).write_all(&stream).unwrap();
    assert_same_bytes(&decoded, &data, "decoder");
}

/// A writer that fails once, and works from then on.
struct FailsOnce<'a>(Option<fn() -> io::Error>, &'a mut Vec<u8>);

impl Write for FailsOnce<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.take().map_or_else(|| self.1.write(bytes), |fail| Err(fail()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_stream_that_is_given_up_does_not_look_complete() {
    let mut streams = [const { Vec::new() }; 5];
    let [abandoned, panicked, failed, caught, parallel] = &mut streams;

    let mut encoder = write::Encoder::new(abandoned, Format::Gzip, level(6));
    encoder.write_all(b"half").and_then(|()| encoder.flush()).unwrap();
    encoder.abandon();

    panic::catch_unwind(AssertUnwindSafe(|| {
        let mut encoder = write::Encoder::new(panicked, Format::Gzip, level(6));
        encoder.write_all(b"half").unwrap();
        panic!("the rest never comes");
    }))
    .unwrap_err();

    let failures: [fn() -> io::Error; 2] =
        [|| io::ErrorKind::StorageFull.into(), || panic!("a broken writer")];
    for (stream, fail) in [failed, caught].into_iter().zip(failures) {
        let mut encoder = write::Encoder::new(FailsOnce(Some(fail), stream), Format::Gzip, level(6));
        assert!(!matches!(panic::catch_unwind(AssertUnwindSafe(|| encoder.write_all(b"lost"))), Ok(Ok(()))));
        encoder.write_all(b"half").unwrap();
    }

    let mut encoder = write::ParallelEncoder::new(parallel, Format::Gzip, level(6), 2.try_into().unwrap());
    encoder.write_all(b"half").and_then(|()| encoder.flush()).unwrap();
    drop(encoder);

    for stream in streams {
        assert_eq!(gunzip(&stream), Err(ErrorKind::Truncated));
    }
}

#[test]
fn reset_writers_finish_one_stream_and_start_the_next() {
    let inputs = [mixture(2_200_000, 4), Vec::new(), mixture(1_100_000, 5)];
    let mut single = write::Encoder::new(Vec::new(), Format::Gzip, level(6));
    let mut parallel = write::ParallelEncoder::new(Vec::new(), Format::Gzip, level(6), 2.try_into().unwrap());
    let mut decoder = write::Decoder::new(Vec::new(), Format::Gzip);
    for data in inputs {
        let stream = gzip(&data);
        single.write_all(&data).unwrap();
        single.try_finish().unwrap();
        let totals = (single.compressor().total_in(), single.compressor().total_out());
        assert_eq!(totals, (data.len() as u64, stream.len() as u64));
        assert_same_bytes(&single.reset(Vec::new()).unwrap(), &stream, "single");
        parallel.write_all(&data).unwrap();
        assert_same_bytes(&parallel.reset(Vec::new()).unwrap(), &stream, "parallel");
        decoder.write_all(&stream[..15]).unwrap();
        assert_eq!(decoder.reset(Vec::new()).unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
        decoder.write_all(&stream).unwrap();
        assert_same_bytes(&decoder.reset(Vec::new()).unwrap(), &data, "decoder");
    }
}

#[test]
fn a_reset_after_a_failure_keeps_nothing_of_the_old_stream() {
    let (mut full, mut room) = ([0; 20], [0; 100]);
    let mut encoder =
        write::ParallelEncoder::new(&mut full[..], Format::Gzip, level(6), 2.try_into().unwrap());
    let _ = encoder.write_all(&mixture(3_500_000, 6));
    assert_eq!(encoder.reset(&mut room).unwrap_err().kind(), io::ErrorKind::WriteZero);
    encoder.write_all(b"next").unwrap();
    let unused_bytes = encoder.finish().unwrap().len();
    assert_eq!(room[..100 - unused_bytes], gzip(b"next"));
}

#[test]
fn reset_readers_keep_nothing_of_the_old_stream() {
    let (old, new) = (mixture(2_300_000, 7), b"next");
    let (old_stream, new_stream) = (gzip(&old), gzip(new));
    macro_rules! check {
        ($reader:expr, $input:expr, $expected:expr) => {
            let mut reader = $reader;
            reader.read_exact(&mut [0; 30]).unwrap();
            assert!(!reader.reset(&$input[..]).is_empty());
            assert_eq!(read_all(reader), $expected);
        };
    }
    check!(read::Encoder::new(&old[..], Format::Gzip, level(6)), new, new_stream);
    check!(bufread::Encoder::new(&old[..], Format::Gzip, level(6)), new, new_stream);
    check!(read::Decoder::new(&old_stream[..], Format::Gzip), new_stream, new);
    check!(bufread::Decoder::new(&old_stream[..], Format::Gzip), new_stream, new);
}

#[test]
fn what_follows_a_stream_is_not_lost() {
    for format in FORMATS {
        let [first, second] = [&b"first"[..], b"second"].map(|data| plica::compress(data, format, level(6)));
        let input = [&first[..], &second, b"what follows"].concat();
        let decompressor = || Decompressor::new(format).single_member();

        let mut reader = read::Decoder::with_decompressor(&input[..], decompressor());
        assert_eq!(read_all(&mut reader), b"first");
        reader.restart();
        assert_eq!(read_all(&mut reader), b"second");
        assert_eq!(reader.unused_input(), b"what follows");

        let mut writer = write::Decoder::with_decompressor(Vec::new(), decompressor());
        assert_eq!(writer.write(&input).unwrap(), first.len());
        assert_eq!(writer.finish().unwrap(), b"first");
    }
}

#[test]
fn the_output_cap_holds_in_every_adapter() {
    let stream = gzip(&vec![0; 1 << 20]);
    let capped = || Decompressor::new(Format::Gzip).with_limit(1000);
    let mut outputs = [const { Vec::new() }; 3];
    let results = [
        read::Decoder::with_decompressor(&stream[..], capped()).read_to_end(&mut outputs[0]).map(drop),
        bufread::Decoder::with_decompressor(&stream[..], capped()).read_to_end(&mut outputs[1]).map(drop),
        {
            let mut writer = write::Decoder::with_decompressor(&mut outputs[2], capped());
            writer.write_all(&stream).and_then(|()| writer.try_finish())
        },
    ];
    for (result, output) in results.into_iter().zip(outputs) {
        assert_eq!(result.unwrap_err().downcast::<plica::Error>().unwrap().kind(), ErrorKind::LimitExceeded);
        assert_eq!(output, [0; 1000]);
    }
}
