//! These tests salvage files that are made to cost time, or to decode the same bytes many times.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering};

use plica::archive::{ReadAt, ZipArchive, ZipOptions};
use plica::files::{ExtractOptions, extract_to_writer};
use plica_kit::inputs::{noise, prose};
use plica_kit::zip::{Member, deflated, fields, file, named, streamed, zip};

use super::{salvaged, without_directory};

const COUNT: usize = 20_000;
/// Each of these files would take thousands of passes if every false record had its way.
const MAX_PASSES: u64 = 20;

/// A source that counts the bytes read from it.
struct Counted<'a>(&'a [u8], AtomicU64);

impl ReadAt for Counted<'_> {
    fn size_bytes(&self) -> io::Result<u64> {
        self.0.size_bytes()
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.1.fetch_add(buffer.len() as u64, Ordering::Relaxed);
        self.0.read_exact_at(buffer, offset)
    }
}

/// The contents of all that can be had.
#[track_caller]
fn in_few_passes(bytes: &[u8]) -> Vec<u8> {
    let (source, mut contents) = (Counted(bytes, AtomicU64::new(0)), Vec::new());
    if let Ok(archive) = ZipArchive::salvage(&source, &ZipOptions::default()) {
        let report =
            extract_to_writer(&archive, &mut contents, &ExtractOptions::default(), |_| true).unwrap();
        assert!(!report.problems.is_empty());
    }
    let passes = source.1.into_inner() / bytes.len() as u64;
    assert!(passes <= MAX_PASSES, "{passes} passes");
    contents
}

fn real() -> Vec<u8> {
    named("real", deflated(b"real contents")).local_record()
}

#[test]
fn headers_that_each_start_a_long_stream() {
    for member in [deflated(b"x"), streamed(deflated(b"x"), true, 4)] {
        // Each is quoted by a stored block of the streams before it.
        let header = member.local_header(1 << 30);
        let length = header.len() as u64;
        let quoted = [fields(&[(1, 0), (2, length), (2, !length)]), header.clone()].concat();
        let end = deflated(&prose(500_000, 1)).data;
        assert_eq!(in_few_passes(&[header, quoted.repeat(COUNT), end, real()].concat()), b"real contents");
    }
}

#[test]
fn headers_that_claim_huge_sizes() {
    for claimed in [COUNT as u64 * 15, 0xffff_fff0] {
        for method in [0, 8, 12] {
            let header = Member { size: claimed, method, ..file("a", "x") }.local_header(claimed);
            let contents = in_few_passes(&[real(), header.repeat(COUNT), real()].concat());
            // A stored entry that runs past the end of the file may hold all that follows.
            assert_eq!(contents, b"real contents".repeat(if method == 0 { 1 } else { 2 }));
        }
    }
}

#[test]
fn headers_with_no_descriptor_or_with_false_ones() {
    let header = streamed(file("a", "x"), true, 4).local_header(0);
    assert_eq!(in_few_passes(&[real(), header.repeat(COUNT), noise(500_000, 1)].concat()), b"real contents");
    for headers in [1, COUNT] {
        let mut bytes = header.repeat(headers);
        for number in 0..COUNT {
            let distance = (bytes.len() - header.len() * (1 + number % headers)) as u64;
            bytes.extend([b"PK\x07\x08", &fields(&[(4, 1), (4, distance), (4, distance)])[..]].concat());
        }
        assert_eq!(in_few_passes(&[real(), bytes].concat()), b"real contents");
    }
}

#[test]
fn directories_of_one_record_each() {
    let member = file("absent", "x");
    let end =
        [b"PK\x05\x06", &fields(&[(4, 0), (2, 1), (2, 1), (4, 0), (4, 0), (2, 0), (1, 0)])[..]].concat();
    let directory = [member.central_header(1, (0, 0), false), end].concat();
    let bytes =
        [real(), file("a", "").local_record().repeat(3 * COUNT), directory.repeat(3 * COUNT)].concat();
    assert_eq!(in_few_passes(&bytes), b"real contents");
}

#[test]
fn records_that_point_at_one_long_name() {
    let record = file("b", "x").central_header(1, (0, 0), false);
    let bytes = [file("a/".repeat(30_000) + "a", "").local_record(), real(), record.repeat(COUNT)].concat();
    assert_eq!(in_few_passes(&bytes), b"real contents");
}

#[test]
fn nothing_but_signatures() {
    for signature in [b"PK\x03\x04", b"PK\x01\x02", b"PK\x07\x08", b"PK\x05\x06"] {
        assert_eq!(in_few_passes(&[real(), signature.repeat(10 * COUNT)].concat()), b"real contents");
    }
}

#[test]
fn a_descriptor_within_contents_does_not_end_them() {
    let start = streamed(file("a", "start"), true, 4);
    let contents = [&start.data[..], &start.trailer, &real(), b"the rest"].concat();
    let bytes = without_directory(&[streamed(file("a", &contents), true, 4)]);
    assert_eq!(salvaged(&bytes), [("a".into(), contents)]);
}

#[test]
fn records_that_share_data_give_it_once() {
    let (contents, mut members) = (noise(300_000, 1), Vec::new());
    let kernel = file("kernel", &contents);
    for crc32 in [kernel.crc32, 1] {
        let sharer = |number| Member { name: format!("{number:06}").into(), crc32, ..file("", "") };
        members.splice(.., (0..COUNT).map(sharer));
        let mut bytes = kernel.local_record();
        bytes[0] = 0;
        for member in &mut members {
            member.size = kernel.size;
            bytes.extend(member.central_header(kernel.size, (0, 0), false));
        }
        assert_eq!(in_few_passes(&bytes).len(), if crc32 == 1 { 0 } else { contents.len() });
    }
    let twin = Member { central_offset: Some(0), ..kernel.clone() };
    let both = zip(&[kernel.clone(), twin]);
    let one_copy = [&both[..kernel.local_record().len()], &both[2 * kernel.local_record().len()..]].concat();
    assert_eq!(in_few_passes(&one_copy), contents);
}

#[test]
fn entries_that_quote_each_other_give_no_byte_twice() {
    let mut members = vec![file("0", noise(1000, 1))];
    for number in 1..50 {
        members.insert(0, file(number.to_string(), members[0].local_record()));
    }
    let mut bytes = members[0].local_record();
    let data_bytes = bytes.len();
    for member in &members {
        let offset = (data_bytes - member.local_record().len()) as u64;
        bytes.extend(member.central_header(member.size, (0, offset), false));
    }
    assert!((1000..data_bytes).contains(&in_few_passes(&bytes).len()));
}
