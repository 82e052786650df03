//! Can `plica gzip` stand in for GNU gzip? `contract.rs` compares the two, and the other files test one topic each.

#![cfg(unix)]

mod additions;
mod bgzf_end;
mod contract;
mod lzw;
mod safety;
mod zip;
