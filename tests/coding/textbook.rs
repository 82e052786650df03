//! These tests compare codes and entropies with values from textbooks.

use plica::coding::{AdaptiveCode, NaryCode, PrefixCode, Statistics, entropy};

fn huffman(counts: &[u64]) -> Statistics {
    PrefixCode::huffman(counts).unwrap().statistics(counts).unwrap()
}

fn codewords(code: &PrefixCode) -> Vec<String> {
    (0..code.lengths().len() as u32).map(|symbol| code.codeword(symbol).unwrap().to_string()).collect()
}

#[track_caller]
fn assert_near(value: f64, expected: f64) {
    assert!((value - expected).abs() < 0.0005, "{value} is not {expected}");
}

#[test]
fn canonical_codes() {
    let canonical = |lengths: &[u8]| codewords(&PrefixCode::canonical(lengths).unwrap());
    assert_eq!(canonical(&[3, 3, 3, 3, 2, 2]), ["100", "101", "110", "111", "00", "01"]);
    assert_eq!(
        canonical(&[3, 3, 3, 3, 3, 2, 4, 4]),
        ["010", "011", "100", "101", "110", "00", "1110", "1111"]
    );
    let fixed = canonical(&[vec![8; 144], vec![9; 112], vec![7; 24], vec![8; 8]].concat());
    assert_eq!([&fixed[256], &fixed[0], &fixed[144]], ["0000000", "00110000", "110010000"]);
}

#[test]
fn huffman_has_the_least_variance() {
    let counts = [4, 2, 2, 1, 1];
    assert_eq!(PrefixCode::huffman(&counts).unwrap().lengths(), [2, 2, 2, 3, 3]);
    let (least, other) =
        (huffman(&counts), PrefixCode::canonical(&[1, 2, 3, 4, 4]).unwrap().statistics(&counts).unwrap());
    assert_near(least.mean_length, 2.2);
    assert_near(least.variance, 0.16);
    assert_near(other.mean_length, 2.2);
    assert_near(other.variance, 1.36);
}

#[test]
fn huffman_beside_the_entropy() {
    assert_near(huffman(&[55, 25, 15, 3, 2]).mean_length, 1.7);
    let counts = [4, 1, 3, 1, 1];
    assert_near(huffman(&counts).mean_length, 2.1);
    assert_near(entropy(&counts), 2.046);
    assert_near(huffman(&counts).redundancy, 0.054);
}

#[test]
fn fibonacci_counts_give_the_tallest_tree() {
    assert_eq!(huffman(&[1, 1, 2, 3, 5, 8, 13, 21, 34]).height, 8);
}

#[test]
fn ternary_huffman() {
    let counts = [15, 15, 20, 25, 25];
    let ternary = NaryCode::huffman(&counts, 3).unwrap().statistics(&counts).unwrap();
    assert_near(ternary.mean_length, 1.5);
    assert_near(ternary.redundancy, 1.5 - entropy(&counts) / 3f64.log2());
    assert_near(huffman(&counts).mean_length, 2.3);
}

#[test]
fn shannon_fano_is_a_little_worse() {
    let counts = [15, 7, 6, 6, 5];
    let code = PrefixCode::shannon_fano(&counts).unwrap();
    assert_eq!(codewords(&code), ["00", "01", "10", "110", "111"]);
    assert_eq!((code.statistics(&counts).unwrap().total_length, huffman(&counts).total_length), (89, 87));
}

#[test]
fn adaptive_huffman() {
    let encode = |symbols: &[u8]| AdaptiveCode::new(10).unwrap().encode(symbols).unwrap().to_string();
    let first_codes: Vec<_> = (0..10).map(|symbol| encode(&[symbol])).collect();
    assert_eq!(first_codes, ["000", "001", "010", "011", "100", "101", "1100", "1101", "1110", "1111"]);
    assert_eq!(encode(&[0, 0, 1, 2, 3]), "000 1 0001 00010 000011".replace(' ', ""));
}
