//! The judges of a conformance case beyond those of `decode_every_way`: zlib itself, and the threaded decoder.

use std::env;
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{LazyLock, Mutex};

use super::drive::Decoded;

/// Answers each line of hexadecimal with the bytes used, the size and the CRC-32, or with `refused`.
const ZLIB_SCRIPT: &str = "
import sys, zlib
for line in sys.stdin:
    stream, state = bytes.fromhex(line), zlib.decompressobj(-15)
    try:
        data = state.decompress(stream)
    except zlib.error:
        pass
    print(f'{len(stream) - len(state.unused_data)} {len(data)} {zlib.crc32(data)}' if state.eof else 'refused', flush=True)
";

/// One process serves all tests, and ends with its input when they do.
static PYTHON: LazyLock<Option<Mutex<Child>>> = LazyLock::new(|| {
    let mut command = Command::new("python3");
    command.args(["-I", "-S", "-c", ZLIB_SCRIPT]).stdin(Stdio::piped()).stdout(Stdio::piped());
    match command.spawn() {
        Err(error) if error.kind() == ErrorKind::NotFound && env::var("CI").as_deref() != Ok("true") => {
            // Not `eprintln!`, which the test harness hides.
            io::stderr().write_all(b"skipped: python3 is not installed\n").unwrap();
            None
        }
        python => Some(Mutex::new(python.unwrap())),
    }
});

/// A raw stream comes with what it decodes to, if it is valid. zlib is reached through Python.
#[track_caller]
pub fn assert_zlib_agrees(stream: &[u8], decoded: Option<&Decoded>) {
    let Some(python) = &*PYTHON else { return };
    let digits = stream.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    let line: Vec<_> = digits.map(|digit| b"0123456789abcdef"[usize::from(digit)]).chain(*b"\n").collect();
    let mut answer = String::new();
    {
        let mut python = python.lock().unwrap();
        python.stdin.as_mut().unwrap().write_all(&line).unwrap();
        BufReader::new(python.stdout.as_mut().unwrap()).read_line(&mut answer).unwrap();
    }
    let expected = decoded.map_or("refused".into(), |Decoded { data, used_bytes }| {
        format!("{used_bytes} {} {}", data.len(), libdeflater::crc32(data))
    });
    assert_eq!(answer.trim_end(), expected, "zlib differs");
}

/// Sets a raw stream where the threads have started: as later blocks of a long stream, which are recorded and played,
/// and as the gzip member after one.
#[cfg(feature = "std")]
#[track_caller]
pub fn assert_threads_agree(stream: &[u8], expected: Result<&[u8], &plica::Error>) {
    use std::io::Read;

    use plica::{Error, Format, read::ParallelDecoder};

    const GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];
    /// Empty and stored, with ones as padding.
    const LAST_BLOCK: [u8; 5] = [0xf9, 0, 0, 0xff, 0xff];
    static LEAD: LazyLock<(Vec<u8>, Vec<u8>)> = LazyLock::new(|| {
        let mut builder = super::builder::Builder::default();
        builder.fixed().literals(&super::inputs::Kind::Noise.generate(1000, 1));
        (0..4400).for_each(|_| _ = builder.copy(258, 997));
        let blocks = builder.end().stored(b"").stored(b"").finish();
        (blocks.strip_suffix(&LAST_BLOCK).unwrap().to_vec(), builder.data)
    });
    let (lead, lead_data) = &*LEAD;
    let trailer = |data: &[u8]| [libdeflater::crc32(data), data.len() as u32].map(u32::to_le_bytes).concat();

    let first_member = [&GZIP_HEADER[..], lead, &LAST_BLOCK, &trailer(lead_data), &GZIP_HEADER].concat();
    let mut settings = vec![(Format::Gzip, &first_member, expected.map(trailer).unwrap_or_default())];
    // After other blocks, such a distance is no defect.
    if !expected.is_err_and(|error| error.kind() == plica::ErrorKind::DistanceTooFar) {
        settings.push((Format::Raw, lead, Vec::new()));
    }
    for (format, before, after) in settings {
        let input = [before, stream, &after].concat();
        for (data, result) in super::on_both_paths(|| {
            let mut data = Vec::new();
            let result =
                ParallelDecoder::new(&input[..], format, 3.try_into().unwrap()).read_to_end(&mut data);
            (data, result.map_err(|error| error.downcast::<Error>().unwrap()))
        }) {
            let own_data = data.strip_prefix(&lead_data[..]).expect("the lead");
            let result = result.map_err(|error| (error.kind(), error.offset() - before.len() as u64));
            assert_eq!(
                result.err(),
                expected.err().map(|error| (error.kind(), error.offset())),
                "{format:?}"
            );
            expected.iter().for_each(|expected| super::assert_same_bytes(own_data, expected, format));
        }
    }
}
