//! What the fuzz targets share, with each other and with the tests.

#[path = "../../tests/codec/support/builder.rs"]
pub mod bits;
#[path = "../../tests/zip/builder.rs"]
pub mod builder;
mod choices;
#[path = "../../tests/codec/support/drive.rs"]
pub mod drive;
#[path = "../../tests/codec/support/inputs.rs"]
pub mod inputs;
#[path = "../../tests/zip/legacy_encoders.rs"]
pub mod legacy_encoders;
pub mod members;
#[path = "../../tests/codec/support/oracle.rs"]
pub mod oracle;
#[path = "../../tests/codec/support/peers.rs"]
pub mod peers;
pub mod seeds;
#[path = "../../tests/inspect/seen.rs"]
pub mod seen;
pub mod streams;

use std::io::{self, Read};

use plica::{ErrorKind, Format};

pub use choices::{Choices, Damage};

pub const FORMATS: [Format; 3] = [Format::Raw, Format::Zlib, Format::Gzip];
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
    plica::force_portable(true);
    let portable = work();
    plica::force_portable(false);
    let fast = work();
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
