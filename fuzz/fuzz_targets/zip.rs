//! Every entry of a ZIP archive, read to its end, has the declared size or gives an error, whatever the size of the
//! reads, and `verify` passes no archive with such an error. Salvage gives all that a verified archive holds,
//! decodes no more data than there is, and never loses an entry in silence. Extraction keeps to its limit on size,
//! whatever sizes are declared. No damage is an I/O error. Read as a stream, the archive gives the same with any size of
//! buffer. The input is the archive. A stated CRC-32 or authentication code passes unchecked if its first byte is odd.

#![no_main]

use std::io::{BufRead, BufReader, Read};

use plica::archive::{
    Entry, EntryKind, Error, ZipArchive, ZipMember, ZipOptions, ZipStreamReader, ZipWriter, printable,
};
use plica::files::{self, ExtractOptions};
use plica_fuzz::{Choices, MAX_OUTPUT_BYTES, drain, seeds};
use plica_kit::inputs::Kind;
use plica_kit::zip::{self, Layout, Member};

const PASSWORD: &str = "secret";
const WORDS: &[&[u8]] = &[
    b"PK\x01\x02",
    b"PK\x03\x04",
    b"PK\x05\x06",
    b"PK\x06\x06",
    b"PK\x06\x07",
    b"PK\x07\x08",
    b"PK\x06\x08",
    b"PK\x05\x05",
    b"PK00",
    &[0xff; 4],
    &[0xff; 8],
    b"\x01\x00\x10\x00",
    b"\x0a\x00\x20\x00",
    b"UT\x05\x00",
    b"UX\x08\x00",
    b"up\x06\x00\x01",
    b"\x01\x99\x07\x00\x02\x00AE\x03",
    b"../",
    b"\\",
    b"C:",
];

plica_fuzz::target!(check, seeds, WORDS);

fn seeds() -> Vec<Vec<u8>> {
    let mut commands = Vec::from(
        ["-ry", "-fz", "-0 -P secret", "-P secret"]
            .map(|options| format!("zip -q {options} out.zip text link folder && mv out.zip out")),
    );
    commands.push("zip -q - text link | cat >out".into());
    commands.extend(
        ["Deflate64", "BZip2", "LZMA", "XZ", "PPMd"]
            .map(|method| format!("7z a -mm={method} out.zip text && mv out.zip out")),
    );
    let mut seeds = seeds::from_tools(&commands);

    let text = Kind::Text.generate(700, 1);
    let zstd = seeds::from_tools(&["zstd --no-check -o out text".into()]);
    seeds.extend(zstd.into_iter().map(|data| zip::zip(&[zip::packed(93, &text, data)])));
    let unicode_path = [&[1][..], &crc32fast::hash(b"caf\x82").to_le_bytes(), "café".as_bytes()].concat();
    let named =
        Member { host: zip::DOS, extra: zip::extra(0x7075, &unicode_path), ..zip::file(b"caf\x82", "x") };
    for is_zip64 in [false, true] {
        let layout =
            Layout { is_zip64, prefix: b"stub".into(), comment: b"note".into(), ..Layout::default() };
        seeds.push(layout.zip(&[zip::deflated(&text[..100]), named.clone()]));
    }
    // A fuzz build derives AES keys in one round, so only its own writer can make this.
    let mut writer = ZipWriter::new(Vec::new());
    writer.set_password(PASSWORD);
    writer.add(&Entry::new("locked", EntryKind::File), &text[..200]).unwrap();
    seeds.push(writer.finish().unwrap());
    // Without their end records.
    seeds.extend(seeds.clone().into_iter().map(|seed| seed[..seed.len() - 30].to_vec()));
    seeds
}

