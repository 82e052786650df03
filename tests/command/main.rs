//! The `plica` command, run as a user runs it, and the threaded encoder beneath it.

#![cfg(unix)]

mod bgzf;
mod builder;
mod creating;
mod damaged;
mod existing;
mod foreign;
mod hard_links;
mod hostile;
mod interrupted;
mod listing;
mod parallel;
mod ranges;
mod round_trip;
mod selecting;
mod streams;
mod support;
mod tar_builder;
mod tar_damaged;
mod tar_dialects;
mod tar_foreign;
mod tar_writing;
mod threaded;
mod zip64;
