//! Are the classic coders right? `prefix.rs` and `textbook.rs` test the static prefix codes, `adaptive.rs` the
//! adaptive one, and `hamming.rs` error correction.

mod adaptive;
mod hamming;
mod prefix;
mod textbook;

fn count(bytes: &[u8]) -> [u64; 256] {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}
