//! These tests check that a reset keeps the memory, and that states have the stated sizes. They count allocations,
//! so they are a binary of their own.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{self, Read, Write};
use std::num::NonZeroUsize;

use plica::{Compressor, Decompressor, Flush, Format, Status, bufread, read, write};
use plica_kit::inputs::{Kind, mixture, noise};
use plica_kit::{FORMATS, level};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static HELD_BYTES: Cell<isize> = const { Cell::new(0) };
}

/// The system's allocator, with a count of each thread's calls and bytes.
struct Counting;

// SAFETY: every call goes to the system's allocator unchanged, and counting allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        HELD_BYTES.set(HELD_BYTES.get() + layout.size() as isize);
        // SAFETY: the caller's duties are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD_BYTES.set(HELD_BYTES.get() - layout.size() as isize);
        // SAFETY: the caller's duties are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(job: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    job();
    ALLOCATIONS.get() - before
}

/// Runs `stream`, which ends with a reset, until its buffers have grown, and then once more.
#[track_caller]
fn assert_settles(context: impl std::fmt::Debug, mut stream: impl FnMut()) {
    // Some buffers trade places, so that each must grow in turn.
    (0..2).for_each(|_| stream());
    assert_eq!(allocations(stream), 0, "{context:?}");
}

fn drain(reader: &mut impl Read) {
    assert!(io::copy(reader, &mut io::sink()).unwrap() > 0);
}

#[test]
fn the_allocator_counts() {
    assert!(allocations(|| drop(Compressor::new(Format::Gzip, level(6)))) > 0);
}

#[test]
fn a_reset_compressor_allocates_nothing() {
    let (data, mut output) = (mixture(80_000, 1), vec![0; 100_000]);
    for number in 0..=12 {
        let plain = |format| Compressor::new(format, level(number));
        for mut compressor in [
            plain(Format::Gzip).rsyncable(),
            plain(Format::Zlib).with_dictionary(&data[..5000]).with_window_bits(12).unwrap(),
            Compressor::bgzf(level(number)),
        ] {
            assert_settles(number, || {
                compressor.compress(&data[..300], &mut output, Flush::Sync);
                compressor.compress(&data[300..600], &mut output, Flush::Full);
                assert_eq!(compressor.compress(&data, &mut output, Flush::Finish).status, Status::Finished);
                compressor.reset();
            });
        }
    }
}

#[test]
fn a_reset_decompressor_allocates_nothing() {
    let (data, mut output) = (Kind::Text.generate(600_000, 2), vec![0; 600_001]);
    for format in FORMATS {
        let stream = plica::compress(&data, format, level(3));
        let mut decompressor = Decompressor::new(format).with_dictionary(&data[..5000]);
        assert_settles(format, || {
            assert_eq!(decompressor.decompress(&stream, &mut output).unwrap().produced, data.len());
            decompressor.reset();
        });
    }
}

#[test]
fn reset_adapters_allocate_nothing() {
    let data = &mixture(1_100_000, 3)[..];
    let (format, level) = (Format::Gzip, level(1));
    let stream = &plica::compress(data, format, level)[..];
    macro_rules! check_readers {
        ($($reader:expr => $input:expr),*) => {$(
            let mut reader = $reader;
            assert_settles(stringify!($reader), || {
                drain(&mut reader);
                reader.reset($input);
            });
        )*};
    }
    macro_rules! check_writers {
        ($($writer:expr => $input:expr),*) => {$(
            let mut writer = $writer;
            assert_settles(stringify!($writer), || {
                writer.write_all($input).unwrap();
                writer.reset(io::sink()).unwrap();
            });
        )*};
    }
    check_readers!(
        read::Encoder::new(data, format, level) => data,
        bufread::Encoder::new(data, format, level) => data,
        read::Decoder::new(stream, format) => stream,
        bufread::Decoder::new(stream, format) => stream
    );
    check_writers!(
        write::Encoder::new(io::sink(), format, level) => data,
        write::ParallelEncoder::new(io::sink(), format, level, NonZeroUsize::MIN) => data,
        write::Decoder::new(io::sink(), format) => stream
    );
}

/// What the state that `job` returns holds, on a thread that has no spare one.
fn held_kib<T>(job: impl FnOnce() -> T + Send) -> isize {
    let measure = || {
        let before = HELD_BYTES.get();
        let _state = job();
        (HELD_BYTES.get() - before) / 1024
    };
    std::thread::scope(|scope| scope.spawn(measure).join().unwrap())
}

#[test]
fn states_are_no_larger_than_the_manual_says() {
    let long =
        [Kind::Skewed.generate(1 << 20, 4), mixture(1 << 20, 5), Kind::Text.generate(9999, 6)].concat();
    for (number, messages_kib, long_kib) in
        [(0, 300, 1100), (1, 1400, 6144), (2, 1400, 6144), (6, 900, 8192), (9, 1600, 8192)]
    {
        let encoder = || write::Encoder::new(io::sink(), Format::Gzip, level(number));
        let after_messages = held_kib(|| {
            let mut encoder = encoder();
            for message in long[1 << 20..][..300_000].chunks(1000) {
                encoder.write_all(message).and_then(|()| encoder.flush()).unwrap();
            }
            encoder
        });
        let after_long = held_kib(|| {
            let mut encoder = encoder();
            encoder.write_all(&long).unwrap();
            encoder
        });
        assert!(
            after_messages <= messages_kib && after_long <= long_kib,
            "level {number}: {after_messages} and {after_long} KiB"
        );
    }
}

#[test]
fn a_decompressor_is_no_larger_than_the_manual_says() {
    // The two halves take both kinds of lanes.
    let letters = noise(500_000, 8).into_iter().map(|byte| byte % 64);
    let data: Vec<u8> = letters.chain(Kind::Text.generate(500_000, 9)).collect();
    let stream = plica::compress(&data, Format::Gzip, level(6));
    let held_kib = held_kib(|| {
        let mut decoder = bufread::Decoder::new(&stream[..], Format::Gzip);
        drain(&mut decoder);
        decoder
    });
    assert!(held_kib <= 370, "{held_kib} KiB");
}

/// Over many small files, clearing large buffers would take most of the time.
#[test]
fn a_parallel_decoder_takes_little_for_a_short_stream() {
    let stream = plica::compress(&Kind::Text.generate(3000, 7), Format::Gzip, level(6));
    let held_kib = held_kib(|| {
        let mut decoder = read::ParallelDecoder::new(&stream[..], Format::Gzip, 2.try_into().unwrap());
        drain(&mut decoder);
        decoder
    });
    assert!(held_kib < 128, "{held_kib} KiB");
}
