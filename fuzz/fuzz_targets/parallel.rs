//! The threaded decoder gives the bytes and the error of the serial one, also for BGZF and from a source with short
//! reads. In a fuzz build its pieces are a few KiB. The input is choices.

#![no_main]

use std::io::Read;
use std::num::NonZeroUsize;

use plica::read::{Decoder, ParallelDecoder};
use plica::{Error, Format};
use plica_fuzz::{Choices, drain, members, seeds};
use plica_kit::drive::ShortReads;

/// Recording starts after a window of output.
const HISTORY_BYTES: usize = 33_000;
const MAX_OUTPUT_BYTES: usize = 1 << 20;

plica_fuzz::target!(check, seeds::random_choices, seeds::CHOICE_WORDS);

fn check(mut choices: Choices<'_>) {
    plica::force_portable(choices.flag());
    let format = choices.pick(&[Format::Raw, Format::Zlib, Format::Gzip, Format::Gzip]);
    let threads = NonZeroUsize::new(1 + choices.below(4)).unwrap();
    let sizes_bytes = [choices.magnitude(14), choices.pick(&[40, 700, 1024, 3000, usize::MAX, usize::MAX])];
    let sizes_bytes = if choices.flag() { sizes_bytes } else { [usize::MAX; 2] };
    let (min_history_bytes, damage) = (choices.pick(&[0, HISTORY_BYTES, HISTORY_BYTES]), choices.damage());
    let mut file = members::generate(&mut choices, format, min_history_bytes);
    damage.apply(&mut file);

    let (expected, expected_error) = outcome(&mut Decoder::new(&file[..], format));
    assert!(!damage.is_none() || expected_error.is_none(), "a sound file is refused: {expected_error:?}");
    if expected.len() <= MAX_OUTPUT_BYTES {
        let source = ShortReads { rest: &file, sizes_bytes };
        let (data, error) = outcome(&mut ParallelDecoder::new(source, format, threads));
        assert_eq!((data.len(), error), (expected.len(), expected_error));
        assert!(data == expected, "the bytes differ");
    }
}

fn outcome(reader: &mut dyn Read) -> (Vec<u8>, Option<Error>) {
    let (data, error) = drain(reader, 1 << 15, MAX_OUTPUT_BYTES);
    (data, error.map(|error| error.downcast().unwrap()))
}
