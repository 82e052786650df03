//! The bytes, the input used and the error do not depend on the sizes of the buffers, and no byte outside them is
//! touched. The input is a CPU path, four bytes of chunking, two of room, and a raw stream.

#![no_main]

use plica::{ErrorKind, Format};
use plica_fuzz::{Choices, MAX_OUTPUT_BYTES, decode_into, seeds};
use plica_kit::drive::{self, Chunking, Decoded};

plica_fuzz::target!(check, seeds, seeds::DEFLATE_WORDS);

fn seeds() -> Vec<Vec<u8>> {
    [[0, 3, 200, 12, 255, 40, 0], [1, 255, 30, 200, 0, 0, 9]]
        .iter()
        .flat_map(|prefix| seeds::prefixed(prefix, seeds::raw_streams()))
        .collect()
}

fn check(mut choices: Choices<'_>) {
    plica::force_portable(choices.flag());
    let (chunking, room_bytes) = (choices.chunking(), choices.below(1 << 16));
    let stream = choices.0;
    let one_shot = plica::decompress(stream, Format::Raw, MAX_OUTPUT_BYTES);
    if one_shot.as_ref().is_err_and(|error| error.kind() == ErrorKind::LimitExceeded) {
        return;
    }
    let whole = drive::decode_one(stream, Format::Raw, &Chunking::even(usize::MAX, 1 << 15));
    assert_eq!(drive::decode_one(stream, Format::Raw, &chunking), whole);

    match whole {
        Err(error) => {
            let kind = decode_into(stream, Format::Raw, room_bytes).unwrap_err();
            assert!(kind == error.kind() || kind == ErrorKind::OutputFull, "{kind:?} for {error}");
            assert_eq!(one_shot, Err(error));
        }
        Ok(Decoded { data, used_bytes }) => {
            let expected = if used_bytes < stream.len() { Err(ErrorKind::TrailingData) } else { Ok(&data) };
            assert!(
                one_shot.as_ref().map_err(|error| error.kind()) == expected,
                "the one-shot result differs"
            );
            let stream = &stream[..used_bytes];
            if !data.is_empty() {
                let too_few = data.len() - 1 - room_bytes % data.len();
                assert_eq!(decode_into(stream, Format::Raw, too_few), Err(ErrorKind::OutputFull));
            }
            assert!(decode_into(stream, Format::Raw, data.len()) == Ok(data), "an exact buffer does not do");
        }
    }
}
