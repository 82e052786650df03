//! `plica gzip`: against GNU gzip, and in what it adds or does otherwise.

#![cfg(unix)]

mod additions;
mod bgzf_end;
mod contract;
mod lzw;
mod safety;
#[allow(dead_code)]
#[path = "../command/support.rs"]
mod support;
mod zip;

use plica::{Format, Level};

fn gzip(data: &[u8]) -> Vec<u8> {
    plica::compress(data, Format::Gzip, Level::default())
}

#[track_caller]
fn gunzip(data: &[u8]) -> Vec<u8> {
    plica::decompress(data, Format::Gzip, 1 << 30).unwrap()
}
