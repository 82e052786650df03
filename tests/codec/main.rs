//! The codec, seen through its public interface.

mod accepted;
#[cfg(feature = "std")]
mod adapters;
mod decoder_settings;
mod determinism;
mod flush;
mod gzip;
#[cfg(feature = "std")]
mod index;
mod interop;
mod limits;
mod long_blocks;
mod mutation;
mod rejected;
mod round_trip;
#[cfg(feature = "std")]
mod rsyncable;
mod sizes;
mod stream_end;
mod support;
mod zlib;
