//! `plica gzip`: against GNU gzip, and in what it adds or does otherwise.

#![cfg(unix)]

mod additions;
mod bgzf_end;
mod contract;
mod lzw;
mod safety;
mod zip;
