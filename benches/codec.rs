//! These are the Criterion benchmarks of the codec: `cargo bench --bench codec`.

use std::hint::black_box;
use std::io;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use plica::{Format, Level};
use plica_kit::corpus;

const PIECE_BYTES: usize = 4 << 10;

fn codec(criterion: &mut Criterion) {
    for (name, data) in corpus::named_inputs() {
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::BytesDecimal(data.len() as u64)).sampling_mode(SamplingMode::Flat);
        let mut output = vec![0; plica::compress_bound(data.len(), Format::Gzip)];
        let default_level = Level::default();

        for level in [1, 2, 6, 9, 10, 12].map(|number| Level::try_from(number).unwrap()) {
            group.bench_function(BenchmarkId::new("deflate", level), |bencher| {
                bencher.iter(|| {
                    plica::compress_into(black_box(&data), Format::Raw, level, &mut output).unwrap()
                });
            });
        }
        group.bench_function("deflate-4k", |bencher| {
            bencher.iter(|| {
                for piece in data.chunks(PIECE_BYTES) {
                    black_box(plica::compress_into(piece, Format::Raw, default_level, &mut output).unwrap());
                }
            });
        });
        group.bench_function("deflate-stream", |bencher| {
            bencher.iter(|| {
                let mut encoder = plica::read::Encoder::new(&data[..], Format::Gzip, default_level);
                io::copy(&mut encoder, &mut io::sink()).unwrap()
            });
        });

        for (label, format) in [("raw", Format::Raw), ("zlib", Format::Zlib), ("gzip", Format::Gzip)] {
            let stream = plica::compress(&data, format, default_level);
            group.bench_function(BenchmarkId::new("inflate", label), |bencher| {
                bencher.iter(|| plica::decompress_into(black_box(&stream), format, &mut output).unwrap());
            });
        }
        let pieces: Vec<_> = data
            .chunks(PIECE_BYTES)
            .map(|piece| plica::compress(piece, Format::Raw, default_level))
            .collect();
        group.bench_function("inflate-4k", |bencher| {
            bencher.iter(|| {
                for piece in &pieces {
                    black_box(
                        plica::decompress_into(
                            piece,
                            Format::Raw,
                            &mut output[..PIECE_BYTES.min(data.len())],
                        )
                        .unwrap(),
                    );
                }
            });
        });
        let stream = plica::compress(&data, Format::Gzip, default_level);
        group.bench_function("inflate-stream", |bencher| {
            bencher.iter(|| {
                io::copy(&mut plica::read::Decoder::new(&stream[..], Format::Gzip), &mut io::sink()).unwrap()
            });
        });
        group.finish();
    }
}

criterion_group! {
    name = benches;
    config = corpus::brief_runs();
    targets = codec
}
criterion_main!(benches);
