//! These functions feed the resumable codec in chunks, and check what each call promises.
//!
//! Every chunk is an allocation of its exact size, so that AddressSanitizer sees a step past either end.

use std::fmt;
use std::io::{self, Read};

use plica::{Compressor, Decompressor, Error, Flush, Format, Progress, Status};

/// The sizes of the input and output buffers. Each list is repeated as needed, and no size is zero.
#[derive(Clone, Debug)]
pub struct Chunking {
    pub input_bytes: Vec<usize>,
    pub output_bytes: Vec<usize>,
}

impl Chunking {
    pub fn even(input_bytes: usize, output_bytes: usize) -> Self {
        Self { input_bytes: vec![input_bytes], output_bytes: vec![output_bytes] }
    }

    /// All input at once, and ample output.
    pub fn whole() -> Self {
        Self::even(usize::MAX, 1 << 17)
    }

    fn split<'a>(&'a self, mut data: &'a [u8]) -> impl Iterator<Item = Vec<u8>> + 'a {
        self.input_bytes.iter().cycle().map_while(move |&size| {
            let (chunk, rest) = data.split_at(size.min(data.len()));
            data = rest;
            (!chunk.is_empty()).then(|| chunk.to_vec())
        })
    }

    fn output_buffers(&self) -> impl FnMut() -> Vec<u8> + '_ {
        let mut sizes = self.output_bytes.iter().cycle();
        move || vec![0xA5; *sizes.next().unwrap()]
    }
}

/// The output of a stream, and how much input it took.
#[derive(Clone, PartialEq, Eq)]
pub struct Decoded {
    pub data: Vec<u8>,
    pub used_bytes: usize,
}

impl fmt::Debug for Decoded {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let crc = crc32fast::hash(&self.data);
        write!(formatter, "{} bytes with CRC {crc:08x}, from {} of input", self.data.len(), self.used_bytes)
    }
}

/// Decodes the stream, or the gzip member, at the start of `input`.
pub fn decode_one(input: &[u8], format: Format, chunking: &Chunking) -> Result<Decoded, Error> {
    decode(&mut Decompressor::new(format).single_member(), input, chunking)
}

pub fn decode(decompressor: &mut Decompressor, input: &[u8], chunking: &Chunking) -> Result<Decoded, Error> {
    let mut decoded = Decoded { data: Vec::new(), used_bytes: 0 };
    let mut next_output = chunking.output_buffers();
    'stream: for chunk in chunking.split(input) {
        let mut rest = &chunk[..];
        loop {
            let mut output = next_output();
            let progress = decompressor.decompress(rest, &mut output)?;
            check_progress(&progress, rest.len());
            rest = &rest[progress.consumed..];
            decoded.used_bytes += progress.consumed;
            decoded.data.extend_from_slice(&output[..progress.produced]);
            match progress.status {
                Status::Finished => break 'stream,
                Status::NeedsInput => break,
                _ => {}
            }
        }
    }
    decompressor.finish()?;
    assert_eq!(decompressor.total_in(), decoded.used_bytes as u64);
    assert_eq!(decompressor.total_out(), decoded.data.len() as u64);
    Ok(decoded)
}

/// Compresses `data`, passing `last_flush` with its last chunk, and returns what came out.
pub fn encode(compressor: &mut Compressor, data: &[u8], chunking: &Chunking, last_flush: Flush) -> Vec<u8> {
    let mut stream = Vec::new();
    let mut next_output = chunking.output_buffers();
    let mut chunks = chunking.split(data).chain(data.is_empty().then(Vec::new)).peekable();
    while let Some(chunk) = chunks.next() {
        let flush = if chunks.peek().is_some() { Flush::None } else { last_flush };
        let mut rest = &chunk[..];
        let status = loop {
            let mut output = next_output();
            let progress = compressor.compress(rest, &mut output, flush);
            check_progress(&progress, rest.len());
            rest = &rest[progress.consumed..];
            stream.extend_from_slice(&output[..progress.produced]);
            if progress.status != Status::NeedsOutput {
                break progress.status;
            }
        };
        assert!(rest.is_empty(), "{status:?} with input left");
        assert_eq!(status == Status::Finished, flush == Flush::Finish);
    }
    stream
}

/// These rules keep a caller's loop from spinning.
fn check_progress(progress: &Progress, input_bytes: usize) {
    match progress.status {
        Status::NeedsInput => assert_eq!(progress.consumed, input_bytes, "asks for input but left some"),
        Status::NeedsOutput => {
            assert!(progress.consumed + progress.produced > 0, "asks for room but used none")
        }
        _ => {}
    }
}

/// A source whose reads give at most these sizes, in turn.
pub struct ShortReads<'a> {
    pub rest: &'a [u8],
    pub sizes_bytes: [usize; 2],
}

impl Read for ShortReads<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.sizes_bytes.reverse();
        let count = buffer.len().min(self.sizes_bytes[0]);
        self.rest.read(&mut buffer[..count])
    }
}
