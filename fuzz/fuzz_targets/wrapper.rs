//! gzip and zlib wrappers get zlib-rs's verdict, and the same result in one call, in chunks and through the readers.
//! The input is a format, four bytes of chunking, and the stream.

#![no_main]

use plica::read::Decoder;
use plica::{Compressor, Decompressor, ErrorKind, Flush, Format, GzipHeader, Level};
use plica_fuzz::{Choices, MAX_OUTPUT_BYTES, drain, seeds};
use plica_kit::drive::{self, Chunking, Decoded, ShortReads};
use plica_kit::inputs::Kind;
use plica_kit::peers;

const WORDS: &[&[u8]] = &[
    b"\x1f\x8b\x08\x00\0\0\0\0\0\x03",
    b"\x1f\x8b\x08\x1f",
    b"\x06\x00BC\x02\x00",
    b"\x78\x9c",
    b"\x78\xbb",
    b"\x08\x1d",
    b"\x88\x1c",
    b"\x03\x00",
    &[0; 8],
];
const DICTIONARY: &[u8] = b"a preset dictionary";

plica_fuzz::target!(check, seeds, WORDS);

fn seeds() -> Vec<Vec<u8>> {
    let level = Level::default();
    let mut header = GzipHeader::default();
    (header.name, header.comment) = (Some(b"name".into()), Some(b"note".into()));
    (header.extra, header.has_header_crc) = (Some(vec![0; 4]), true);
    let compressors = [
        (0, Compressor::new(Format::Zlib, level)),
        (0, Compressor::new(Format::Zlib, level).with_dictionary(DICTIONARY)),
        (1, Compressor::new(Format::Gzip, level)),
        (1, Compressor::with_gzip_header(&header, level).unwrap()),
        (1, Compressor::bgzf(level)),
    ];
    let mut seeds = Vec::new();
    for (format, mut compressor) in compressors {
        let stream =
            drive::encode(&mut compressor, &Kind::Text.generate(60, 1), &Chunking::whole(), Flush::Finish);
        let unsummed =
            [&stream[..stream.len() - 4 - 4 * usize::from(format)], &[0; 8][..4 << format]].concat();
        seeds.extend(seeds::prefixed(&[format, 3, 20, 5, 99], vec![unsummed.repeat(2), unsummed, stream]));
    }
    seeds
}

fn check(mut choices: Choices<'_>) {
    let (format, chunking) = (choices.pick(&[Format::Zlib, Format::Gzip]), choices.chunking());
    let stream = choices.0;
    let one_shot = plica::decompress(stream, format, MAX_OUTPUT_BYTES);
    match one_shot.as_ref().map_err(|error| error.kind()) {
        Err(ErrorKind::LimitExceeded) => return,
        Err(ErrorKind::NeedsDictionary) => {
            let decode = |chunking| {
                let decompressor = Decompressor::new(format).with_limit(MAX_OUTPUT_BYTES as u64);
                drive::decode(&mut decompressor.with_dictionary(DICTIONARY), stream, chunking)
            };
            assert_eq!(decode(&chunking), decode(&Chunking::whole()));
        }
        _ => {}
    }

    let mut decompressor = Decompressor::new(format).single_member();
    let first = drive::decode(&mut decompressor, stream, &chunking);
    match &first {
        Err(error) => {
            assert_eq!(peers::zlib_rs_decode(stream, format), None, "zlib-rs accepts it: {error}");
            assert_eq!(one_shot.as_ref(), Err(error));
        }
        Ok(decoded) => {
            let stream = with_true_checksums(stream, format, decoded, decompressor.gzip_header());
            assert_eq!(peers::zlib_rs_decode(&stream, format).as_ref(), Some(decoded), "zlib-rs differs");
        }
    }

    let source = ShortReads { rest: stream, sizes_bytes: [chunking.input_bytes[0], chunking.input_bytes[1]] };
    let (data, error) = drain(&mut Decoder::new(source, format), chunking.output_bytes[0], usize::MAX);
    let read = error.map_or(Ok(data), |error| Err(error.downcast().unwrap()));
    // A reader leaves what follows a zlib stream to its caller.
    assert!(read == if format == Format::Gzip { one_shot } else { first.map(|decoded| decoded.data) });
}

/// Fills in the checksums that are zero, which a fuzz build lets pass and zlib-rs does not.
fn with_true_checksums(
    stream: &[u8],
    format: Format,
    decoded: &Decoded,
    header: Option<&GzipHeader>,
) -> Vec<u8> {
    let (mut stream, trailer) =
        (stream[..decoded.used_bytes].to_vec(), peers::trailer(&decoded.data, format));
    let stated = &mut stream[decoded.used_bytes - trailer.len()..];
    if stated.starts_with(&[0; 4]) {
        stated.copy_from_slice(&trailer);
    }
    if let Some(header) = header.filter(|header| header.has_header_crc) {
        let fields = [(&header.extra, 2), (&header.name, 1), (&header.comment, 1)];
        let field_bytes = fields
            .map(|(field, overhead_bytes)| field.as_ref().map_or(0, |field| field.len() + overhead_bytes));
        let (summed, rest) = stream.split_at_mut(10 + field_bytes.iter().sum::<usize>());
        if rest.starts_with(&[0; 2]) {
            rest[..2].copy_from_slice(&crc32fast::hash(summed).to_le_bytes()[..2]);
        }
    }
    stream
}
