//! These functions call zlib-rs and libdeflate, two implementations that share no code with Plica.

use libdeflater::{CompressionLvl, Compressor, Decompressor};
use plica::Format;
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Inflate, InflateFlush, Status, Strategy};

use crate::drive::Decoded;

/// zlib's way of naming a format together with a 32 KiB window.
fn window_bits(format: Format) -> i32 {
    match format {
        Format::Raw => -15,
        Format::Zlib => 15,
        _ => 31,
    }
}

/// The stream or member at the start of `input`, unless it is invalid or cut short.
pub fn zlib_rs_decode(input: &[u8], format: Format) -> Option<Decoded> {
    let mut state = Inflate::new(format != Format::Raw, window_bits(format).unsigned_abs() as u8);
    let mut data = Vec::new();
    let mut output = vec![0; 1 << 16];
    loop {
        let status =
            state.decompress(&input[state.total_in() as usize..], &mut output, InflateFlush::NoFlush).ok()?;
        let produced = state.total_out() as usize - data.len();
        data.extend_from_slice(&output[..produced]);
        if status == Status::StreamEnd {
            return Some(Decoded { data, used_bytes: state.total_in() as usize });
        }
        if produced == 0 {
            return None;
        }
    }
}

pub fn zlib_rs_encode(data: &[u8], format: Format, level: i32, strategy: Strategy) -> Vec<u8> {
    let config =
        DeflateConfig { level, strategy, window_bits: window_bits(format), ..DeflateConfig::default() };
    let mut state = Deflate::new_with_config(config);
    let mut stream = vec![0; 2 * data.len() + 64];
    assert_eq!(state.compress(data, &mut stream, DeflateFlush::Finish), Ok(Status::StreamEnd));
    stream.truncate(state.total_out() as usize);
    stream
}

pub fn libdeflate_decode(stream: &[u8], format: Format, max_bytes: usize) -> Option<Vec<u8>> {
    let decompress = match format {
        Format::Raw => Decompressor::deflate_decompress,
        Format::Zlib => Decompressor::zlib_decompress,
        _ => Decompressor::gzip_decompress,
    };
    let mut data = vec![0; max_bytes];
    let data_bytes = decompress(&mut Decompressor::new(), stream, &mut data).ok()?;
    data.truncate(data_bytes);
    Some(data)
}

pub fn libdeflate_encode(data: &[u8], format: Format, level: i32) -> Vec<u8> {
    let compress = match format {
        Format::Raw => Compressor::deflate_compress,
        Format::Zlib => Compressor::zlib_compress,
        _ => Compressor::gzip_compress,
    };
    let mut compressor = Compressor::new(CompressionLvl::new(level).unwrap());
    let mut stream = vec![0; compressor.gzip_compress_bound(data.len())];
    let stream_bytes = compress(&mut compressor, data, &mut stream).unwrap();
    stream.truncate(stream_bytes);
    stream
}

/// The wrapper's trailer for this data, with libdeflate's checksum.
pub fn trailer(data: &[u8], format: Format) -> Vec<u8> {
    match format {
        Format::Raw => Vec::new(),
        Format::Zlib => libdeflater::adler32(data).to_be_bytes().into(),
        _ => [libdeflater::crc32(data), data.len() as u32].map(u32::to_le_bytes).concat(),
    }
}
