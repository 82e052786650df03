//! This calls Plica's one-shot functions, which set up anew for every call, and its streaming adapters.

use std::hint::black_box;
use std::io::{self, BufReader, Cursor, Read, Write};

use anyhow::{Result, ensure};
use plica::{Format::Raw, Level, bufread, read, write};

use super::Codec;

const BUFFER_BYTES: usize = 64 << 10;

pub fn one_shot(level: Option<u8>) -> Result<Codec> {
    let level = level.map(Level::try_from).transpose()?;
    Ok(Box::new(move |input, output| match level {
        Some(level) => Ok(plica::compress_into(input, Raw, level, output)?),
        None => Ok(plica::decompress_into(input, Raw, output)?),
    }))
}

pub fn read_adapter(level: Option<u8>) -> Result<Codec> {
    let level = level.map(Level::try_from).transpose()?;
    Ok(Box::new(move |input, output| match level {
        Some(level) => drain(read::Encoder::new(input, Raw, level), output),
        None => drain(read::Decoder::new(input, Raw), output),
    }))
}

pub fn bufread_adapter(level: Option<u8>) -> Result<Codec> {
    let level = level.map(Level::try_from).transpose()?;
    Ok(Box::new(move |input, output| {
        let input = BufReader::with_capacity(BUFFER_BYTES, input);
        match level {
            Some(level) => drain(bufread::Encoder::new(input, Raw, level), output),
            None => drain(bufread::Decoder::new(input, Raw), output),
        }
    }))
}

pub fn write_adapter(level: Option<u8>) -> Result<Codec> {
    let level = level.map(Level::try_from).transpose()?;
    Ok(Box::new(move |input, output| {
        if output.is_empty() {
            return Ok(feed(write::Decoder::new(Reused::new(), Raw), input)?.finish()?.total_bytes);
        }
        let output = Cursor::new(output);
        let output = match level {
            Some(level) => feed(write::Encoder::new(output, Raw, level), input)?.finish()?,
            None => feed(write::Decoder::new(output, Raw), input)?.finish()?,
        };
        Ok(output.position().try_into()?)
    }))
}

/// Each read goes to its place in `output`, so that memory is written as in a one-shot call.
fn drain(mut reader: impl Read, output: &mut [u8]) -> Result<usize> {
    let mut written = 0;
    if output.is_empty() {
        let mut buffer = vec![0; BUFFER_BYTES];
        while let count @ 1.. = reader.read(black_box(&mut buffer))? {
            written += count;
        }
        return Ok(written);
    }
    while written < output.len() {
        let end = output.len().min(written + BUFFER_BYTES);
        match reader.read(&mut output[written..end])? {
            0 => return Ok(written),
            count => written += count,
        }
    }
    ensure!(reader.read(&mut [0])? == 0, "the output is too long");
    Ok(written)
}

fn feed<W: Write>(mut writer: W, input: &[u8]) -> Result<W> {
    input.chunks(BUFFER_BYTES).try_for_each(|chunk| writer.write_all(chunk))?;
    Ok(writer)
}

/// A writer that copies all that it gets to the same place.
struct Reused {
    buffer: Vec<u8>,
    total_bytes: usize,
}

impl Reused {
    fn new() -> Self {
        Self { buffer: vec![0; BUFFER_BYTES], total_bytes: 0 }
    }
}

impl Write for Reused {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = black_box(&mut self.buffer[..]).write(bytes)?;
        self.total_bytes += count;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
