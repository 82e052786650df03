//! The codec, seen through its public interface.

mod accepted;
#[cfg(feature = "std")]
mod adapters;
#[cfg(feature = "std")]
mod bgzf;
mod decoder_settings;
mod determinism;
#[cfg(feature = "std")]
mod embedding;
mod flush;
mod gzip;
#[cfg(feature = "std")]
mod index;
mod interop;
mod limits;
mod long_blocks;
#[cfg(feature = "std")]
mod messages;
mod mutation;
#[cfg(feature = "std")]
mod non_blocking;
mod preset;
mod rejected;
mod round_trip;
#[cfg(feature = "std")]
mod rsyncable;
mod sizes;
mod spec;
mod stream_end;
mod support;
#[cfg(feature = "std")]
mod threaded;
mod windows;
mod zlib;
