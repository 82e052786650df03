//! Does the codec keep the promises of its public interface? Each file tests one topic. `accepted.rs`,
//! `rejected.rs` and `long_blocks.rs` are the conformance suite, and `conformance.rs` has its judges.

mod accepted;
mod adapters;
mod bgzf;
mod conformance;
mod decoder_settings;
mod determinism;
mod embedding;
mod fast_levels;
mod flush;
mod gzip;
mod index;
mod interop;
mod limits;
mod literal_only;
mod long_blocks;
mod messages;
mod mutation;
mod non_blocking;
mod preset;
mod rejected;
mod round_trip;
mod rsyncable;
mod sizes;
mod spec;
mod stream_end;
mod threaded;
mod windows;
mod zlib;
