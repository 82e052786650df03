//! These tests check the promises of `ZipArchive` and its reader.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Mutex;

use plica::archive::{Error, ReadAt, ZipArchive};
use plica_kit::inputs::{LARGE_BYTES, noise, prose};
use plica_kit::zip::read::contents_of;
use plica_kit::zip::{Member, deflated, file, zip};

/// A source that notes what is read, and can fail at one byte.
pub struct Watched<'a> {
    pub bytes: Vec<u8>,
    pub bad_offset: Option<u64>,
    pub reads: &'a Mutex<Vec<Range<u64>>>,
}

impl ReadAt for Watched<'_> {
    fn size_bytes(&self) -> io::Result<u64> {
        self.bytes.size_bytes()
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let range = offset..offset + buffer.len() as u64;
        if self.bad_offset.is_some_and(|bad| range.contains(&bad)) {
            return Err(io::Error::other("bad sector"));
        }
        self.reads.lock().unwrap().push(range);
        self.bytes.read_exact_at(buffer, offset)
    }
}

#[test]
fn listing_reads_only_the_ends_of_the_file() {
    let members: Vec<_> = (0..50).map(|number| file(number.to_string(), noise(40_000, number))).collect();
    let (bytes, reads) = (zip(&members), Mutex::default());
    let tail_offset = bytes.len() as u64 - 132_000;
    assert_eq!(
        ZipArchive::new(Watched { bytes, bad_offset: None, reads: &reads }).unwrap().members().len(),
        50
    );
    assert!(reads.lock().unwrap().iter().all(|read| read.end <= 8 || read.start >= tail_offset));
}

#[test]
fn members_are_found_by_name() {
    let archive =
        ZipArchive::new(zip(&[file("b", "1"), file("a/", ""), file("b", "2"), file("c", "3")])).unwrap();
    let found = |name: &str| archive.find(name).map(|member| contents_of(&archive, member).unwrap());
    assert_eq!(["a", "b", "c"].map(found), ["", "1", "3"].map(|text| Some(text.into())));
    assert_eq!(["", "a/", "bb", "d"].map(found), [const { None }; 4]);
}

#[test]
fn reads_of_any_size_give_the_same_bytes() {
    let text = prose(LARGE_BYTES, 1);
    let archive =
        ZipArchive::new(zip(&[deflated(&text), file("b", &text), deflated(&text[..9000])])).unwrap();
    for member in archive.members() {
        for length in [1 + member.entry().size_bytes as usize / 5000, 65_537, 4 << 20] {
            let (mut reader, mut buffer, mut contents) =
                (archive.open(member).unwrap(), vec![0; length], Vec::new());
            assert_eq!(reader.read(&mut []).unwrap(), 0);
            while let count @ 1.. = reader.read(&mut buffer).unwrap() {
                contents.extend_from_slice(&buffer[..count]);
            }
            assert!(contents == text[..member.entry().size_bytes as usize]);
        }
    }
}

#[test]
fn the_read_of_the_last_byte_finds_the_defect() {
    for length in [5000, LARGE_BYTES] {
        let text = prose(length, 1);
        for sound in [deflated(&text), file("a", &text)] {
            let outgrown =
                Member { size: sound.size - 1, crc32: crc32fast::hash(&text[..length - 1]), ..sound.clone() };
            for (member, message) in [(Member { crc32: 0, ..sound }, "CRC-32"), (outgrown, "outgrows")] {
                let mut buffer = vec![0; member.size as usize];
                let archive = ZipArchive::new(zip(&[member])).unwrap();
                let mut reader = archive.open(&archive.members()[0]).unwrap();
                let error = reader.read_exact(&mut buffer).unwrap_err();
                assert!(error.to_string().contains(message), "{error}");
                assert_eq!(reader.read(&mut buffer).unwrap_err().to_string(), error.to_string());
                assert!(error.downcast::<Error>().is_ok());
            }
        }
    }
}

#[test]
fn empty_contents_are_checked_on_opening() {
    let archive =
        ZipArchive::new(zip(&[Member { crc32: 1, ..file("a", "") }, Member { size: 0, ..deflated(b"x") }]))
            .unwrap();
    assert!(matches!(archive.open(&archive.members()[0]), Err(Error::Checksum { .. })));
    assert!(matches!(archive.open(&archive.members()[1]), Err(Error::TooLong { .. })));
}

#[test]
fn a_member_of_another_archive_is_an_error() {
    let large = ZipArchive::new(zip(&[file("a", noise(9000, 1)), file("b", "x")])).unwrap();
    let small = ZipArchive::new(zip(&[file("a", "x")])).unwrap();
    assert!(large.members().iter().all(|member| contents_of(&small, member).is_err()));
}

#[test]
fn archives_and_readers_cross_threads() {
    let text = prose(50_000, 1);
    let archive = ZipArchive::new(zip(&[deflated(&text)])).unwrap();
    std::thread::scope(|scope| {
        let reader = archive.open(&archive.members()[0]).unwrap();
        scope.spawn(|| assert!(io::read_to_string(reader).unwrap().as_bytes() == text));
        scope.spawn(|| assert!(contents_of(&archive, &archive.members()[0]).unwrap() == text));
    });
}
