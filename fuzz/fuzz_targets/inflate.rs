//! Both CPU paths, the oracle and zlib-rs agree on the verdict, the bytes and the input used.
//! The input is a raw stream.

#![no_main]

use plica::{ErrorKind, Format};
use plica_fuzz::{Choices, MAX_OUTPUT_BYTES, same_on_both_paths, seeds};
use plica_kit::drive::{self, Chunking};
use plica_kit::oracle::Oracle;
use plica_kit::peers;

plica_fuzz::target!(check, seeds::raw_streams, seeds::DEFLATE_WORDS);

fn check(Choices(stream): Choices<'_>) {
    let outcome = Oracle { max_bytes: MAX_OUTPUT_BYTES, ..Oracle::PLAIN }.decode(stream);
    if outcome.verdict == Err(ErrorKind::LimitExceeded) {
        return;
    }
    let ample = Chunking::even(usize::MAX, outcome.data.len() + 1000);
    let decoded = same_on_both_paths(|| drive::decode_one(stream, Format::Raw, &ample));
    assert_eq!(peers::zlib_rs_decode(stream, Format::Raw).as_ref(), decoded.as_ref().ok(), "zlib-rs differs");
    outcome.assert_agrees(&decoded);
}
