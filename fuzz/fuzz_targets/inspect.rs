//! The walk has the decoder's verdict, bytes and place of a fault, and accounts for every bit.
//! The input is a format, a flag, and then a stream or choices.

#![no_main]

use plica::archive::ZipArchive;
use plica::inspect::{self, Fault};
use plica::read::Decoder;
use plica::{Error, ErrorKind, Format, Level};
use plica_fuzz::{Choices, drain, members, seeds, streams};
use plica_kit::inputs::Kind;
use plica_kit::inspect::{Seen, see, see_with};
use plica_kit::oracle::Oracle;
use plica_kit::{FORMATS, zip};

/// More than the walk holds at once.
const MAX_OUTPUT_BYTES: usize = 1 << 19;
const WORDS: &[&[u8]] = &[
    b"\x1f\x8b\x08\x00\0\0\0\0\0\x03",
    b"\x1f\x8b\x08\x1f",
    b"\x78\x9c",
    b"\x78\xbb",
    b"\x00\x00\x00\xff\xff",
    b"\x01\x00\x00\xff\xff",
    b"\x03\x00",
    b"\xed\xfd",
    &[0; 8],
];

plica_fuzz::target!(check, seeds, WORDS);

fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = seeds::prefixed(&[0, 0], seeds::raw_streams());
    for (index, format) in (0..).zip(FORMATS) {
        let data = [Kind::Text.generate(300, 1), b"again and ".repeat(45_000)];
        let streams = data.map(|data| plica::compress(&data, format, Level::default()));
        seeds.extend(seeds::prefixed(&[index, 0], vec![streams[0].repeat(2)]));
        seeds.extend(seeds::prefixed(&[index, 0], streams.into()));
    }
    for (choices, index) in seeds::random_choices().into_iter().zip((0..4).cycle()) {
        seeds.push([&[index, 1][..], &choices].concat());
    }
    seeds
}

fn check(mut choices: Choices<'_>) {
    // `None` is Deflate64.
    let format = FORMATS.get(choices.below(FORMATS.len() + 1)).copied();
    let stream = if choices.flag() {
        let damage = choices.damage();
        let mut stream = match format {
            Some(format) => members::generate(&mut choices, format, 0),
            None => streams::generate(&mut choices, 0, true).packed,
        };
        damage.apply(&mut stream);
        stream
    } else {
        choices.0.to_vec()
    };
    match format {
        Some(format) => check_stream(&stream, format),
        None => check_deflate64(&stream),
    }
}

fn check_stream(stream: &[u8], format: Format) {
    let error = plica::decompress(stream, format, MAX_OUTPUT_BYTES).err();
    if error.as_ref().is_some_and(|error| error.kind() == ErrorKind::LimitExceeded) {
        return;
    }
    let seen = see(stream, format);
    check_accounts(&seen, stream);
    assert_eq!(seen.summary.fault.as_ref().map(|fault| fault.kind), error.as_ref().map(Error::kind));
    assert!(seen.data == drain(&mut Decoder::new(stream, format), 1 << 15, usize::MAX).0, "other bytes");
    if let (Some(fault), Some(error)) = (&seen.summary.fault, &error) {
        check_place(fault, error);
    }
}

fn check_deflate64(stream: &[u8]) {
    let outcome = Oracle { is_deflate64: true, max_bytes: MAX_OUTPUT_BYTES, ..Oracle::PLAIN }.decode(stream);
    // An entry with no data at all is an empty file, whatever its method.
    if outcome.verdict == Err(ErrorKind::LimitExceeded) || stream.is_empty() {
        return;
    }
    let archive = ZipArchive::new(zip::zip(&[zip::packed(9, &outcome.data, stream.to_vec())])).unwrap();
    let seen = see_with(|watch| inspect::zip_member(&archive, &archive.members()[0], watch).unwrap());
    check_accounts(&seen, stream);
    assert!(seen.data == outcome.data, "other bytes");
    let costs = seen.summary.costs;
    assert_eq!(costs.max_distance_bytes as usize, outcome.farthest_distance);
    let verdict = seen.summary.fault.map_or(Ok(costs.size_bits()), |fault| Err(fault.kind));
    match (verdict, outcome.verdict) {
        // A defect in the last bits of the input may show before or after their end does.
        (Err(ErrorKind::Truncated), Err(_)) | (Err(_), Err(ErrorKind::Truncated)) => {}
        (verdict, expected) => assert_eq!(verdict, expected.map(|used_bytes| 8 * used_bytes as u64)),
    }
}

fn check_accounts(Seen { summary, codes, .. }: &Seen, stream: &[u8]) {
    let input_bits = 8 * stream.len() as u64;
    match &summary.fault {
        None => assert_eq!(summary.size_bits(), input_bits),
        Some(fault) => {
            assert!(summary.size_bits().max(fault.offset_bits) <= input_bits && fault.code != "invalid")
        }
    }
    // All of them would take most of the time. The last has any fault.
    for codes in codes.iter().take(4).chain(codes.last()) {
        let tables = [codes.precode(), codes.litlen(), codes.distance()];
        let counts = [codes.precode_count, codes.litlen_count, codes.distance_count];
        for (table, count) in tables.iter().zip(counts) {
            assert!(table.len() <= count);
            assert!(table.iter().all(|word| word.code.is_none_or(|code| code >> word.code_bits == 0)));
        }
    }
}

/// The decoder names the byte in which a field or token starts, or that after a whole code. The walk is more exact.
fn check_place(fault: &Fault, error: &Error) {
    use ErrorKind::*;
    let later_bytes = (fault.offset_bits / 8) as i64 - error.offset() as i64;
    let allowed = match fault.kind {
        InvalidPrecode | NoEndOfBlock | InvalidLitlenCode | InvalidDistanceCode => -300..=0,
        InvalidDistanceSymbol | DistanceTooFar => 0..=3,
        InvalidBlockType | TooManySymbols => 0..=1,
        _ => 0..=0,
    };
    assert!(allowed.contains(&later_bytes), "{fault:?} for {error}");
}
