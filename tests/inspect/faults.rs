//! A damaged stream is shown up to its fault, which has the decompressor's verdict and an exact bit.

use plica::{ErrorKind, Format, Level};
use plica_kit::deflate::{Builder, Run, lengths};
use plica_kit::gzip::gzip;
use plica_kit::inputs::Kind;
use plica_kit::inspect::see;

#[track_caller]
fn assert_fault(stream: &[u8], format: Format, (kind, offset_bits, words): (ErrorKind, u64, &str)) {
    let fault = see(stream, format).summary.fault.unwrap();
    assert_eq!((fault.kind, fault.offset_bits), (kind, offset_bits), "{fault:?}");
    assert!(fault.detail.contains(words) && fault.section.contains('§'), "{fault:?}");
}

#[test]
fn faults_in_blocks() {
    use ErrorKind::*;
    // Where the list of code lengths starts; each length below 13 then takes four bits.
    const LIST: u64 = 3 + 14 + 19 * 3;
    let plain = lengths(258, &[(256, 1), (257, 1)]);
    #[track_caller]
    fn check(build: impl FnOnce(&mut Builder) -> &mut Builder, (kind, bit, words): (ErrorKind, u64, &str)) {
        // The first block takes 26 bits.
        let mut builder = Builder::default();
        let stream = build(builder.fixed().literals(b"ok").end()).bits(0, 32).finish();
        assert_fault(&stream, Format::Raw, (kind, 26 + bit, words));
        assert_eq!(see(&stream, Format::Raw).data, b"ok");
    }
    check(|b| b.block_type(3), (InvalidBlockType, 1, "type 3"));
    check(|b| b.stored_header(5, 5), (StoredLength, 6, "LEN is 0005 and NLEN is 0005"));
    check(|b| b.block_type(2).bits(30, 5), (TooManySymbols, 3, "287"));
    check(|b| b.block_type(2).bits(0, 5).bits(30, 5), (TooManySymbols, 8, "31"));
    check(|b| b.dynamic_with_precode(257, 1, &[1; 19], &[]), (InvalidPrecode, 17 + 6, "over-subscribed"));
    check(|b| b.dynamic_with_precode(257, 1, &lengths(19, &[(0, 2)]), &[]), (InvalidPrecode, 17 + 9, "3/4"));
    check(|b| b.dynamic_runs(257, 1, &[Run::Repeat(3)]), (InvalidRepeat, LIST, "starts with symbol 16"));
    check(|b| b.dynamic_runs(257, 1, &[Run::Zeros(138); 2]), (InvalidRepeat, LIST + 12, "138 of the 258"));
    check(|b| b.dynamic(&lengths(257, &[(0, 1), (1, 1)]), &[0]), (NoEndOfBlock, LIST + 4 * 256, "256"));
    check(|b| b.dynamic(&[1; 257], &[0]), (InvalidLitlenCode, LIST + 4 * 2, "over-subscribed"));
    check(
        |b| b.dynamic(&lengths(257, &[(0, 1), (256, 3)]), &[0]),
        (InvalidLitlenCode, LIST + 4 * 256, "3/8"),
    );
    check(|b| b.dynamic(&plain, &[1, 1, 5, 0]), (InvalidDistanceCode, LIST + 4 * 260, "length 5"));
    check(|b| b.fixed().litlen_symbol(286), (InvalidLitlenSymbol, 3, "symbol 286"));
    check(
        |b| b.fixed().litlen_symbol(265).bits(0, 1).distance_symbol(30),
        (InvalidDistanceSymbol, 11, "symbol 30"),
    );
    check(
        |b| b.dynamic(&plain, &[0]).litlen_symbol(257),
        (InvalidDistanceSymbol, LIST + 4 * 259 + 1, "no symbol"),
    );
    check(|b| b.fixed().copy(3, 3), (DistanceTooFar, 3 + 7, "distance 3, at position 2"));
}

