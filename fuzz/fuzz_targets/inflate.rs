//! Both CPU paths, any chunking, the one-shot functions and zlib-rs agree on the verdict, the bytes and the
//! input used. The input is a format byte, four bytes of chunking and the stream.

#![no_main]

use plica::{Decompressor, ErrorKind, Format};
use plica_fuzz::drive::{self, Chunking, Decoded};
use plica_fuzz::{FORMATS, chunking, peers, same_on_both_paths};

/// Enough to wrap the window several times; more only slows the search.
const MAX_OUTPUT_BYTES: usize = 1 << 18;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[format, sizes @ ..], stream)) = input.split_first_chunk::<5>() else { return };
    let format = FORMATS[usize::from(format) % FORMATS.len()];
    let chunking = chunking(sizes);

    let one_shot = same_on_both_paths(|| plica::decompress(stream, format, MAX_OUTPUT_BYTES));
    if one_shot.as_ref().is_err_and(|error| error.kind() == ErrorKind::LimitExceeded) {
        return;
    }
    let first = drive::decode_one(stream, format, &Chunking::whole());
    assert_eq!(
        first.as_ref().ok(),
        peers::zlib_rs_decode(stream, format).as_ref(),
        "zlib-rs differs: {first:?}"
    );
    assert_eq!(same_on_both_paths(|| drive::decode_one(stream, format, &chunking)), first);

    match first {
        Err(error) => assert_eq!(one_shot, Err(error)),
        Ok(Decoded { data, used_bytes }) => {
            check_tight_buffers(&stream[..used_bytes], format, &data);
            if format == Format::Gzip {
                let members = drive::decode(&mut Decompressor::new(format), stream, &chunking);
                assert!(members.map(|decoded| decoded.data) == one_shot, "later members differ");
            } else if used_bytes < stream.len() {
                assert_eq!(one_shot.unwrap_err().kind(), ErrorKind::TrailingData);
            } else {
                assert!(one_shot == Ok(data), "the one-shot bytes differ");
            }
        }
    }
});

/// Input and output end where their allocations end; one byte less of output must not do.
fn check_tight_buffers(stream: &[u8], format: Format, data: &[u8]) {
    let stream = Box::<[u8]>::from(stream);
    let decode_into = |room_bytes| {
        same_on_both_paths(|| {
            let mut output = vec![0; room_bytes];
            let written = plica::decompress_into(&stream, format, &mut output).map_err(|error| error.kind());
            written.map(|written| (written, output))
        })
    };
    assert!(decode_into(data.len()).is_ok_and(|(written, output)| written == data.len() && output == data));
    if let Some(too_few) = data.len().checked_sub(1) {
        assert_eq!(decode_into(too_few).err(), Some(ErrorKind::OutputFull));
    }
}