fn check(Choices(bytes): Choices<'_>) {
    assert!(
        as_stream(bytes) == as_stream(BufReader::with_capacity(7, bytes)),
        "the size of the buffer shows"
    );
    let salvaged = salvage(bytes);
    let Ok(mut archive) = ZipArchive::new(bytes) else {
        assert!(salvaged.is_none_or(|salvaged| !salvaged.damage().is_empty()), "salvage sees no damage");
        return;
    };
    let salvaged = salvaged.expect("salvage refuses an archive that opens");
    archive.set_password(PASSWORD);
    let (mut options, mut output) = (ExtractOptions::default(), Vec::new());
    options.max_bytes = Some(MAX_OUTPUT_BYTES as u64);
    let report = files::extract_to_writer(&archive, &mut output, &options, |_| true).unwrap();
    assert!(output.len() <= MAX_OUTPUT_BYTES, "more is written than the limit allows");
    assert!(
        !report.problems.is_empty() || output.len() as u64 == report.content_bytes,
        "bytes are repeated or lost"
    );
    let (mut budget_bytes, mut is_sound) = (MAX_OUTPUT_BYTES, true);
    for (index, member) in archive.members().iter().enumerate() {
        let entry = member.entry();
        assert!(!printable(&entry.name).contains(char::is_control));
        assert_eq!(archive.find(&entry.name).unwrap().entry().name, entry.name);
        let read = |read_bytes| match archive.open(member) {
            Ok(mut reader) => {
                let (data, error) = drain(&mut reader, read_bytes, budget_bytes);
                (data, error.is_none())
            }
            Err(Error::Io(error)) => panic!("damage is told as {error}"),
            Err(_) => (Vec::new(), false),
        };
        let (data, is_whole) = read(1 << 14);
        assert!(data.len() as u64 <= entry.size_bytes, "more than was declared");
        if data.len() > budget_bytes {
            return;
        }
        if is_whole {
            assert_eq!(data.len() as u64, entry.size_bytes);
            if salvaged.damage().is_empty() {
                let mut reader = salvaged.open(&salvaged.members()[index]).unwrap();
                assert!(drain(&mut reader, 1 << 14, budget_bytes).0 == data, "salvage gives other contents");
            }
            assert!(read(61) == (data.clone(), true), "the size of the reads shows");
        }
        budget_bytes -= data.len();
        is_sound &= is_whole || entry.kind == EntryKind::Folder;
    }
    let report = files::verify(&archive, &ExtractOptions::default());
    assert!(is_sound || !report.problems.is_empty(), "verify passes an entry that cannot be read");
    let has_wiped_look = |member: &ZipMember| member.compressed_bytes() == 0;
    if report.problems.is_empty() && !archive.members().iter().any(has_wiped_look) {
        assert!(salvaged.damage().is_empty(), "salvage finds damage that verify does not");
    }
}

/// Also reads every member.
fn salvage(bytes: &[u8]) -> Option<ZipArchive<&[u8]>> {
    let mut archive = ZipArchive::salvage(bytes, &ZipOptions::default()).ok()?;
    archive.set_password(PASSWORD);
    let (mut budget_bytes, mut data_bytes) = (MAX_OUTPUT_BYTES, 0);
    for member in archive.members().iter().filter(|_| !archive.damage().is_empty()) {
        let Ok(mut reader) = archive.open(member) else { continue };
        let (data, error) = drain(&mut reader, 1 << 14, budget_bytes);
        let Some(left_bytes) = budget_bytes.checked_sub(data.len()) else { break };
        budget_bytes = left_bytes;
        if error.is_none() {
            assert_eq!(data.len() as u64, member.entry().size_bytes);
            data_bytes += member.compressed_bytes();
        }
    }
    assert!(data_bytes <= bytes.len() as u64, "salvaged entries share data");
    Some(archive)
}

/// The entries that pass their checks, with their contents, and whether the archive then ends properly.
fn as_stream(reader: impl BufRead) -> (Vec<(Entry, Vec<u8>)>, bool) {
    let (mut archive, mut entries, mut budget_bytes) =
        (ZipStreamReader::new(reader), Vec::new(), MAX_OUTPUT_BYTES);
    loop {
        let entry = match archive.next_entry() {
            Ok(Some(entry)) => entry,
            Err(Error::Io(error)) => panic!("damage is told as {error}"),
            end => return (entries, end.is_ok()),
        };
        let mut data = Vec::new();
        match archive.by_ref().take(budget_bytes as u64).read_to_end(&mut data) {
            Ok(count) if count < budget_bytes => budget_bytes -= count,
            _ => return (entries, false),
        }
        entries.push((entry, data));
    }
}
