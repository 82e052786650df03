//! This calls libdeflate through the libdeflater crate.

use anyhow::{Result, anyhow};
use libdeflater::{CompressionLvl, Compressor, Decompressor};

use super::Codec;

pub fn deflater(level: u8) -> Result<Codec> {
    let level = CompressionLvl::new(level.into()).map_err(|error| anyhow!("{error:?}"))?;
    let mut compressor = Compressor::new(level);
    Ok(Box::new(move |input, output| Ok(compressor.deflate_compress(input, output)?)))
}

pub fn inflater() -> Codec {
    let mut decompressor = Decompressor::new();
    Box::new(move |input, output| Ok(decompressor.deflate_decompress(input, output)?))
}
