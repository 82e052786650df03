//! The `plica` command, run as a user runs it, and the threaded encoder beneath it.

#![cfg(unix)]

mod builder;
mod creating;
mod damaged;
mod existing;
mod foreign;
mod hostile;
mod interrupted;
mod listing;
mod parallel;
mod round_trip;
mod selecting;
mod streams;
mod support;
mod zip64;
