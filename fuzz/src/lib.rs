//! How the fuzzers read their input, and the helpers they share with the codec's tests.

#[path = "../../tests/codec/support/drive.rs"]
pub mod drive;
#[path = "../../tests/codec/support/inputs.rs"]
pub mod inputs;
#[path = "../../tests/codec/support/peers.rs"]
pub mod peers;

use plica::Format;

use drive::Chunking;
use inputs::Kind;

pub const FORMATS: [Format; 3] = [Format::Raw, Format::Zlib, Format::Gzip];

/// Two input and two output sizes, from 1 to 4065 bytes with the small ones favoured.
pub fn chunking(choices: [u8; 4]) -> Chunking {
    let sizes = choices.map(|choice| 1 + usize::from(choice).pow(2) / 16);
    Chunking { input_bytes: sizes[..2].to_vec(), output_bytes: sizes[2..].to_vec() }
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

/// Grows a short program into at most `max_bytes` of data. A step is an operation, two bytes of size and two
/// of argument: take bytes from the program, copy earlier data, or generate a stretch of some kind.
pub fn expand(mut program: &[u8], max_bytes: usize) -> Vec<u8> {
    let mut data = Vec::new();
    while let Some((&[operation, size, scale, low, high], rest)) = program.split_first_chunk() {
        program = rest;
        let bytes = (usize::from(size) << (scale % 13)).min(max_bytes - data.len());
        let argument = u16::from_le_bytes([low, high]);
        match usize::from(operation) % (2 + Kind::ALL.len()) {
            0 => {
                let (taken, rest) = program.split_at(bytes.min(program.len()));
                data.extend_from_slice(taken);
                program = rest;
            }
            1 if data.is_empty() => {}
            1 => {
                let start = data.len().saturating_sub(1 + usize::from(argument));
                let end = data.len() + bytes;
                while data.len() < end {
                    data.extend_from_within(start..data.len().min(start + end - data.len()));
                }
            }
            kind => Kind::ALL[kind - 2].append(&mut data, bytes, argument.into()),
        }
    }
    data
}
