//! The adaptive stream reads back what was written, and has only one form for any contents.
//! The input is the size of the reads, and then bytes that serve both as data and as a stream's codewords.

#![no_main]

use std::io::{BufReader, Write};

use plica::adaptive::{Decoder, Encoder, MAGIC};
use plica_fuzz::{Choices, drain, seeds};
use plica_kit::inputs::Kind;

const HEADER_BYTES: usize = MAGIC.len() + 1;

plica_fuzz::target!(check, seeds, &[&[0; 4], &[0xff; 4], b"\xff\x01"]);

fn seeds() -> Vec<Vec<u8>> {
    let streams =
        Kind::ALL.into_iter().flat_map(|kind| [3, 600].map(|bytes| encode(&kind.generate(bytes, 1))));
    seeds::prefixed(&[0], streams.map(|stream| stream[HEADER_BYTES..].to_vec()).collect())
}

fn encode(data: &[u8]) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

fn decode(stream: &[u8], read_bytes: usize) -> (Vec<u8>, Option<plica::Error>) {
    let mut decoder = Decoder::new(BufReader::with_capacity(read_bytes, stream));
    let (data, error) = drain(&mut decoder, 4096, usize::MAX);
    (data, error.map(|error| error.downcast().unwrap()))
}

fn check(mut choices: Choices<'_>) {
    let read_bytes = 1 + usize::from(choices.byte());
    let own = encode(choices.0);
    assert!(decode(&own, read_bytes) == (choices.0.to_vec(), None), "the data does not come back");

    let stream = [&own[..HEADER_BYTES], choices.0].concat();
    let (data, error) = decode(&stream, stream.len());
    assert!(decode(&stream, read_bytes) == (data.clone(), error.clone()), "the size of the reads shows");
    // Only the checksum is left out of the comparison, so that it need not be guessed.
    if error.is_none_or(|error| error.kind() == plica::ErrorKind::Checksum) {
        let again = encode(&data);
        assert!(stream.starts_with(&again[..again.len() - 4]), "two streams hold the same data");
    }
}
