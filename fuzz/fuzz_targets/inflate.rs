//! Both CPU paths, the oracle and zlib-rs agree on the verdict, the bytes and the input used.
//! The input is a raw stream.

#![no_main]

use plica::{ErrorKind, Format};
use plica_fuzz::drive::{self, Chunking, Decoded};
use plica_fuzz::oracle::Oracle;
use plica_fuzz::{Choices, MAX_OUTPUT_BYTES, peers, same_on_both_paths, seeds};

plica_fuzz::target!(check, seeds::raw_streams, seeds::DEFLATE_WORDS);

fn check(Choices(stream): Choices<'_>) {
    let outcome = Oracle { max_bytes: MAX_OUTPUT_BYTES, ..Oracle::PLAIN }.decode(stream);
    if outcome.verdict == Err(ErrorKind::LimitExceeded) {
        return;
    }
    let ample = Chunking::even(usize::MAX, outcome.data.len() + 1000);
    let expected = outcome.verdict.map(|used_bytes| Decoded { data: outcome.data, used_bytes });
    assert_eq!(
        peers::zlib_rs_decode(stream, Format::Raw).as_ref(),
        expected.as_ref().ok(),
        "zlib-rs differs"
    );

    let decoded = same_on_both_paths(|| drive::decode_one(stream, Format::Raw, &ample));
    match (decoded.map_err(|error| error.kind()), expected) {
        // A defect in the last bits of the input may show before or after their end does.
        (Err(ErrorKind::Truncated), Err(_)) | (Err(_), Err(ErrorKind::Truncated)) => {}
        (decoded, expected) => assert_eq!(decoded, expected, "the oracle differs"),
    }
}
