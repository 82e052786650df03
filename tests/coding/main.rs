//! The classic prefix coders, Hamming codes, and the adaptive stream.

mod adaptive;
mod hamming;
mod prefix;
mod textbook;

fn count(bytes: &[u8]) -> [u64; 256] {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}
