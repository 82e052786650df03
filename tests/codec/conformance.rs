//! These are the judges of a conformance case: Plica on every path, the oracle, zlib-rs, and zlib itself.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{LazyLock, Mutex};

use plica::read::ParallelDecoder;
use plica::{Error, ErrorKind, Format};
use plica_kit::deflate::Builder;
use plica_kit::drive::{self, Chunking, Decoded};
use plica_kit::inputs::Kind;
use plica_kit::oracle::Oracle;
use plica_kit::scratch::has;
use plica_kit::{assert_same_bytes, gzip, on_both_paths, peers};

/// Decodes the first stream or member whole and byte by byte on both paths. All of these must give the same
/// result, and accept exactly what zlib-rs accepts and, for a raw stream, the oracle.
#[track_caller]
pub fn decode_every_way(stream: &[u8], format: Format) -> Result<Decoded, Error> {
    let chunkings =
        [Chunking::whole(), Chunking::even(1, 1), Chunking::even(1, 4096), Chunking::even(usize::MAX, 1)];
    let mut results =
        on_both_paths(|| chunkings.each_ref().map(|chunking| drive::decode_one(stream, format, chunking)))
            .into_iter()
            .flatten();
    let first = results.next().unwrap();
    for other in results {
        assert_eq!(other, first, "the result depends on the chunking or the CPU path");
    }
    assert_eq!(
        first.as_ref().ok(),
        peers::zlib_rs_decode(stream, format).as_ref(),
        "zlib-rs differs: {first:?}"
    );
    if format == Format::Raw {
        Oracle::PLAIN.decode(stream).assert_agrees(&first);
    }
    first
}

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
    has("python3").then(|| Mutex::new(command.spawn().unwrap()))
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
#[track_caller]
pub fn assert_threads_agree(stream: &[u8], expected: Result<&[u8], &Error>) {
    /// Empty and stored, with ones as padding.
    const LAST_BLOCK: [u8; 5] = [0xf9, 0, 0, 0xff, 0xff];
    static LEAD: LazyLock<(Vec<u8>, Vec<u8>)> = LazyLock::new(|| {
        let mut builder = Builder::default();
        builder.fixed().literals(&Kind::Noise.generate(1000, 1));
        (0..4400).for_each(|_| _ = builder.copy(258, 997));
        let blocks = builder.end().stored(b"").stored(b"").finish();
        (blocks.strip_suffix(&LAST_BLOCK).unwrap().to_vec(), builder.data)
    });
    let (lead, lead_data) = &*LEAD;
    let trailer = |data: &[u8]| peers::trailer(data, Format::Gzip);

    let first_member = [&gzip::HEADER[..], lead, &LAST_BLOCK, &trailer(lead_data), &gzip::HEADER].concat();
    let mut settings = vec![(Format::Gzip, &first_member, expected.map(trailer).unwrap_or_default())];
    // After other blocks, such a distance is no defect.
    if !expected.is_err_and(|error| error.kind() == ErrorKind::DistanceTooFar) {
        settings.push((Format::Raw, lead, Vec::new()));
    }
    for (format, before, after) in settings {
        let input = [before, stream, &after].concat();
        for (data, result) in on_both_paths(|| {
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
            expected.iter().for_each(|expected| assert_same_bytes(own_data, expected, format));
        }
    }
}
