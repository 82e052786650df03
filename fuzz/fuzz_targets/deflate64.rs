//! ZIP's method 9 gets the oracle's verdict and bytes on both CPU paths.
//! The input is a flag, and then a raw stream or choices.

#![no_main]

use plica::ErrorKind;
use plica_fuzz::streams::{self, Stream};
use plica_fuzz::{Choices, same_on_both_paths, seeds};
use plica_kit::oracle::Oracle;
use plica_kit::zip;

const MAX_OUTPUT_BYTES: usize = 1 << 18;

plica_fuzz::target!(check, seeds, seeds::DEFLATE_WORDS);

fn seeds() -> Vec<Vec<u8>> {
    [seeds::prefixed(&[0], seeds::raw_streams()), seeds::prefixed(&[1], seeds::random_choices())].concat()
}

fn check(mut choices: Choices<'_>) {
    let decode = |packed: &[u8], data: &[u8]| {
        let member = zip::packed(9, data, packed.to_vec());
        same_on_both_paths(|| zip::read::decode(&member, "").ok())
    };
    let mut stream = Vec::new();
    if choices.flag() {
        let damage = choices.damage();
        let Stream { packed, data } = streams::generate(&mut choices, 0, true);
        if damage.is_none() {
            return assert!(decode(&packed, &data) == Some(data), "wrong bytes");
        }
        stream.extend(packed);
        damage.apply(&mut stream);
    } else {
        stream.extend(choices.0);
    }

    let outcome = Oracle { is_deflate64: true, max_bytes: MAX_OUTPUT_BYTES, ..Oracle::PLAIN }.decode(&stream);
    match outcome.verdict {
        Ok(used_bytes) => {
            assert!(decode(&stream[..used_bytes], &outcome.data) == Some(outcome.data), "wrong bytes")
        }
        // An entry with no data at all is an empty file, whatever its method.
        Err(ErrorKind::Truncated) if stream.is_empty() => {}
        Err(kind) => assert!(decode(&stream, &outcome.data).is_none(), "accepted in spite of {kind:?}"),
    }
}
