//! This calls Zopfli through its Rust port.

use std::io::Cursor;

use anyhow::Result;
use zopfli::{Format, Options};

use super::Codec;

pub fn deflater(iterations: u8) -> Result<Codec> {
    let options = Options { iteration_count: u64::from(iterations).try_into()?, ..Options::default() };
    Ok(Box::new(move |input, output| {
        let mut output = Cursor::new(output);
        zopfli::compress(options, Format::Deflate, input, &mut output)?;
        Ok(output.position().try_into()?)
    }))
}