#[test]
fn faults_around_blocks() {
    use ErrorKind::*;
    let sound = gzip(b"fold");
    let end_bits = 8 * sound.len() as u64;
    for (bit, expected) in [
        (9, (NotGzip, 0, "gzip")),
        (16, (UnknownMethod, 16, "9")),
        (30, (ReservedFlags, 30, "bit 6")),
        (25, (HeaderChecksum, 80, "checksum")),
        (end_bits - 40, (Checksum, end_bits - 64, "CRC-32")),
        (end_bits - 32, (LengthMismatch, end_bits - 32, "given as 5, but the data has 4")),
    ] {
        let mut stream = sound.clone();
        stream[bit as usize / 8] ^= 1 << (bit % 8);
        assert_fault(&stream, Format::Gzip, expected);
    }
    for rest in [&b"junk"[..], b"\0\0x"] {
        assert_fault(&[&sound, rest].concat(), Format::Gzip, (TrailingData, end_bits, "follows"));
    }
    let reaching_back =
        [&sound, &sound[..10], &Builder::default().fixed().copy(3, 1).end().finish()].concat();
    assert_fault(&reaching_back, Format::Gzip, (DistanceTooFar, end_bits + 90, "at position 0"));
    assert_fault(b"\x78\x00", Format::Zlib, (NotZlib, 0, "78 00"));
    assert_fault(b"\x88\x1c", Format::Zlib, (WindowTooLarge, 4, "65536"));
    assert_fault(b"\x78\x20\x12\x34\x56\x78", Format::Zlib, (NeedsDictionary, 16, "12345678"));
    assert_fault(b"\x78\x01\x03\0\0\0\0\x02", Format::Zlib, (Checksum, 32, "data has 00000001"));
    assert_fault(b"\x03\0\0", Format::Raw, (TrailingData, 16, "follows"));
}

/// Blocks of all types, in each format; in gzip, twice.
fn samples() -> [(Vec<u8>, Format); 3] {
    let text = Kind::Text.generate(700, 3);
    let raw = Builder::default().stored(b"plain").fixed().literals(b"ab").copy(20, 7).end().finish();
    let zlib = plica::compress(&text, Format::Zlib, Level::default());
    [(raw, Format::Raw), (zlib, Format::Zlib), ([gzip(&text), gzip(b"more")].concat(), Format::Gzip)]
}

#[test]
fn a_cut_stream_shows_all_before_the_cut() {
    for (stream, format) in samples() {
        let whole = see(&stream, format);
        for cut in
            (0..stream.len()).filter(|&cut| plica::decompress(&stream[..cut], format, 1 << 20).is_err())
        {
            let (seen, cut_bits) = (see(&stream[..cut], format), 8 * cut as u64);
            assert_fault(&stream[..cut], format, (ErrorKind::Truncated, cut_bits, "the input ends"));
            let before: Vec<_> = whole
                .tokens
                .iter()
                .copied()
                .filter(|token| token.0 + u64::from(token.1) <= cut_bits)
                .collect();
            assert!(seen.tokens.starts_with(&before) && whole.data.starts_with(&seen.data));
        }
    }
}

#[test]
fn any_flipped_bit_gets_the_verdict_of_the_decompressor() {
    for (mut stream, format) in samples() {
        for bit in 0..8 * stream.len() {
            stream[bit / 8] ^= 1 << (bit % 8);
            let seen = see(&stream, format);
            for codes in &seen.codes {
                assert!(
                    codes.precode().len() <= codes.precode_count
                        && codes.litlen().len() <= codes.litlen_count
                );
                assert!(codes.distance().len() <= codes.distance_count);
            }
            let verdict = seen.summary.fault.map_or(Ok(seen.data), |fault| {
                assert!(fault.offset_bits <= 8 * stream.len() as u64 && fault.code != "invalid");
                Err(fault.kind)
            });
            assert_eq!(
                verdict,
                plica::decompress(&stream, format, 1 << 24).map_err(|error| error.kind()),
                "bit {bit}"
            );
            stream[bit / 8] ^= 1 << (bit % 8);
        }
    }
}
