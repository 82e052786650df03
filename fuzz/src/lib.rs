//! What do the fuzz targets share beyond the tests' kit? `choices.rs` reads the fuzzer's input as choices,
//! `streams.rs` makes DEFLATE from those, and `members.rs` wraps it. `seeds.rs` writes the starting inputs.

mod choices;
pub mod members;
pub mod seeds;
pub mod streams;

use std::io::{self, Read};

use plica::{ErrorKind, Format};

pub use choices::{Choices, Damage};

/// Enough to wrap the window several times; more only slows the search.
pub const MAX_OUTPUT_BYTES: usize = 1 << 17;

/// Defines a fuzz target from its check, a function that gives its seeds, and the words of its dictionary.
#[macro_export]
macro_rules! target {
    ($check:expr, $seeds:expr, $words:expr) => {
        libfuzzer_sys::fuzz_target!(init: $crate::seeds::write_if_asked($seeds, $words), |input: &[u8]| {
            $check($crate::Choices(input));
        });
    };
}

/// Runs `work` on the CPU's best path and on the portable one, and returns the result that both must give.
pub fn same_on_both_paths<T: PartialEq>(work: impl Fn() -> T) -> T {
    let [fast, portable] = plica_kit::on_both_paths(work);
    assert!(fast == portable, "the fast and portable paths differ");
    fast
}

/// Decodes into a buffer that ends where its allocation ends, so that AddressSanitizer sees any step beyond.
pub fn decode_into(stream: &[u8], format: Format, room_bytes: usize) -> Result<Vec<u8>, ErrorKind> {
    let (stream, mut output) = (Box::<[u8]>::from(stream), vec![0; room_bytes]);
    let written = plica::decompress_into(&stream, format, &mut output).map_err(|error| error.kind())?;
    output.truncate(written);
    Ok(output)
}

/// What a reader gives in reads of `read_bytes`, and the error that stops it. It is left soon after `max_bytes`.
pub fn drain(reader: &mut dyn Read, read_bytes: usize, max_bytes: usize) -> (Vec<u8>, Option<io::Error>) {
    let (mut data, mut buffer) = (Vec::new(), vec![0; read_bytes]);
    while data.len() <= max_bytes {
        match reader.read(&mut buffer) {
            Ok(0) => break,
            Ok(count) => data.extend_from_slice(&buffer[..count]),
            Err(error) => return (data, Some(error)),
        }
    }
    (data, None)
}
