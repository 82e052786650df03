//! These are the Criterion benchmarks of the classic coders: `cargo bench --bench coding`.

use std::hint::black_box;
use std::io::{self, Write};

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use plica::adaptive;
use plica::coding::{Decoder, PrefixCode};
use plica_kit::corpus;

const LEAF: u32 = 1 << 31;

/// Each node's two children: other nodes, or [`LEAF`] and a symbol.
fn tree(code: &PrefixCode) -> Vec<[u32; 2]> {
    let mut nodes = vec![[0; 2]];
    for (symbol, codeword) in (0..256).filter_map(|symbol| Some((symbol, code.codeword(symbol)?.to_string())))
    {
        let branches: Vec<usize> = codeword.bytes().map(|digit| usize::from(digit - b'0')).collect();
        let (&last, earlier) = branches.split_last().expect("no codeword is empty");
        let mut node = 0;
        for &branch in earlier {
            if nodes[node][branch] == 0 {
                nodes[node][branch] = nodes.len() as u32;
                nodes.push([0; 2]);
            }
            node = nodes[node][branch] as usize;
        }
        nodes[node][last] = LEAF | symbol;
    }
    nodes
}

fn walk(nodes: &[[u32; 2]], bytes: &[u8], count: usize) -> Vec<u8> {
    let mut position = 0;
    let next_symbol = |_| {
        let mut node = 0;
        while node < LEAF {
            node = nodes[node as usize][usize::from(bytes[position / 8] >> (position % 8) & 1)];
            position += 1;
        }
        node as u8
    };
    (0..count).map(next_symbol).collect()
}

fn adaptive_stream(data: &[u8]) -> Vec<u8> {
    let mut encoder = adaptive::Encoder::new(Vec::new());
    encoder.write_all(data).and_then(|()| encoder.finish()).expect("a vector takes everything")
}

fn coding(criterion: &mut Criterion) {
    for (name, data) in corpus::named_inputs() {
        let mut counts = [0; 256];
        data.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let code = PrefixCode::huffman(&counts).unwrap();
        let (bits, nodes, stream) = (code.encode(&data).unwrap(), tree(&code), adaptive_stream(&data));
        let by_table =
            || Decoder::<u8>::new(&code).unwrap().decode(black_box(bits.as_bytes()), data.len()).unwrap();
        let by_tree = || walk(&nodes, black_box(bits.as_bytes()), data.len());
        assert!(by_table() == data && by_tree() == data);
        println!(
            "{name}: the adaptive stream is {:.4} of static Huffman",
            stream.len() as f64 / bits.as_bytes().len() as f64
        );

        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::BytesDecimal(data.len() as u64)).sampling_mode(SamplingMode::Flat);
        group.bench_function("encode", |bencher| bencher.iter(|| code.encode(black_box(&data)).unwrap()));
        group.bench_function("decode-table", |bencher| bencher.iter(by_table));
        group.bench_function("decode-tree", |bencher| bencher.iter(by_tree));
        group.bench_function("adaptive-encode", |bencher| bencher.iter(|| adaptive_stream(black_box(&data))));
        group.bench_function("adaptive-decode", |bencher| {
            bencher.iter(|| io::copy(&mut adaptive::Decoder::new(&stream[..]), &mut io::sink()).unwrap());
        });
        group.finish();
    }
}

criterion_group! {
    name = benches;
    config = corpus::brief_runs();
    targets = coding
}
criterion_main!(benches);
